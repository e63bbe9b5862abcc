"""Import a user's code, even if its top-level statements fail, hang or ask for input."""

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
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from binobench import scratch, system
from binobench.errors import ANY_FAILURE, Absent, DemoStopped
from binobench.users.loading import sources
from binobench.users.loading.loaded import Definition, Loaded
from binobench.users.loading.python_scripts import PythonScript

DEMO_S = 3.0

_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)


def load(where: str, text: str = "", also_search: Sequence[Path] = ()) -> Loaded:
    """Import a file, a module or a pickled function. `text` stands in for its source.

    The folders in `also_search` are searched for its imports only after the installed libraries.
    """
    modules, arguments = set(sys.modules), sys.argv
    sys.path += map(str, also_search)
    builtins.input, sys.argv = _no_input, [where]
    try:
        if where.endswith(sources.PICKLED):
            loaded = _load_pickled(Path(where), text)
        elif Path(where).is_file():
            loaded = _load_file(Path(where).resolve(), text, also_search)
        else:
            loaded = _load_module(where, text)
    finally:
        sys.argv = arguments
    loaded.search_path = list(sys.path)
    loaded.modules = {
        name: module
        for name, module in sys.modules.items()
        if name not in modules and name.partition(".")[0] not in sys.stdlib_module_names
    }
    loaded.script = PythonScript(loaded)
    return loaded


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
    """Whether the source is valid. A lambda's source line may be only part of a statement."""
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


def _load_file(path: Path, text: str, searched_last: Sequence[Path] = ()) -> Loaded:
    source, left_out = (text, []) if text else sources.read_python(path)
    root = path
    if path.suffix.lower() == sources.NOTEBOOK:
        _remember_lines(str(path), source)
    else:
        while (root.parent / "__init__.py").is_file() and root.parent.name.isidentifier():
            root = root.parent
    nearby = dict.fromkeys(map(str, [root.parent, path.parent, Path.cwd()]))
    sys.path[:0] = [folder for folder in nearby if Path(folder) not in searched_last]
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
        f"{sources.place(source, line)} {_what_happened(error)}" for line, error in errors.items()
    ]
    lacking = [str(e) for e in errors.values() if isinstance(e, OSError | ModuleNotFoundError)]
    return Loaded(vars(module), source, path, faults=left_out + faults, lacks="".join(lacking[:1]))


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
        is_definition, timer = (
            isinstance(statement, _DEFINITIONS),
            system.WorkTimer(time.process_time),
        )
        limit_s = DEMO_S / 10 if demo_failed else max(left_s, DEMO_S / 10)
        try:
            code = compile(ast.Module([statement], []), str(path), "exec", flags, dont_inherit=True)
            with contextlib.nullcontext() if is_definition else _time_limit(path, timer, limit_s):
                exec(code, names)
        except ANY_FAILURE as error:
            errors[statement.lineno] = error
            demo_failed |= not is_definition
        left_s -= 0 if is_definition else timer.read()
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
def _time_limit(path: Path, timer: system.WorkTimer, seconds: float) -> Iterator[None]:
    """Stop the file's own code after this time, but let a compiler or a build finish."""
    done = threading.Event()

    def stop(number: int, frame: FrameType | None) -> None:
        if frame and frame.f_code.co_filename == str(path) and not done.is_set():
            raise DemoStopped("ran too long, and was stopped")

    def ring() -> None:
        while not done.wait(0.1):
            if timer.read() > seconds:
                system.interrupt_main_thread()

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
