"""Build a C or C++ file at -O2, and call those of its functions that take plain numbers.

Each function gets a wrapper with C linkage, so that static and overloaded functions can be called.
"""

import ast
import contextlib
import ctypes
import os
import re
import shlex
import shutil
from collections.abc import Iterator
from inspect import Parameter
from pathlib import Path
from typing import Any, NamedTuple

from binobench import children, scratch, system
from binobench.errors import CaseError, Failed, Misfit, NoPricer, Uncallable
from binobench.users.loading import sources, statements
from binobench.users.loading.loaded import Loaded, as_function, foreign, identifier

COMPILERS = {"C": ("CC", "cc", "gcc", "clang"), "C++": ("CXX", "c++", "g++", "clang++")}
FLAGS = (
    *("-O2", "-w", "-shared", "-fvisibility=hidden", "-Dmain=binobench_unused_main"),
    *(() if system.IS_WINDOWS else ("-fPIC",)),
)
MESSAGE_BYTES = 300

# An exception must not reach Python's own C code, which would abort.
_CATCH = " ".join(
    f"catch ({caught}) {{ strncpy(binobench_thrown, {text}, {MESSAGE_BYTES - 1}); return NAN; }}"
    for caught, text in {
        "const std::exception &error": "error.what()",
        "const char *message": "message",
        "...": '"an unknown type"',
    }.items()
)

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
    body: str


def load(path: Path) -> Loaded:
    source, language = sources.read_other(path), sources.language_of(path)
    code = re.sub(r'extern\s*"C"\s*\{', "", _NOT_CODE.sub("", source))
    # Of overloaded functions, take the one with the most arguments.
    by_length = sorted(_functions(code), key=lambda function: len(function.arguments))
    functions = list({function.name: function for function in by_length}.values())
    if not any(len(function.arguments) > 3 for function in functions):
        raise _why_no_function(code)
    library = ctypes.CDLL(str(_build(path, source + _wrappers(functions, language), language)))
    thrown = (ctypes.c_char * MESSAGE_BYTES).in_dll(library, "binobench_thrown")

    def wrapped(function: Function) -> Any:
        native = library[f"binobench_{function.name}"]
        native.argtypes = [argument.ctype for argument in function.arguments]
        native.restype = ctypes.c_double

        def call(*arguments: Any) -> float:
            result = native(*arguments)
            if result != result and (message := thrown.value):
                thrown.value = b""
                raise Misfit(f"threw an exception: {children.text(message)}")
            return result

        parameters = [argument.parameter for argument in function.arguments]
        return as_function(identifier(function.name), call, parameters)

    bodies = {function.name: function.body for function in functions}
    main = re.search(r"\bmain\s*\([^()]*\)\s*\{", code)
    demo = statements.as_python(statements.block(code, main.end() - 1)) if main else ""
    return foreign(list(map(wrapped, functions)), source, path, language, bodies=bodies, demo=demo)


def _why_no_function(code: str) -> CaseError:
    if not re.search(r"\b(for|while)\s*\(", code):
        return NoPricer("has no loop, so it builds no tree")
    return Uncallable(
        "has no function that we can call. To be checked, the tree must be in a function outside "
        "main() and outside any class, which takes the option's parameters as plain numbers and "
        "returns the price as a double"
    )


def _functions(code: str) -> Iterator[Function]:
    for match in _DEFINITION.finditer(code):
        before = re.sub(r'"(\\.|[^"\n])*"', "", code[: match.start()])
        arguments = [_argument(written) for written in match[2].split(",")]
        if before.count("{") <= before.count("}") and all(arguments):  # not in a class
            body = statements.block(code, match.end() - 1)
            yield Function(match[1], list(filter(None, arguments)), body)


def _argument(written: str) -> Argument | None:
    declaration, has_default, default = written.partition("=")
    match = re.fullmatch(r"(.*[\s*])(\w+)", re.sub(r"\bconst\b|&", " ", declaration).strip(), re.S)
    if not match:
        return None
    declared = " ".join(match[1].split())
    value: Any = Parameter.empty
    if has_default:
        with contextlib.suppress(ValueError, SyntaxError):
            value = ast.literal_eval(
                default.strip().replace("true", "True").replace("false", "False")
            )
    parameter = Parameter(identifier(match[2]), Parameter.POSITIONAL_OR_KEYWORD, default=value)
    for pattern, passed, ctype in _KINDS:
        if re.fullmatch(pattern, declared):
            return Argument(parameter, declared, passed, ctype)
    return None


def _wrappers(functions: list[Function], language: str) -> str:
    linkage = 'extern "C" ' if language == "C++" else ""
    exported = (
        "__declspec(dllexport)" if system.IS_WINDOWS else '__attribute__((visibility("default")))'
    )
    lines = ["", "#include <math.h>", "#include <string.h>"]
    thrown = f"{exported} char binobench_thrown[{MESSAGE_BYTES}];"
    lines += ["#include <exception>", f"{linkage}{{ {thrown} }}"] if linkage else [thrown]
    for name, arguments, _ in functions:
        taken = ", ".join(f"{argument.passed} given{n}" for n, argument in enumerate(arguments))
        # Each goes into a variable of its declared type, to which a reference can then bind.
        copies = " ".join(
            f"{argument.declared} own{n} = ({argument.declared}) given{n};"
            for n, argument in enumerate(arguments)
        )
        passed = ", ".join(f"own{n}" for n in range(len(arguments)))
        body = f"{copies} return {name}({passed});"
        body = f"try {{ {body} }} {_CATCH}" if linkage else body
        lines.append(f"{linkage}{exported} double binobench_{name}({taken}) {{ {body} }}")
    return "\n".join(lines) + "\n"


def _build(path: Path, source: str, language: str) -> Path:
    """Build the library, or reuse this run's build. The path is never pasted into source code."""
    # A header beside it may have its definitions in a source file of the same name.
    headers = [path.parent / name for name in re.findall(r'#\s*include\s*"([^"]+)"', source)]
    linked = [
        file
        for header in headers
        if (file := header.with_suffix(path.suffix)) not in (path, header) and file.is_file()
    ]
    nearby = "".join(sources.read_other(file) for file in (*headers, *linked) if file.is_file())
    salt = nearby + (str(path) if headers else "")
    copy = scratch.named_by_content(source, ".c" if language == "C" else ".cpp", salt)
    library = copy.with_suffix(".dll" if system.IS_WINDOWS else ".so")
    if library.exists():
        return library
    draft = library.with_suffix(f".{os.getpid()}.tmp")
    files = ["-I", path.parent, copy, *linked, "-o", draft]
    done = children.run([*_compiler(language), *FLAGS, *map(str, files), "-lm"])
    if done.returncode:
        output = done.stderr.replace(str(copy), path.name).splitlines()
        errors = [line for line in output if "error" in line.lower()] or output
        raise Failed(f"does not compile: {' / '.join(errors[:2])[:400]}")
    system.replace(draft, library)
    return library


def _compiler(language: str) -> list[str]:
    """Return the compiler's command, which may have several words, such as "ccache g++"."""
    variable, *usual = COMPILERS[language]
    chosen = os.environ.get(variable, "").strip()
    words = [chosen] if shutil.which(chosen) else shlex.split(chosen, posix=not system.IS_WINDOWS)
    words = words or [next(filter(shutil.which, usual), usual[0])]
    if not shutil.which(words[0]):
        raise Uncallable(
            f"needs a {language} compiler, and {words[0]} is not installed here",
            advice=f"Put {words[0]} on PATH, or set {variable} to another compiler.",
        )
    # Apple's clang would otherwise take C++98.
    lacks_a_standard = language == "C++" and not any(word.startswith("-std=") for word in words)
    return [*words, "-std=gnu++17"] if lacks_a_standard else words
