"""What a study declares. The harness does the rest."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from msgspec import structs

from binobench.option import Book, Option
from binobench.pricers.pricer import Pricer
from binobench.results.descriptions import (
    AnyClaim,
    Control,
    Description,
    Figure,
    Nodes,
    Plot,
    Printed,
    Published,
    Section,
    Side,
    Speed,
    TimeLimit,
)
from binobench.results.model import FORMS, Check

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
    forms: tuple[str, ...] = FORMS
    own_contracts: bool = False  # each pricer takes its first contract, in place of the option's

    def members(self, available: Mapping[str, Pricer]) -> list[Pricer]:
        if callable(self.pricers):
            return list(filter(self.pricers, available.values()))
        return [available[name] for name in self.pricers if name in available]


class Recomputed(NamedTuple):
    """A claim that is printed, with the variants that it needs and its check in one form."""

    claim: Printed
    needs: tuple[str, ...]
    check: Callable[[str], Iterable[Check]]


@dataclass(frozen=True, eq=False)
class Study:
    """`Description` explains the fields that a run stores."""

    name: str
    title: str
    caption: str
    timings: tuple[Timing, ...] = ()
    is_papers_own: bool = False
    is_featured: bool = False
    figure: Figure | None = None
    published: tuple[Published, ...] = ()
    error: str = "RMS relative error"
    baseline: str = ""
    recommends: str = ""
    controls: tuple[Control, ...] = ()
    nodes: Nodes | None = None
    table: Callable[..., Rows] | None = None  # it is given `quick`, and `table_option` if any
    table_option: Option | None = None  # one that a user may replace
    needs: tuple[str, ...] = ()  # the variants that `table` calls
    plot: Plot | None = None
    claims: tuple[Speed | TimeLimit | Recomputed, ...] = ()
    open_to_users: bool = False
    in_quick_run: bool = True
    goes_with: str = ""  # it is timed too whenever one of these studies is
    section: str = ""  # `part` sets it

    def description(self) -> Description:
        stored = (name for name in Description.__struct_fields__ if hasattr(self, name))
        return Description(**{name: getattr(self, name) for name in stored})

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
        return replace(self, timings=timings, table=table, table_option=option, claims=claims)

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


def part(name: str, title: str, citation: str, *studies: Study) -> Part:
    """Gather the studies of a paper, or of a part of the report that goes past the papers."""
    placed = tuple(replace(study, section=name) for study in studies)
    return Part(name, Section(title, citation), placed)


def at(steps: int, *pricers: str) -> Side:
    return tuple((pricer, steps) for pricer in pricers)
