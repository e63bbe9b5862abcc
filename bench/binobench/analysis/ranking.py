"""Rank the users' pricers for each contract, at one size, among ours."""

from dataclasses import dataclass

from binobench.analysis import queries
from binobench.option import Book, Option
from binobench.results.model import Case, Run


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
    slower_rivals: int  # ours that were skipped at this size because they would take too long

    @property
    def field(self) -> int:
        return sum(entry.rank is not None for entry in self.entries) + self.slower_rivals


def rankings(run: Run) -> list[Ranking]:
    by_contract = queries.grouped(queries.named(run, "user"), lambda n: run.pricers[n].contracts[0])
    return [ranked for pair in by_contract.items() if (ranked := _ranking(run, *pair))]


def _ranking(run: Run, contract: str, users: list[str]) -> Ranking | None:
    swept = [case for case in queries.swept(run) if case.option.contract == contract]
    theirs = [case for case in swept if case.variant in users]
    if not theirs:
        return None
    steps = _common_size(theirs)
    rivals = [c for c in swept if c.steps == steps and c.variant not in users and c.is_timed]
    field = rivals + [_standing(run, theirs, name, steps) for name in users]
    timed = sorted((case for case in field if case.is_timed), key=queries.seconds_of)
    too_slow = [c for c in field if _is_too_slow(c)]
    unranked = [case for case in field if case not in timed and case not in too_slow]
    ranks = _ranks(timed)
    limit = next((case.expected for case in theirs if case.expected is not None), None)

    def entry(case: Case, rank: int | None) -> Entry:
        error = None
        if case.is_timed and case.price is not None and limit is not None:
            error = case.price - limit
        is_tied = case.is_timed and ranks.count(rank or 0) > 1
        return Entry(case, rank, is_tied, queries.growth(run, case.variant, case.form), error)

    entries = list(map(entry, timed, ranks))
    entries += [entry(case, len(timed) + 1) for case in too_slow]
    entries += [entry(case, None) for case in unranked]
    slower = [c for c in swept if c.steps == steps and c.variant not in users and _is_too_slow(c)]
    return Ranking(steps, theirs[0].option, entries, len(slower))


def _is_too_slow(case: Case) -> bool:
    return case.status == "skipped" and (case.estimate_s or 0) > case.longest_s


def beats(case: Case, other: Case) -> bool:
    """Return whether the first case is faster by more than the interval of their ratio."""
    return queries.speed_up(case, other).ends()[0] > 1


def _ranks(timed: list[Case]) -> list[int]:
    """Rank in order. A case ties with the first of a rank if both settled and neither wins."""
    ranks: list[int] = []
    for place, case in enumerate(timed):
        first = timed[ranks[-1] - 1] if ranks else None
        is_tie = first and not (queries.doubt(first) or queries.doubt(case) or beats(first, case))
        ranks.append(ranks[-1] if is_tie else place + 1)
    return ranks


def _common_size(cases: list[Case]) -> int:
    """Return the largest at which at least half of the pricers that have any time were timed."""
    by_size = queries.grouped(cases, lambda case: case.steps)
    racing = len({case.variant for case in cases if case.is_timed})
    sizes = [n for n, own in by_size.items() if 2 * sum(c.is_timed for c in own) >= racing]
    return max((n for n in sizes if n <= queries.LARGEST_RANKED), default=min(sizes or by_size))


def _standing(run: Run, swept: list[Case], name: str, steps: int) -> Case:
    """Pick the case that stands for a pricer: where it went wrong, or that of the common size."""
    bad = [
        case for case in run.cases if case.variant == name and case.status in ("wrong", "failed")
    ]
    cases = bad or [case for case in swept if case.variant == name]
    return next((case for case in cases if case.steps == steps), cases[-1])
