"""Import a user's code, whatever its demo does."""

import __future__

import ast
import builtins
import contextlib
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
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from binobench import scratch, system
from binobench.errors import ANY_FAILURE, Absent, DemoStopped
from binobench.users.loading import sources
from binobench.users.loading.loaded import Definition, Loaded

DEMO_S = 3.0

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)


_current: list[Loaded] = []  # the one whose own modules are in sys.modules


def load(where: str, text: str = "") -> Loaded:
    """Import a file, a module or a pickled function. `text` stands in for its source."""
    switch_to(None)
    modules, search_path, arguments = set(sys.modules), list(sys.path), sys.argv
    builtins.input, sys.argv = _no_input, [where]
    try:
        if where.endswith(sources.PICKLED):
            loaded = _load_pickled(Path(where), text)
        elif Path(where).is_file():
            loaded = _load_file(Path(where).resolve(), text)
        else:
            loaded = _load_module(where, text)
    finally:
        sys.argv = arguments
    loaded.search_path = [entry for entry in sys.path if entry not in search_path]
    loaded.modules = {
        name: module
        for name, module in sys.modules.items()
        if name not in modules and name.partition(".")[0] not in sys.stdlib_module_names
    }
    _current.append(loaded)
    return loaded


def switch_to(loaded: Loaded | None) -> None:
    """Give a file its own modules back, and put away those of the file before it.

    Only `pytest bench` has several files in one process, and two of them may each have a `helper`.
    """
    if _current == [loaded]:
        return
    for other in _current:
        for name in _own_modules(other):
            sys.modules.pop(name, None)
        sys.path[:] = [entry for entry in sys.path if entry not in other.search_path]
    _current.clear()
    if loaded:
        sys.modules.update(_own_modules(loaded))
        sys.path[:0] = loaded.search_path
        _current.append(loaded)


def _own_modules(loaded: Loaded) -> dict[str, ModuleType]:
    def is_own(module: ModuleType) -> bool:
        file = getattr(module, "__file__", None) or ""
        return file.startswith(tuple(loaded.search_path)) and "-packages" not in file

    return {name: module for name, module in loaded.modules.items() if is_own(module)}


def _load_pickled(path: Path, text: str) -> Loaded:
    sys.path[:], source, cells, pickled = pickle.loads(path.read_bytes())
    for file, (_, cell) in cells.items():
        _remember_lines(file, cell)
    labels = {file: label for file, (label, _) in cells.items()}
    names = pickle.loads(pickled)
    if text:  # it runs among the function's own globals, as it would in the notebook
        [function] = names.values()
        names = function.__globals__ | {"__name__": "replacement"}
        sys.modules["replacement"] = ModuleType("replacement")
        exec(compile(text, scratch.named_by_content(text, ".py"), "exec"), names)
    return Loaded(names, text or (source if _parses(source) else ""), labels=labels)


def _load_module(name: str, text: str) -> Loaded:
    sys.path[:0] = [str(Path.cwd())]
    sys.path.append(str(Path.cwd() / "src"))
    try:
        loaded = _loaded(importlib.import_module(name))
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise Absent(f"cannot be found: there is no file or module {name}") from None
    return _load_file(loaded.file, text) if text and loaded.file else loaded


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
    source = sources.read_python(file)[0] if file and file.suffix.lower() == ".py" else ""
    return Loaded(vars(module), source, file)


def _load_file(path: Path, text: str) -> Loaded:
    source, left_out = (text, []) if text else sources.read_python(path)
    root = path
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
        if name in sys.modules and not text:
            return _loaded(sys.modules[name])

    loader = importlib.machinery.SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    # numba caches a function only if its source is in a file.
    file = scratch.named_by_content(text, ".py") if text else path
    errors = _run_statements(file, source, vars(module))
    faults = [
        f"{sources.place(source, line)} {_what_happened(each)}" for line, each in errors.items()
    ]
    lacks_a_file = any(isinstance(each, OSError | ModuleNotFoundError) for each in errors.values())
    return Loaded(vars(module), source, path, faults=left_out + faults, lacks_a_file=lacks_a_file)


def _run_statements(path: Path, source: str, names: dict[str, Any]) -> dict[int, BaseException]:
    """Run a file a statement at a time, and return what each line raised.

    After a demo fails, only the statements that define a name are run.
    """
    statements = ast.parse(source, str(path)).body
    is_lazy = "from __future__ import annotations" in source
    flags = __future__.annotations.compiler_flag if is_lazy else 0
    errors: dict[int, BaseException] = {}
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
        except ANY_FAILURE as error:
            errors[statement.lineno] = error
            demo_failed |= not is_definition
        left_s -= 0 if is_definition else time.monotonic() - start
        if isinstance(statement, Definition) and statement.name in names:
            defined[statement.name] = names[statement.name]
    # A demo may end with `price = price(...)`.
    names.update({name: value for name, value in defined.items() if not callable(names.get(name))})
    return errors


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

    handler = signal.signal(signal.SIGINT, stop)
    alarm = threading.Thread(target=ring, daemon=True)
    alarm.start()
    try:
        yield
    finally:
        done.set()
        alarm.join()
        signal.signal(signal.SIGINT, handler)


def _no_input(prompt: object = "", /) -> str:
    raise DemoStopped("asked for input()")
