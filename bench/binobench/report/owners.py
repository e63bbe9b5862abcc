"""Tell the owner of a pricer whether it is right, how it ranks, and what to do next."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from binobench.analysis import advice, causes, queries
from binobench.analysis.advice import Advice
from binobench.analysis.ranking import Entry, Ranking, beats
from binobench.errors import Result
from binobench.report import cells
from binobench.results.model import Case, Run
from binobench.results.pricer import Pricer
from binobench.table import Cell, Table
from binobench.text import duration, rounded, sentence, size

RIVALS = 4  # the number of our pricers in the short ranking


@dataclass(frozen=True)
class Owner:
    id: str
    pricer: Pricer
    next_step: str
    rank: Cell
    standing: list[str]
    advice: list[Advice]
    outcome: str
    replacement: str  # the owner's file with every worthwhile fast path, or "" if there is none

    @property
    def name(self) -> str:
        return self.pricer.name

    @property
    def file_name(self) -> str:
        """Name the replacement after the owner's file, as a module that can be imported."""
        stem = PurePath(self.pricer.user.where).stem if self.pricer.user else "pricer"
        return re.sub(r"^(?=\d)", "pricer_", re.sub(r"\W", "_", stem)) + "_fast.py"


def all_of(run: Run, rankings: list[Ranking]) -> list[Owner]:
    return [_owner(run, rankings, name) for name in queries.named(run, "user")]


def overview(owners: list[Owner]) -> Table:
    records = [
        {
            "Pricer": Cell(owner.name, link=owner.id),
            "Result": _result_cell(owner.pricer),
            "Rank": owner.rank,
            "Next step": Cell(owner.next_step),
        }
        for owner in owners
    ]
    return Table.of("yours", "Your pricers", records, is_wordy=True)


def ranking_table(run: Run, ranking: Ranking, with_every_rival: bool) -> Table:
    entries = ranking.entries if with_every_rival else _with_a_few_rivals(run, ranking)
    records = [
        {
            "Pricer": cells.pricer_cell(run, entry.case.variant),
            "Rank": _rank_cell(entry),
            "Form": Cell(entry.case.form),
            "Result": _result_cell(run.pricers[entry.case.variant]),
            "Time": cells.time_cell(entry.case) if entry.case.is_timed else Cell(),
            "Growth exponent": cells.exponent_cell(entry.exponent),
            "Error in price": Cell()
            if entry.error is None
            else Cell(f"{entry.error:+.1e}", entry.error, is_scientific=True),
            "Reason": Cell(_why_not_timed(run, entry.case)),
        }
        for entry in entries
    ]
    title = f"Ranking at M = {ranking.steps:,}, where = marks a tie. {ranking.option}"
    if len(entries) < len(ranking.entries):
        title += f". Showing {len(entries)} of {len(ranking.entries)} rows"
    if ranking.slower_rivals:
        title += f". {ranking.slower_rivals} more were too slow to time, and rank last"
    name = "ranking" if with_every_rival else "ranking-short"
    if ranking.option.contract != run.request.contract:
        name += f"-{ranking.option.contract}"
    optional = ("Error in price", "Growth exponent", "Form")
    return Table.of(
        name, title, records, is_wordy=True, about=f"{ranking.option}.", optional=optional
    )


def _with_a_few_rivals(run: Run, ranking: Ranking) -> list[Entry]:
    """Keep the owner's pricers, and rivals spread from the fastest to the slowest."""
    rivals = [
        entry for entry in ranking.entries if run.pricers[entry.case.variant].origin != "user"
    ]
    places = {round(n * (len(rivals) - 1) / (RIVALS - 1)) for n in range(RIVALS)}
    left_out = [entry for place, entry in enumerate(rivals) if place not in places]
    return [entry for entry in ranking.entries if entry not in left_out]


def _rank_cell(entry: Entry) -> Cell:
    return Cell(f"{entry.rank}{'=' if entry.is_tied else ''}", entry.rank) if entry.rank else Cell()


def _result_cell(pricer: Pricer) -> Cell:
    return Cell(pricer.result, style=pricer.result.status) if pricer.result else Cell()


def _why_not_timed(run: Run, case: Case) -> str:
    pricer = run.pricers[case.variant]
    if pricer.result and not pricer.has_passed:
        return f"{pricer.reason} {pricer.next_step}".strip()
    return sentence(case.reason)


def _owner(run: Run, rankings: list[Ranking], name: str) -> Owner:
    pricer, id = run.pricers[name], cells.source_id(run, name)
    rank, standing = Cell(), []
    for ranking in rankings:
        for entry in ranking.entries:
            if entry.case.variant == name and entry.rank:
                rank = Cell(f"{_rank_cell(entry).text} of {ranking.field}", entry.rank)
                standing = _standing(run, ranking, entry)
    if not any(case.is_timed for case in run.cases if case.variant == name):
        return Owner(id, pricer, _next_step_if_untimed(run, pricer), rank, standing, [], "", "")

    changes, gain = advice.for_pricer(run, name), advice.gain(run, name)
    next_step, replacement = str(changes[0]) if changes else "We have nothing to suggest.", ""
    if gain and gain.is_worthwhile:
        next_step = f"Use our replacement, which is {rounded(gain.speed_up.value)} times as fast."
        replacement = _with_every_fast_path(run, pricer)
    return Owner(
        id, pricer, next_step, rank, standing, changes, advice.outcome(run, name), replacement
    )


def _next_step_if_untimed(run: Run, pricer: Pricer) -> str:
    if pricer.result is Result.WRONG:
        return f"Correct it, and run again. {pricer.next_step}".strip()
    if not pricer.has_passed:
        return pricer.next_step
    if pricer.not_timed:
        return sentence(pricer.not_timed)
    if not run.complete:
        return "Finish the run with --resume."
    return "Run again with fewer steps, such as --steps 12,24."


def _with_every_fast_path(run: Run, pricer: Pricer) -> str:
    """Return the pricer's file with the fast paths of all the pricers in it.

    Each replacement changes only the lines of its own function, so they can be combined.
    """
    original, edits = pricer.source.rstrip().split("\n"), {}
    for name in queries.named(run, "user"):
        gain, other = advice.gain(run, name), run.pricers[name]
        is_same_file = other.user and pricer.user and other.user.where == pricer.user.where
        if is_same_file and gain and gain.is_worthwhile:
            lines = run.pricers[gain.replacement.variant].source.rstrip().split("\n")
            start = _shared_lines(original, lines)
            kept = _shared_lines(original[start:][::-1], lines[start:][::-1])
            edits[start] = len(original) - kept, lines[start : len(lines) - kept]
    for start, (end, lines) in sorted(edits.items(), reverse=True):
        original[start:end] = lines
    return "\n".join(original) + "\n"


def _shared_lines(first: list[str], second: list[str]) -> int:
    """Count the leading lines that two files share."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((n for n, (a, b) in pairs if a != b), min(len(first), len(second)))


def _standing(run: Run, ranking: Ranking, entry: Entry) -> list[str]:
    case, name, at = entry.case, entry.case.variant, f"at M = {ranking.steps:,}"
    if not entry.rank:
        return []
    if case.is_timed:
        place = f"ties for rank {entry.rank}" if entry.is_tied else f"ranks {entry.rank}"
        sentences = [
            f"{name} {place} of {ranking.field} {at}, and takes "
            f"{cells.time_cell(case).full_text} for one price."
        ]
        sentences += _behind_the_fastest(run, case, ranking.entries[0].case)
    else:
        sentences = [f"{name} ranks below every pricer that was timed {at}: {case.reason}."]
    if entry.exponent is not None:
        sentences.append(
            f"Its growth exponent is {entry.exponent:.2f}: twice the steps take "
            f"{2**entry.exponent:.1f} times as long."
        )
    info = run.pricers[name]
    if peak := info.peak_bytes.get("user"):
        sentences.append(f"Its peak memory is {size(peak)} at M = {info.memory_steps}.")
    return sentences + _accuracy(run, name)


def _behind_the_fastest(run: Run, case: Case, best: Case) -> list[str]:
    if not beats(best, case):
        return []
    gain = queries.speed_up(best, case).value
    cause = causes.between(
        run, (case.variant, case.form), (best.variant, best.form), case.steps, gain
    )
    gap = f"The fastest pricer, {best.variant} ({best.form}), is {rounded(gain)} times as fast."
    return [gap] if cause.evidence == "unexplained" else [gap, cause.text]


def _accuracy(run: Run, name: str) -> list[str]:
    on_books = [case for case in run.cases if case.is_timed and case.rms_error is not None]
    best = min(
        (c for c in on_books if c.variant == name), key=lambda c: c.rms_error or 0, default=None
    )
    if not best:
        return []
    sentences = [
        "Its smallest RMS relative error within the time budget was "
        f"{best.rms_error:.1e}, which took {duration(queries.seconds_of(best))} per price at M = "
        f"{best.steps:,}."
    ]
    as_good = (
        c
        for c in on_books
        if (c.rms_error or 0) <= (best.rms_error or 0) and c.option == best.option
    )
    rival = min(as_good, key=queries.seconds_of)
    if beats(rival, best):
        sentences.append(
            f"{rival.variant} is at least as accurate in {duration(queries.seconds_of(rival))}."
        )
    return sentences
