"""Hashes of the source that a pricer depends on."""

import ast
import functools
import hashlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path


def of_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@functools.cache
def of_public_functions() -> str:
    """Every file of `binotrees` that its top level imports, directly or not."""
    import binotrees

    names = [binotrees.__name__]
    for name in names:
        names.extend(dict.fromkeys(each for each in _imports(name) if each not in names))
    return of_files(Path(str(sys.modules[name].__file__)) for name in names)


def _imports(name: str) -> Iterator[str]:
    """The modules of its own package that a module imports."""
    module = sys.modules[name]
    for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
        found = []
        if isinstance(node, ast.Import):
            found = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = str(module.__package__).rsplit(".", node.level - 1)[:1] if node.level else []
            parent = ".".join(filter(None, [*above, node.module]))
            found = [parent, *(f"{parent}.{alias.name}" for alias in node.names)]
        package = name.partition(".")[0]
        yield from (each for each in found if each.startswith(package) and each in sys.modules)
