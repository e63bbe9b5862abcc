"""One ranking of all the users' pricers, at one size, beside a few of ours."""

from dataclasses import dataclass

from binobench.option import Book, Option
from binobench.results import queries
from binobench.results.model import FORMS, Case, Run

LARGEST_STEPS = 1000  # past it, few plain loops are still in the race
FEW = 8


@dataclass(frozen=True)
class Entry:
    case: Case
    rank: int | None  # None for a pricer that is wrong or failed
    is_tied: bool
    exponent: float | None
    error: float | None  # its price less the converged value


@dataclass(frozen=True)
class Ranking:
    steps: int
    option: Option | Book
    entries: list[Entry]

    @property
    def field(self) -> int:
        return sum(entry.rank is not None for entry in self.entries)


def ranking(run: Run) -> Ranking | None:
    users = queries.named(run, "user")
    swept = [case for case in queries.swept(run) if case.option.contract == run.request.contract]
    theirs = [case for case in swept if case.variant in users]
    if not theirs:
        return None
    steps = _common_size(theirs)
    field = _a_few([case for case in swept if case.steps == steps and case.variant not in users])
    field += [_standing(run, theirs, name, steps) for name in users]
    timed = sorted((case for case in field if case.seconds), key=queries.seconds_of)
    ranks = _ranks(timed)
    skipped = [case for case in field if case.status == "skipped"]
    ranks += [len(timed) + 1] * len(skipped)
    limit = next((case.expected for case in theirs if case.expected is not None), None)

    def entry(case: Case, rank: int | None) -> Entry:
        has_error = case.seconds and case.price is not None and limit is not None
        return Entry(
            case,
            rank,
            is_tied=bool(case.seconds) and ranks.count(rank or 0) > 1,
            exponent=queries.growth(run, case.variant, case.form),
            error=case.price - limit if has_error else None,  # type: ignore[operator]
        )

    unranked = [case for case in field if not case.seconds and case.status != "skipped"]
    entries = [*map(entry, timed + skipped, ranks), *(entry(case, None) for case in unranked)]
    return Ranking(steps, theirs[0].option, entries)


def beats(case: Case, other: Case) -> bool:
    """Overlapping intervals are a tie. Under six passes they cover less, so they need a gap too."""
    faster, slower = queries.time_of(case), queries.time_of(other)
    margin = 1.0 if min(faster.passes, slower.passes) >= 6 else 1.1
    return margin * faster.ends()[1] < slower.ends()[0]


def _ranks(timed: list[Case]) -> list[int]:
    """A pricer ranks below another only if that one beats it, so a chain of overlaps is one tie."""
    ranks: list[int] = []
    for place in range(len(timed)):
        is_clear = all(beats(above, below) for above in timed[:place] for below in timed[place:])
        ranks.append(place + 1 if is_clear else ranks[-1])
    return ranks


def _common_size(cases: list[Case]) -> int:
    """The largest at which at least half of the pricers that have any time were timed."""
    by_size = queries.grouped(cases, lambda case: case.steps)
    racing = len({case.variant for case in cases if case.seconds})
    sizes = [n for n, own in by_size.items() if 2 * sum(bool(c.seconds) for c in own) >= racing]
    return max((n for n in sizes if n <= LARGEST_STEPS), default=min(sizes or by_size))


def _standing(run: Run, swept: list[Case], name: str, steps: int) -> Case:
    """The case that stands for a pricer: where it went wrong, or else that of the common size."""
    bad = [
        case for case in run.cases if case.variant == name and case.status in ("wrong", "failed")
    ]
    cases = bad or [case for case in swept if case.variant == name]
    return next((case for case in cases if case.steps == steps), cases[-1])


def _a_few(ours: list[Case]) -> list[Case]:
    """Of many, the fastest, the middle and the slowest in each form, and any peer."""
    if len(ours) <= FEW:
        return ours
    chosen = [case for case in ours if case.form not in FORMS]
    for form in FORMS:
        timed = sorted((c for c in ours if c.form == form and c.seconds), key=queries.seconds_of)
        chosen += [timed[n] for n in sorted({0, len(timed) // 2, len(timed) - 1}) if timed]
    return chosen
