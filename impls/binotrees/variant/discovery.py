"""Find the variants in the package's folders. A mistake in one file does not affect the others."""

import importlib
import pkgutil
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path

from binotrees.variant import REGISTRY
from binotrees.variant.entry import Variant

PACKAGE = Path(__file__).parent.parent
FIRST_FAMILIES = ("higham", "kandilarov", "cheong", "breen", "gilli", "classic", "tuned")
NOT_FAMILIES = ("engine", "ports", "public", "variant")


class Variants(Mapping[str, Variant]):
    """The variants by name, in the order of each family's `ORDER` and then of their file names.

    `broken` has a message for each file that could not be imported.
    """

    def __init__(self) -> None:
        self._variants: dict[str, Variant] = {}
        self.broken: dict[str, str] = {}
        folders = [module.name for module in pkgutil.iter_modules([str(PACKAGE)]) if module.ispkg]
        for family in dict.fromkeys([*FIRST_FAMILIES, *folders]):
            if family not in NOT_FAMILIES:
                self._add_family(family)

    def __getitem__(self, name: str) -> Variant:
        if name in self.broken:
            raise KeyError(self.broken[name])
        return self._variants[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._variants)

    def __len__(self) -> int:
        return len(self._variants)

    def __repr__(self) -> str:
        return f"Variants({list(self)})"

    def _add_family(self, family: str) -> None:
        order = getattr(self._imported(family), "ORDER", ())
        files = [module.name for module in pkgutil.iter_modules([str(PACKAGE / family)])]
        for file in dict.fromkeys([*(file for file in order if file in files), *files]):
            name = f"{family}.{file}"
            if self._imported(name) and name in REGISTRY:
                self._variants[name] = REGISTRY[name]

    def _imported(self, name: str) -> object:
        try:
            return importlib.import_module(f"binotrees.{name}")
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            its_own = [f for f in frames if Path(f.filename).stem == name.rpartition(".")[2]]
            where = f" ({its_own[-1].filename}, line {its_own[-1].lineno})" if its_own else ""
            self.broken[name] = f"{name} cannot be imported: {type(error).__name__}: {error}{where}"
            return None
