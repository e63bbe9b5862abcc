"""Build a C or C++ file at -O2, and call those of its functions that take plain numbers.

Each gets a small wrapper with C's linkage, so that static and overloaded ones can be called.
"""

import ast
import contextlib
import ctypes
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple

from binobench import scratch, system
from binobench.errors import Failed, Uncallable
from binobench.users.loading import sources
from binobench.users.loading.loaded import Loaded, as_function, foreign, identifier

COMPILERS = {"C": ("CC", "cc", "gcc", "clang"), "C++": ("CXX", "c++", "g++", "clang++")}
FLAGS = ("-O2", "-w", "-shared", "-fPIC", "-fvisibility=hidden", "-Dmain=binobench_unused_main")

_NOT_CODE = re.compile(r"//.*|/\*(?s:.*?)\*/|^\s*#.*", re.MULTILINE)
_DEFINITION = re.compile(r"\b(?:double|float)\s+(\w+)\s*\(([^()]*)\)\s*(?:noexcept\s*)?\{")


class _Text(ctypes.c_char_p):
    @classmethod
    def from_param(cls, value: str) -> Any:
        return ctypes.c_char_p(value.encode())


class _Letter(ctypes.c_char):
    @classmethod
    def from_param(cls, value: str) -> Any:
        return ctypes.c_char(value.encode())


# For each kind of parameter: its pattern, the type that our own function takes, and that in ctypes.
_KINDS: list[tuple[str, str, Any]] = [
    (r"(std::)?string|char ?\*", "const char *", _Text),
    (r"(long )?double|float", "double", ctypes.c_double),
    (r"char", "char", _Letter),
    (
        r"((un)?signed|short|long|int| )+|(std::)?(size_t|u?int\d+_t)|bool|_Bool",
        "int",
        ctypes.c_int,
    ),
]


class Argument(NamedTuple):
    parameter: Parameter
    declared: str
    passed: str
    ctype: Any


class Function(NamedTuple):
    name: str
    arguments: list[Argument]


def load(path: Path) -> Loaded:
    source, language = sources.read_other(path), sources.language_of(path)
    # Of overloaded functions, that with the most arguments.
    by_length = sorted(_functions(source), key=lambda function: len(function.arguments))
    functions = list({function.name: function for function in by_length}.values())
    if not functions:
        raise Uncallable("has no function that takes plain numbers and returns a double")
    library = ctypes.CDLL(str(_build(path, source + _wrappers(functions, language), language)))

    def wrapped(function: Function) -> Any:
        call = library[f"binobench_{function.name}"]
        call.argtypes, call.restype = [each.ctype for each in function.arguments], ctypes.c_double
        parameters = [each.parameter for each in function.arguments]
        return as_function(identifier(function.name), call, parameters)

    return foreign(list(map(wrapped, functions)), source, path, language)


def _functions(source: str) -> Iterator[Function]:
    code = re.sub(r'extern\s*"C"\s*\{', "", _NOT_CODE.sub("", source))
    for found in _DEFINITION.finditer(code):
        before = re.sub(r'"(\\.|[^"\n])*"', "", code[: found.start()])
        arguments = [_argument(written) for written in found[2].split(",")]
        if before.count("{") <= before.count("}") and all(arguments):  # not in a class
            yield Function(found[1], list(filter(None, arguments)))


def _argument(written: str) -> Argument | None:
    declaration, has_default, default = written.partition("=")
    found = re.fullmatch(r"(.*[\s*])(\w+)", re.sub(r"\bconst\b|&", " ", declaration).strip(), re.S)
    if not found:
        return None
    declared = " ".join(found[1].split())
    value: Any = Parameter.empty
    if has_default:
        with contextlib.suppress(ValueError, SyntaxError):
            value = ast.literal_eval(
                default.strip().replace("true", "True").replace("false", "False")
            )
    parameter = Parameter(identifier(found[2]), Parameter.POSITIONAL_OR_KEYWORD, default=value)
    for pattern, passed, ctype in _KINDS:
        if re.fullmatch(pattern, declared):
            return Argument(parameter, declared, passed, ctype)
    return None


def _wrappers(functions: list[Function], language: str) -> str:
    linkage = 'extern "C" ' if language == "C++" else ""
    exported = (
        "__declspec(dllexport)" if system.IS_WINDOWS else '__attribute__((visibility("default")))'
    )
    lines = [""]
    for name, arguments in functions:
        taken = ", ".join(f"{each.passed} given{n}" for n, each in enumerate(arguments))
        # Each goes into a variable of its declared type, to which a reference can then bind.
        copies = " ".join(
            f"{each.declared} own{n} = ({each.declared}) given{n};"
            for n, each in enumerate(arguments)
        )
        passed = ", ".join(f"own{n}" for n in range(len(arguments)))
        body = f"{copies} return {name}({passed});"
        lines.append(f"{linkage}{exported} double binobench_{name}({taken}) {{ {body} }}")
    return "\n".join(lines) + "\n"


def _build(path: Path, source: str, language: str) -> Path:
    """Build it once in a run. The path is only ever an argument, and is in no source."""
    copy = scratch.named_by_content(source, ".c" if language == "C" else ".cpp", salt=str(path))
    library = copy.with_suffix(".dll" if system.IS_WINDOWS else ".so")
    if library.exists():
        return library
    draft = library.with_suffix(f".{os.getpid()}.tmp")
    command = [
        _compiler(language),
        *FLAGS,
        "-I",
        str(path.parent),
        str(copy),
        "-o",
        str(draft),
        "-lm",
    ]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = done.stderr.replace(str(copy), path.name).splitlines()
        errors = [line for line in said if "error" in line.lower()] or said
        raise Failed(f"does not compile: {' / '.join(errors[:2])[:400]}")
    system.replace(draft, library)
    return library


def _compiler(language: str) -> str:
    variable, *usual = COMPILERS[language]
    for name in filter(None, (os.environ.get(variable), *usual)):
        if found := shutil.which(name):
            return found
    raise Uncallable(f"needs a {language} compiler. Put {usual[0]} on PATH, or set {variable}")
