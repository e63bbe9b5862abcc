"""Import a user's code, whatever its demo does."""

import __future__

import ast
import builtins
import contextlib
import functools
import importlib
import importlib.machinery
import importlib.util
import linecache
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from binobench import system
from binobench.errors import Absent
from binobench.pricers.users import sources

PICKLED = ".pickle"
DEMO_S = 3.0

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)


class DemoStopped(BaseException):
    """Not an Exception, so that a loop which asks again for valid input ends too."""


@dataclass(eq=False)
class Loaded:
    names: dict[str, Any]
    source: str = ""
    file: Path | None = None
    faults: list[str] = field(default_factory=list)  # what its top-level statements raised
    labels: dict[str, str] = field(default_factory=dict)  # for a running notebook's cells


@functools.cache
def load(where: str) -> Loaded:
    builtins.input = _no_input
    sys.argv = [where]
    if where.endswith(PICKLED):
        sys.path[:], source, cells, pickled = pickle.loads(Path(where).read_bytes())
        for file, (_, text) in cells.items():
            _remember_lines(file, text)
        labels = {file: label for file, (label, _) in cells.items()}
        return Loaded(pickle.loads(pickled), source if _parses(source) else "", labels=labels)
    if Path(where).is_file():
        return _load_file(Path(where).resolve())
    if where.endswith(sources.SUFFIXES) or not all(p.isidentifier() for p in where.split(".")):
        raise Absent(f"there is no file {where}")
    sys.path[:0] = [str(Path.cwd())]
    sys.path.append(str(Path.cwd() / "src"))
    try:
        return _loaded(importlib.import_module(where))
    except ModuleNotFoundError as error:
        if not f"{where}.".startswith(f"{error.name}."):
            raise
        raise Absent(f"there is no file or module {where} (ModuleNotFoundError)") from None


@functools.cache
def from_text(source: str) -> Loaded:
    """Run a replacement that we wrote."""
    names: dict[str, Any] = {"__name__": "replacement"}
    exec(compile(source, "<replacement>", "exec"), names)
    return Loaded(names, source)


def _parses(source: str) -> bool:
    """The source that Python gives for a lambda is its line, which may be part of a statement."""
    with contextlib.suppress(SyntaxError):
        return bool(ast.parse(source))
    return False


def _remember_lines(file: str, source: str) -> None:
    """Let tracebacks, numba and the profiler read a source that is not the file's own text."""
    linecache.cache[file] = len(source), None, [f"{line}\n" for line in source.split("\n")], file


def _loaded(module: ModuleType) -> Loaded:
    file = Path(name).resolve() if (name := getattr(module, "__file__", None)) else None
    source = sources.read(file) if file and file.suffix.lower() == ".py" else ""
    return Loaded(vars(module), source, file)


def _load_file(path: Path) -> Loaded:
    source, root = sources.read(path), path
    if path.suffix.lower() == sources.NOTEBOOK:
        _remember_lines(str(path), source)
    else:
        while (root.parent / "__init__.py").is_file() and root.parent.name.isidentifier():
            root = root.parent
    sys.path[:0] = dict.fromkeys([str(root.parent), str(path.parent), str(Path.cwd())])
    if root == path:
        name = path.stem.replace(".", "_")
        # A file may share its name with a library, and a notebook with the module that it imports.
        name += "_" if name in sys.modules or path.suffix != ".py" else ""
    else:  # in a package, so relative imports must work
        package = ".".join(path.parent.relative_to(root.parent).parts)
        name = package if path.stem == "__init__" else f"{package}.{path.stem}"
        importlib.import_module(package)
        if name in sys.modules:
            return _loaded(sys.modules[name])

    loader = importlib.machinery.SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    return Loaded(vars(module), source, path, _run_statements(path, source, vars(module)))


def _run_statements(path: Path, source: str, names: dict[str, Any]) -> list[str]:
    """Run a file a statement at a time. After a demo fails, run only what defines a name."""
    statements = ast.parse(source, str(path)).body
    is_lazy = "from __future__ import annotations" in source
    flags = __future__.annotations.compiler_flag if is_lazy else 0
    faults: list[str] = []
    defined, left_s, demo_failed = {}, DEMO_S, False
    for statement in statements:
        if demo_failed and not isinstance(statement, (*_DEFINITIONS, ast.Assign, ast.AnnAssign)):
            continue
        is_definition, start = isinstance(statement, _DEFINITIONS), time.monotonic()
        limit_s = DEMO_S / 10 if demo_failed else max(left_s, DEMO_S / 10)
        try:
            code = compile(ast.Module([statement], []), str(path), "exec", flags, dont_inherit=True)
            with contextlib.nullcontext() if is_definition else _time_limit(path, limit_s):
                exec(code, names)
        except (Exception, SystemExit, DemoStopped) as error:
            faults.append(f"{sources.place(source, statement.lineno)} {_what_happened(error)}")
            demo_failed |= not is_definition
        left_s -= 0 if is_definition else time.monotonic() - start
        if isinstance(statement, ast.FunctionDef | ast.ClassDef) and statement.name in names:
            defined[statement.name] = names[statement.name]
    # A demo may end with `price = price(...)`.
    names.update({name: value for name, value in defined.items() if not callable(names.get(name))})
    return faults


def _what_happened(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"called sys.exit({error.code!r})"
    if isinstance(error, DemoStopped):
        return str(error)
    return f"raised {type(error).__name__}: {str(error)[:200]}"


@contextlib.contextmanager
def _time_limit(path: Path, seconds: float) -> Iterator[None]:
    """Stop only the file's own code: a compiler or a build must be left to finish."""
    done = threading.Event()

    def stop(number: int, frame: FrameType | None) -> None:
        if frame and frame.f_code.co_filename == str(path) and not done.is_set():
            raise DemoStopped("ran too long, and was stopped")

    def ring() -> None:
        wait_s = seconds
        while not done.wait(wait_s):
            system.interrupt_main_thread()
            wait_s = 0.02

    signal.signal(signal.SIGINT, stop)  # a worker ignores Ctrl-C, so the signal is free for this
    alarm = threading.Thread(target=ring, daemon=True)
    alarm.start()
    try:
        yield
    finally:
        done.set()
        alarm.join()


def _no_input(prompt: object = "", /) -> str:
    raise DemoStopped("asked for input()")
