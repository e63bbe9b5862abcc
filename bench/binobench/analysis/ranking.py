"""Rank users' pricers among ours, for each contract, at one size."""

from dataclasses import dataclass

from binobench.analysis import queries
from binobench.option import Book, Option
from binobench.results.model import Case, Run

WIDEST_TIE = 0.1  # a ratio that is more uncertain than this cannot show that two times are equal


@dataclass(frozen=True)
class Entry:
    case: Case
    rank: int | None  # None for a pricer that is wrong or failed
    is_tied: bool
    exponent: float | None
    error: float | None  # the price minus the converged value


@dataclass(frozen=True)
class Ranking:
    steps: int
    option: Option | Book
    entries: list[Entry]
    slower_rivals: int  # how many of our pricers were skipped at this size as too slow

    @property
    def field(self) -> int:
        """The number of pricers ranked, including the rivals that were too slow to time."""
        return sum(entry.rank is not None for entry in self.entries) + self.slower_rivals


def rankings(run: Run) -> list[Ranking]:
    by_contract = queries.grouped(queries.named(run, "user"), lambda n: run.pricers[n].contracts[0])
    return [ranked for pair in by_contract.items() if (ranked := _ranking(run, *pair))]


def _ranking(run: Run, contract: str, users: list[str]) -> Ranking | None:
    swept = [case for case in queries.swept(run) if case.option.contract == contract]
    users_cases = [case for case in swept if case.variant in users]
    if not users_cases:
        return None
    steps = _common_size(users_cases)
    rivals = [c for c in swept if c.steps == steps and c.variant not in users and c.is_timed]
    field = rivals + [_representative(run, users_cases, name, steps) for name in users]
    timed = sorted((case for case in field if case.is_timed), key=queries.seconds_of)
    too_slow = [c for c in field if _is_too_slow(c)]
    unranked = [case for case in field if case not in timed and case not in too_slow]
    ranks = _ranks(timed)
    limit = next((case.expected for case in users_cases if case.expected is not None), None)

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
    return Ranking(steps, users_cases[0].option, entries, len(slower))


def _is_too_slow(case: Case) -> bool:
    return case.status == "skipped" and (case.estimate_s or 0) > case.longest_s


def beats(case: Case, other: Case) -> bool:
    """Return whether the first case is faster by more than the interval of their ratio."""
    return queries.speed_up(case, other).ends()[0] > 1


def _ranks(timed: list[Case]) -> list[int]:
    """Rank cases that are sorted by time. A case may tie with the first case of a rank."""
    ranks: list[int] = []
    for place, case in enumerate(timed):
        first = timed[ranks[-1] - 1] if ranks else None
        is_tie = first and _are_tied(first, case)
        ranks.append(ranks[-1] if is_tie else place + 1)
    return ranks


def _are_tied(faster: Case, slower: Case) -> bool:
    is_precise = queries.speed_up(faster, slower).uncertainty <= WIDEST_TIE
    return is_precise and not beats(faster, slower)


def _common_size(cases: list[Case]) -> int:
    """Return the largest size that at least half of the timed pricers reached."""
    by_size = queries.grouped(cases, lambda case: case.steps)
    timed_count = len({case.variant for case in cases if case.is_timed})
    sizes = [
        n for n, at_size in by_size.items() if 2 * sum(c.is_timed for c in at_size) >= timed_count
    ]
    return max((n for n in sizes if n <= queries.LARGEST_RANKED), default=min(sizes or by_size))


def _representative(run: Run, swept: list[Case], name: str, steps: int) -> Case:
    """Return the case that represents a pricer: a wrong or failed one, or that at `steps`."""
    bad = [
        case for case in run.cases if case.variant == name and case.status in ("wrong", "failed")
    ]
    cases = bad or [case for case in swept if case.variant == name]
    return next((case for case in cases if case.steps == steps), cases[-1])
