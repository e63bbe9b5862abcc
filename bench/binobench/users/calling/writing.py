"""Write out the calls that a shape allows, as Python expressions."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from inspect import Parameter

from binobench.users.calling import flags, spellings
from binobench.users.calling.targets import Link, Shape
from binobench.users.loading.loaded import Loaded

MOST_CALLS = 200  # of one shape

Choice = str | None  # an argument, or None to leave it out


@dataclass(frozen=True)
class Writer:
    loaded: Loaded
    shape: Shape
    contract: str | None  # None for a call that its owner is to fill in
    by_position: bool = False  # pass arguments by position, and leave out needless flags
    units: dict[str, str] = field(default_factory=dict)
    flips_switches: bool = False  # any optional True or False is tried both ways

    def calls(self) -> Iterator[str]:
        if self.shape.takes_any_keyword:
            keywords = ", ".join(f"{name}={name}" for name in spellings.NEEDED)
            yield f"{self.shape.links[0].text}({keywords})"
            return
        chains = itertools.product(*map(self._calls_of, self.shape.links))
        for chain in itertools.islice(chains, MOST_CALLS):
            yield _joined(chain)

    def _calls_of(self, link: Link) -> list[str]:
        if link.parameters is None:
            return [link.text]
        choices = itertools.product(*(self._choices(link, p) for p in link.parameters))
        return [self._call(link, chosen) for chosen in itertools.islice(choices, MOST_CALLS)]

    def _call(self, link: Link, chosen: tuple[Choice, ...]) -> str:
        arguments, is_in_order = [], self.by_position
        for parameter, value in zip(link.parameters or (), chosen, strict=True):
            is_in_order &= value is not None and parameter.kind != parameter.KEYWORD_ONLY
            if value is not None:
                is_bare = is_in_order or parameter.kind == parameter.POSITIONAL_ONLY
                arguments.append(value if is_bare else f"{parameter.name}={value}")
        return f"{link.text}({', '.join(arguments)})"

    def _choices(self, link: Link, parameter: Parameter) -> list[Choice]:
        is_required = parameter.default is Parameter.empty
        if parameter.name in link.fills:
            return [link.fills[parameter.name]]
        if parameter.name in link.records:
            if not self.contract:
                return ["..."]
            return [*self._calls_of(link.records[parameter.name])]
        if term := link.terms().get(parameter.name):
            return [self._term(term)]
        is_flag = flags.is_flag(parameter, self.shape.code)
        if not self.contract:
            return ["..." if is_required or is_flag or self.shape.missing() else None]
        if is_flag:
            values = flags.values(parameter, self.contract, self.loaded, self.shape.code)
            if is_required:
                return [*values]
            if self.by_position and flags.default_may_serve(parameter, self.contract):
                return [None, *values]
            return [*values, None]
        if self.flips_switches and isinstance(parameter.default, bool):
            return [None, repr(not parameter.default)]
        return [None]

    def _term(self, term: str) -> str:
        if term == "days":
            year = re.search(r"\b(365(\.25)?|252|360|250)\b", self.loaded.source)
            return f"{self.units.get('expiry') or (year[1] if year else 365)} * expiry"
        if term == "carry":
            return f"{self._term('rate')} - {self._term('dividend_yield')}"
        if term == "dt":
            return "expiry / steps"
        return f"{self.units[term]} * {term}" if term in self.units else term


def _joined(chain: tuple[str, ...]) -> str:
    """Join the calls. Methods that build the tree are all called on the same object."""
    if len(chain) <= 2:
        return "".join(chain)
    made, *methods = chain
    return f"[(tree := {made}), {', '.join(f'tree{method}' for method in methods)}][-1]"
