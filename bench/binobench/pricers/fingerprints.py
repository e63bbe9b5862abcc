"""Hash the source that a pricer depends on, so that runs can tell when it has changed."""

import ast
import functools
import hashlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path


def of_files(paths: Iterable[Path]) -> str:
    """Return a hash of the files' contents, which ignores the kind of line ending."""
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@functools.cache
def of_public_functions() -> str:
    """Return a hash of every file that `import binotrees` imports, directly or not."""
    import binotrees

    names = [binotrees.__name__]
    for name in names:
        names.extend(dict.fromkeys(new for new in _imports(name) if new not in names))
    return of_files(Path(str(sys.modules[name].__file__)) for name in names)


def _imports(name: str) -> Iterator[str]:
    """Yield the modules that a module imports from its own package."""
    module = sys.modules[name]
    for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
        imported = []
        if isinstance(node, ast.Import):
            imported = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = str(module.__package__).rsplit(".", node.level - 1)[:1] if node.level else []
            parent = ".".join(filter(None, [*above, node.module]))
            imported = [parent, *(f"{parent}.{alias.name}" for alias in node.names)]
        package = name.partition(".")[0]
        yield from (path for path in imported if path.startswith(package) and path in sys.modules)
