"""Perform each operation of the rewritten code, and count it."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Callable
from types import BuiltinFunctionType, CodeType
from typing import Any

from binobench.profiling.counting import rules
from binobench.profiling.counting.rewriting import Site
from binobench.profiling.counting.rules import SCALARS, Operations
from binobench.profiling.counting.tallies import Totals

_MAKERS = ("__init__", "__new__")


class Recorder:
    """The rewritten code calls these methods, with the number of a site as first argument.

    A tree repeats a few scalar operations many times. So each is classified once, under a key of
    its site and types, and after that it is only counted.
    """

    slice = slice

    def __init__(self, sites: list[Site], is_followed: Callable[[str], bool]) -> None:
        self.sites, self.is_followed = sites, is_followed
        self.functions: list[Any] = [site.function for site in sites]
        self.unknown: dict[str, None] = {}  # what the table lacks, in the order of first use
        self.repeats: dict[object, int] = {}
        self.repeated: dict[object, tuple[int, Operations]] = {}
        self.ticks: dict[tuple[int, str], int] = defaultdict(int)
        self.calls, self.elements = Counter[tuple[int, str]](), Counter[tuple[int, str]]()

    def totals(self) -> Totals:
        calls = self.calls + Counter(self.ticks)
        for key, (site, operations) in self.repeated.items():
            for row, _ in operations:
                calls[site, row] += self.repeats[key]
        return {key: (number, self.elements[key]) for key, number in calls.items()}

    def tick(self, site: int, row: str) -> None:
        self.ticks[site, row] += 1

    def binary(self, site: int, left: Any, right: Any) -> Any:
        result = self.functions[site](left, right)
        key = site, type(left), type(right)
        if key in self.repeats:
            self.repeats[key] += 1
        else:
            name, operands = self.functions[site].__name__, (left, right)
            is_scalar = type(left) in SCALARS and type(right) in SCALARS
            self._note(site, is_scalar and key, rules.of_operator(name, operands, result))
        return result

    def unary(self, site: int, operand: Any) -> Any:
        result = self.functions[site](operand)
        key = site, type(operand)
        if key in self.repeats:
            self.repeats[key] += 1
        else:
            operations = rules.of_operator("neg", (operand,), result)
            self._note(site, type(operand) in SCALARS and key, operations)
        return result

    def read(self, site: int, container: Any, index: Any) -> Any:
        result = container[index]
        key = site, type(container), type(index), type(result)
        if key in self.repeats:
            self.repeats[key] += 1
        else:
            operations = rules.of_read(container, index, result)
            self._note(site, type(result) in SCALARS and key, operations)
        return result

    def writer(self, site: int, container: Any) -> "_Writer":
        return _Writer(self, site, container)

    def write(self, site: int, container: Any, index: Any, value: Any) -> None:
        container[index] = value
        key = site, type(container), type(index), type(container[index])
        if key in self.repeats:
            self.repeats[key] += 1
        else:
            self._note(site, key[-1] in SCALARS and key, rules.of_write(container, index))

    def loop(self, site: int, items: Any) -> Any:
        self._note(site, None, rules.of_loop(items))
        return items

    def callee(self, site: int, function: Any) -> Any:
        """Return what to call in place of a function."""
        if function is super or function is locals or self._is_pricers_own(function):
            self.ticks[site, "call"] += 1
            return function

        def counted(*arguments: Any, **keywords: Any) -> Any:
            result = function(*arguments, **keywords)
            key = site, id(function), *map(type, arguments)
            if key in self.repeats:
                self.repeats[key] += 1
            else:
                is_scalar = rules.is_of_math(function) and SCALARS.issuperset(key[2:])
                operations = rules.of_call(function, (*arguments, *keywords.values()), result)
                self._note(site, is_scalar and key, operations)
            return result

        return counted

    def _is_pricers_own(self, function: Any) -> bool:
        if type(function) is BuiltinFunctionType:
            return False
        if hasattr(function, "py_func"):  # numba has compiled it
            return False
        if isinstance(function, type):
            is_a_record = dataclasses.is_dataclass(function) or hasattr(function, "_fields")
            if is_a_record or all(getattr(function, n) is getattr(object, n) for n in _MAKERS):
                return True
            function = getattr(function, _MAKERS[0])
        elif hasattr(function, "cache_info"):  # functools has wrapped it
            function = function.__wrapped__
        elif not hasattr(function, "__code__"):
            function = type(function).__call__
        code = getattr(function, "__code__", None)
        return isinstance(code, CodeType) and self.is_followed(code.co_filename)

    def _note(self, site: int, key: object, operations: Operations | None) -> None:
        """Count an operation. With a key, later operations with that key count as the same."""
        if operations is None:
            self.unknown[f"`{self.sites[site].text or 'an update in place'}`"] = None
        if key:
            self.repeats[key], self.repeated[key] = 1, (site, operations or [])
            return
        for row, elements in operations or ():
            self.calls[site, row] += 1
            self.elements[site, row] += elements


class _Writer:
    """Stands for the container in `container[index] = value`."""

    __slots__ = ("container", "recorder", "site")

    def __init__(self, recorder: Recorder, site: int, container: Any) -> None:
        self.recorder, self.site, self.container = recorder, site, container

    def __setitem__(self, index: Any, value: Any) -> None:
        self.recorder.write(self.site, self.container, index, value)
