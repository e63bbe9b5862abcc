"""Import a user's code, whatever its demo does."""

import __future__

import ast
import builtins
import contextlib
import functools
import importlib
import importlib.machinery
import importlib.util
import pickle
import signal
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from binobench.errors import Absent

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


@functools.cache
def load(where: str) -> Loaded:
    builtins.input = _no_input
    sys.argv = [where]
    if where.endswith(PICKLED):
        sys.path[:], source, pickled = pickle.loads(Path(where).read_bytes())
        return Loaded(pickle.loads(pickled), source if _parses(source) else "")
    if Path(where).is_file():
        return _load_file(Path(where).resolve())
    if where.endswith(".py") or not all(part.isidentifier() for part in where.split(".")):
        raise Absent(f"there is no file {where}")
    sys.path[:0] = [str(Path.cwd())]
    sys.path.append(str(Path.cwd() / "src"))
    try:
        return _loaded(importlib.import_module(where))
    except ModuleNotFoundError as error:
        if not f"{where}.".startswith(f"{error.name}."):
            raise
        raise Absent(f"there is no file or module {where} (ModuleNotFoundError)") from None


def _parses(source: str) -> bool:
    """The source that Python gives for a lambda is its line, which may be part of a statement."""
    with contextlib.suppress(SyntaxError):
        return bool(ast.parse(source))
    return False


def _loaded(module: ModuleType) -> Loaded:
    file = Path(name).resolve() if (name := getattr(module, "__file__", None)) else None
    is_text = file and file.suffix.lower() == ".py"
    source = importlib.util.decode_source(file.read_bytes()) if file and is_text else ""
    return Loaded(vars(module), source, file)


def _load_file(path: Path) -> Loaded:
    root = path
    while (root.parent / "__init__.py").is_file() and root.parent.name.isidentifier():
        root = root.parent
    sys.path[:0] = dict.fromkeys([str(root.parent), str(path.parent), str(Path.cwd())])
    if root == path:  # it may share its name with a library
        name = path.stem.replace(".", "_") + ("_" if path.stem in sys.modules else "")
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
    faults = _run_statements(path, vars(module))
    loaded = _loaded(module)
    loaded.faults = faults
    return loaded


def _run_statements(path: Path, names: dict[str, Any]) -> list[str]:
    """Run a file a statement at a time. After a demo fails, run only what defines a name."""
    tree = ast.parse(path.read_bytes(), str(path))
    whole = compile(tree, str(path), "exec", dont_inherit=True)
    flags = whole.co_flags & __future__.annotations.compiler_flag
    faults: list[str] = []
    defined, demo_failed = {}, False
    for statement in tree.body:
        if demo_failed and not isinstance(statement, (*_DEFINITIONS, ast.Assign, ast.AnnAssign)):
            continue
        code = compile(ast.Module([statement], []), str(path), "exec", flags, dont_inherit=True)
        is_definition = isinstance(statement, _DEFINITIONS)
        try:
            with _time_limit(path, 0 if is_definition else DEMO_S / 10 if demo_failed else DEMO_S):
                exec(code, names)
        except (Exception, SystemExit, DemoStopped) as error:
            faults.append(f"line {statement.lineno} {_what_happened(error)}")
            demo_failed |= not is_definition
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

    def stop(number: int, frame: FrameType | None) -> None:
        if frame and frame.f_code.co_filename == str(path):
            raise DemoStopped(f"was stopped after {seconds:g} s")

    if not (seconds and hasattr(signal, "setitimer")):
        yield
        return
    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds, 0.02)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _no_input(prompt: object = "", /) -> str:
    raise DemoStopped("asked for input()")
