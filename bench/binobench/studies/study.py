"""What a study declares. The harness does the rest."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from msgspec import structs

from binobench.option import Book, Option
from binobench.results.descriptions import (
    AnyClaim,
    Description,
    Printed,
    Section,
    Side,
    Speed,
    TimeLimit,
)
from binobench.results.model import FORMS, Check
from binobench.results.pricer import Pricer

Rows = Iterable[dict[str, Any]]


@dataclass(frozen=True)
class Timing:
    """Time each pricer, in each form, at each size."""

    pricers: tuple[str, ...] | Callable[[Pricer], bool]
    option: Option | Book
    steps: tuple[int, ...]
    quick_steps: tuple[int, ...] = ()
    quick_option: Book | None = None
    # A case whose one call would take longer is skipped. An estimate made in a noisy moment can be
    # twice too long, and the slowest case that a claim needs takes under a minute.
    longest_s: float = 120
    longest_in_full_s: float = 0  # where --full allows longer calls
    users_contracts: tuple[str, ...] = ()  # users' pricers for these are timed too
    users_longest_s: float = 0
    forms: tuple[str, ...] = FORMS
    own_contracts: bool = False  # each pricer takes its first contract, in place of the option's
    any_contract: bool = False  # with a user's pricer, all take its contract
    takes_guests: bool = True  # False keeps out the pricers that --with and --only add
    has_fixed_steps: bool = False  # they are a kernel's repeats, which --steps leaves alone
    in_quick_run: bool = True

    def members(self, available: Mapping[str, Pricer]) -> list[Pricer]:
        if callable(self.pricers):
            return list(filter(self.pricers, available.values()))
        return [available[name] for name in self.pricers if name in available]


class Recomputed(NamedTuple):
    """A claim that is printed, with the variants that it needs and its check in one form."""

    claim: Printed
    needs: tuple[str, ...]
    check: Callable[[str], Iterable[Check]]


class Headline(NamedTuple):
    """The cases of a study that the report leads with. A field left empty means all."""

    pricers: tuple[str, ...] = ()
    steps: tuple[int, ...] = ()


class Study(Description, frozen=True, kw_only=True):
    """A `Description`, which a run stores, and what it takes to carry the study out."""

    name: str
    timings: tuple[Timing, ...] = ()
    table: Callable[..., Rows] | None = None  # it is given `quick`, and `table_option` if any
    needs: tuple[str, ...] = ()  # the variants that `table` calls
    claims: tuple[Speed | TimeLimit | Recomputed, ...] = ()
    users: Literal["", "if asked", "always"] = ""  # when it is run with users' pricers in it
    has_peers: bool = False
    in_quick_run: bool = True
    goes_with: tuple[str, ...] = ()  # it is timed too whenever one of these studies is
    headline: Headline | None = None

    def description(self) -> Description:
        return Description(**{name: getattr(self, name) for name in Description.__struct_fields__})

    def is_in_headline(self, pricer: str, steps: int) -> bool:
        if self.headline is None:
            return False
        pricers, sizes = self.headline
        return (pricer in pricers or not pricers) and (steps in sizes or not sizes)

    def with_terms(self, terms: Mapping[str, float]) -> "Study":
        """Return the study on another option, without any part that cannot take one."""
        timings = tuple(
            replace(each, option=each.option.changed(**terms))
            for each in self.timings
            if isinstance(each.option, Option)
        )
        option = self.table_option and self.table_option.changed(**terms)
        claims = tuple(each for each in self.claims if not isinstance(each, Recomputed))
        table = self.table if option else None
        return structs.replace(
            self, timings=timings, table=table, table_option=option, claims=claims
        )

    def record_of(self, declared: Speed | TimeLimit | Recomputed) -> AnyClaim:
        """Return the claim as a run stores it. Its id starts with its paper, not its study."""
        claim = declared.claim if isinstance(declared, Recomputed) else declared
        return structs.replace(
            claim, id=f"{self.section}/{claim.id}", paper=self.section, study=self.name
        )

    def needs_of_experiments(self) -> list[tuple[str, ...]]:
        needs = [claim.needs for claim in self.claims if isinstance(claim, Recomputed)]
        return [*needs, self.needs] if self.table else needs


class Part(NamedTuple):
    name: str
    section: Section
    studies: tuple[Study, ...]


def part(name: str, title: str, citation: str, *studies: Study, summary: str = "") -> Part:
    """Gather the studies of a paper, or of a part of the report that goes past the papers."""
    placed = tuple(structs.replace(study, section=name) for study in studies)
    return Part(name, Section(title, citation, summary), placed)


def at(steps: int, *pricers: str) -> Side:
    return tuple((pricer, steps) for pricer in pricers)
