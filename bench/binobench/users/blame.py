"""Describe an error in a user's pricer, and say if the cause may be ours and not its author's."""

import re
from importlib import metadata
from pathlib import Path

from binobench.errors import CaseError, Failed, Uncallable
from binobench.users.loading import sources
from binobench.users.loading.loaded import Loaded
from binobench.workers.server import as_case_error

LIBRARIES = {"numpy": "NumPy", "pandas": "pandas", "scipy": "SciPy"}
# Patterns for code that runs only in MATLAB, each with the error that Octave gives for it.
_ONLY_IN_MATLAB = {
    r'[=~]=\s*"|"\s*[=~]=': "nonconformant",
    r"(?m)^\s*arguments\b": "undefined|parse error",
    "": "not yet implemented in Octave|belongs to the \\w+ package|nested functions",
}
_UNDEFINED = re.compile("NameError|could not find function")


def explained(raised: BaseException, loaded: Loaded) -> CaseError:
    def place(file: str, line: int) -> str:
        if loaded.file and Path(file) == loaded.file:
            return f"{loaded.file.name}, {sources.place(loaded.source, line)}"
        is_own = loaded.file and Path(file).is_relative_to(loaded.file.parent)
        return f"{Path(file).name}, line {line}" if is_own and "-packages" not in file else ""

    error = as_case_error(raised, place if loaded.file else None)
    message = str(error)
    if not isinstance(error, Failed):
        return error
    if loaded.language != "Python":  # its own message, or an exit, is a deliberate refusal
        words = message.partition(": ")[2][:10]
        error.is_deliberate = words in loaded.source if words else "exited" in message
    if loaded.language == "Octave" and any(
        re.search(code, loaded.source) and re.search(symptom, message)
        for code, symptom in _ONLY_IN_MATLAB.items()
    ):
        return Uncallable(f"{message}. It may well run in MATLAB, which differs from Octave here")
    lacks_a_library = re.search("No module named|no package called", message + loaded.lacks)
    if lacks_a_library and (_UNDEFINED.search(message) or lacks_a_library.start() < len(message)):
        lacking = loaded.lacks or message
        return Uncallable(
            f"needs a library that is not installed here ({lacking})",
            advice="Install that library, and check again.",
        )
    if isinstance(raised, TypeError | AttributeError | ImportError):
        used = [f"{LIBRARIES[n]} {metadata.version(n)}" for n in LIBRARIES if n in loaded.source]
        if used:
            error.args = (f"{message}. We ran it with {' and '.join(used)}",)
    return error
