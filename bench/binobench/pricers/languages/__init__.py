"""Call functions in Octave and R. Both are optional."""

import functools
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from binobench.errors import Uncallable
from binobench.pricers.languages.interpreter import Argument, Interpreter, stopwatch
from binobench.pricers.runnable import Call

__all__ = ["FORMS", "Interpreter", "bind", "installed_forms", "missing", "start", "stopwatch"]

FORMS = {"octave": "Octave", "r-no-jit": "R", "r": "R"}  # the language of each form
PROGRAMS = {"Octave": "octave-cli", "R": "Rscript"}
HOW_TO_INSTALL = {
    "Octave": "apt install octave, or conda install -c conda-forge octave",
    "R": "apt install r-base-core, or conda install -c conda-forge r-base",
}

_FOLDER = Path(__file__).parent


def missing() -> dict[str, str]:
    """Return each language that is not installed, with the command that installs it."""
    return {name: HOW_TO_INSTALL[name] for name in PROGRAMS if not shutil.which(PROGRAMS[name])}


def installed_forms() -> tuple[str, ...]:
    """Return the forms whose language is installed."""
    absent = missing()
    return tuple(form for form, language in FORMS.items() if language not in absent)


def start(form: str, cwd: Path) -> Interpreter:
    """Return a new interpreter for a form. The process starts at the first request."""
    language = FORMS[form]
    program = shutil.which(PROGRAMS[language])
    if not program:
        raise Uncallable(
            f"needs {language}, which is not installed here",
            advice=f"Put {PROGRAMS[language]} on PATH. To install it: {HOW_TO_INSTALL[language]}.",
        )
    if language == "R":
        level = "0" if form == "r-no-jit" else "3"
        command = [program, "--vanilla", str(_FOLDER / "serve.R")]
        return Interpreter(language, command, {"R_ENABLE_JIT": level}, cwd)

    variables, prefix = {}, Path(program).resolve().parents[1]
    if (prefix / "conda-meta").is_dir() and "OCTAVE_HOME" not in os.environ:
        variables["OCTAVE_HOME"] = str(prefix)  # as `conda activate` would set it
    command = [program, "--quiet", "--norc", "--no-history", str(_FOLDER / "serve.m")]
    return Interpreter(language, command, variables, cwd)


def bind(form: str, folder: Path, function: str, arguments: Sequence[Argument]) -> Call:
    """Return a call of a function in one of our own folders.

    The interpreter starts in that folder. Octave looks in its current folder first, so a user's
    file of the same name could otherwise be called instead.
    """
    interpreter = _shared(form, folder)
    interpreter.load(folder)
    return functools.partial(interpreter.call, function, arguments)


_shared = functools.cache(start)
