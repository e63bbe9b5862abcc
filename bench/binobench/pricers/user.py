"""A user's pricer, named FILE.py:FUNCTION or package.module:function.

It is only ever imported in a worker, where it can do no harm to the run.
"""

import functools
import hashlib
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from binobench.errors import UsageError
from binobench.pricers.pricer import Call, Option, Pricer

KEYWORDS = ("spot", "strike", "expiry", "rate", "volatility", "steps")
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
WANTED = (
    "--with takes FILE.py:FUNCTION or package.module:function, for a function like\n"
    f"  def price({', '.join(KEYWORDS)}) -> float"
)


def pricer(spec: str, contract: str) -> Pricer:
    def bind(form: str, option: Option, steps: int) -> Call:
        keywords = {name: float(option[name]) for name in KEYWORDS[:-1]}
        return functools.partial(load(spec), **keywords, steps=steps)

    return Pricer(spec, "yours", "Your pricer.", ("user",), (contract,), bind, takes_yield=False)


def split(spec: str) -> tuple[str, str]:
    where, _, function = spec.rpartition(":")
    if any("\ud800" <= letter <= "\udfff" for letter in spec):
        raise UsageError(f"{spec!r} has bytes that are not text in this locale. Rename the file.")
    if not where or not function.isidentifier():
        raise UsageError(f"{spec!r} names no function. {WANTED}")
    return where, function


@functools.cache
def load(spec: str) -> Callable[..., Any]:
    where, name = split(spec)
    module = _import_file(Path(where)) if where.endswith(".py") else _import_name(where)
    function = getattr(module, name, None)
    if not callable(function):
        public = [n for n, value in vars(module).items() if callable(value) and n[0] != "_"]
        raise UsageError(f"{where} has no function {name!r}; it has {', '.join(public) or 'none'}")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a compiled extension may not tell
        return function
    try:
        signature.bind(**dict.fromkeys(KEYWORDS))
    except TypeError as error:
        raise UsageError(f"{name}{signature} has the wrong signature: {error}") from None
    return function


def fingerprint(spec: str) -> str:
    """Load the pricer in a fresh process, and hash the user's own modules that this imports."""
    before, digest = set(sys.modules), hashlib.sha256()
    load(spec)
    own_package = split(spec)[0].partition(".")[0]
    for name in sorted(set(sys.modules) - before):
        path = Path(getattr(sys.modules[name], "__file__", None) or "")
        package = name.partition(".")[0]
        library = package in sys.stdlib_module_names or LIBRARY_FOLDERS.intersection(path.parts)
        if path.is_file() and (package == own_package or not library):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _import_name(name: str) -> ModuleType:
    sys.path[:0] = [str(Path.cwd())]
    sys.path.append(str(Path.cwd() / "src"))
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise UsageError(f"there is no file {path}")
    path = root = path.resolve()
    while (root.parent / "__init__.py").is_file() and root.parent.name.isidentifier():
        root = root.parent
    sys.path[:0] = dict.fromkeys([str(root.parent), str(path.parent), str(Path.cwd())])
    if root != path:  # in a package, so relative imports must work
        return importlib.import_module(
            ".".join(path.relative_to(root.parent).with_suffix("").parts)
        )

    # Two users' files, or a user's and a library, may share a name.
    name = path.stem if path.stem not in sys.modules else f"{path.stem}_{len(sys.modules)}"
    found = importlib.util.spec_from_file_location(name, path)
    assert found and found.loader
    sys.modules[name] = module = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    return module
