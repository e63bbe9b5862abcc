"""What a pricer's owner is told: whether it is right, its rank, and what to do next."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import PurePath

from binobench.analysis import advice, causes, queries
from binobench.analysis.advice import Advice
from binobench.analysis.ranking import Entry, Ranking, beats
from binobench.report import cells
from binobench.results.model import Case, PricerInfo, Run
from binobench.table import Cell, Table
from binobench.text import duration, rounded, sentence, size

RIVALS = 4  # that are shown beside the owner's pricers
WORST_FIRST = ("wrong", "failed", "ok", "skipped", "pending")
# For a pricer that passed its first checks, and met trouble only when it was timed.
NEXT_STEPS = {
    "wrong": "Correct it, and run again.",
    "failed": "Add --verbose to see the traceback.",
    "skipped": "Run again with fewer steps, such as --steps 12,24.",
    "pending": "Finish the run with --resume.",
}


@dataclass(frozen=True)
class Owner:
    id: str
    name: str
    info: PricerInfo
    status: str
    result: str  # the status, as its owner is told it
    verdict: str
    next_step: str
    rank: Cell
    standing: list[str]
    advice: list[Advice]
    outcome: str
    replacement: str  # its source, if it is worth having

    @property
    def file_name(self) -> str:
        """Name the replacement after the owner's file."""
        stem = PurePath(self.info.user.where).stem if self.info.user else "pricer"
        return re.sub(r"\W", "_", stem) + "_fast.py"


def all_of(run: Run, ranking: Ranking | None) -> list[Owner]:
    return [_owner(run, ranking, name) for name in queries.named(run, "user")]


def overview(every: list[Owner]) -> Table:
    records = [
        {
            "Pricer": Cell(each.name, link=each.id),
            "Status": Cell(each.result, style=each.status),
            "Rank": each.rank,
            "Next step": Cell(each.next_step),
        }
        for each in every
    ]
    return Table.of("yours", "Your pricers", records)


def ranking_table(run: Run, ranking: Ranking, with_every_rival: bool) -> Table:
    entries = ranking.entries if with_every_rival else _with_a_few_rivals(run, ranking)
    records = [
        {
            "Pricer": cells.pricer_cell(run, entry.case.variant),
            "Rank": _rank_cell(entry),
            "Form": Cell(entry.case.form),
            "Status": cells.status_cell(entry.case),
            "Time": cells.time_cell(entry.case) if entry.case.is_timed else Cell(),
            "Growth exponent": cells.exponent_cell(entry.exponent),
            "Error in price": Cell()
            if entry.error is None
            else Cell(f"{entry.error:+.1e}", entry.error),
            "Reason": Cell(entry.case.reason),
        }
        for entry in entries
    ]
    title = f"Ranking at M = {ranking.steps:,}, where = marks a tie. {ranking.option}"
    title += cells.unsettled_key([entry.case for entry in entries])
    if len(entries) < len(ranking.entries):
        title += f". These are {len(entries)} of its {len(ranking.entries)} rows"
    name = "ranking" if with_every_rival else "ranking-short"
    optional = ("Error in price", "Growth exponent", "Form")
    return Table.of(
        name, title, records, is_wordy=True, about=f"{ranking.option}.", optional=optional
    )


def _with_a_few_rivals(run: Run, ranking: Ranking) -> list[Entry]:
    """Keep the owner's pricers, and rivals spread from the fastest to the slowest."""
    rivals = [each for each in ranking.entries if run.pricers[each.case.variant].origin != "user"]
    places = {round(n * (len(rivals) - 1) / (RIVALS - 1)) for n in range(RIVALS)}
    left_out = [each for place, each in enumerate(rivals) if place not in places]
    return [each for each in ranking.entries if each not in left_out]


def _rank_cell(entry: Entry) -> Cell:
    return Cell(f"{entry.rank}{'=' if entry.is_tied else ''}", entry.rank) if entry.rank else Cell()


def _owner(run: Run, ranking: Ranking | None, name: str) -> Owner:
    info, id = run.pricers[name], cells.source_id(run, name)
    cases = [case for case in run.cases if case.variant == name]
    worst = min(cases, key=lambda case: WORST_FIRST.index(case.status), default=None)
    status = worst.status if worst else "pending"
    entry = next((e for e in ranking.entries if e.case.variant == name), None) if ranking else None
    rank = Cell()
    if ranking and entry and entry.rank:
        rank = Cell(f"{_rank_cell(entry).text} of {max(ranking.field, entry.rank)}", entry.rank)

    if worst is None or status != "ok":
        reason = _reason(worst) if worst else ""
        has_no_pricer = status == "skipped" and not info.user
        result = "no pricer" if has_no_pricer else status
        next_step = "" if has_no_pricer else info.next_step or NEXT_STEPS[status]
        return Owner(
            id,
            name,
            info,
            status,
            result,
            reason,
            f"{_gist(reason)} {next_step}".strip(),
            rank,
            [],
            [],
            "",
            "",
        )

    changes, gain = advice.for_pricer(run, name), advice.gain(run, name)
    is_worthwhile = gain is not None and gain.is_worthwhile
    if gain and is_worthwhile:
        next_step = f"Use our replacement, which is {rounded(gain.speed_up.value)} times as fast."
    else:
        next_step = str(changes[0]) if changes else "We have nothing to suggest."
    return Owner(
        id,
        name,
        info,
        status,
        result="right" if info.tree else "tree unknown",
        verdict=info.shown,
        next_step=next_step,
        rank=rank,
        standing=_standing(run, ranking, entry) if ranking and entry else [],
        advice=changes,
        outcome=advice.outcome(run, name),
        replacement=run.pricers[gain.replacement.variant].source if gain and is_worthwhile else "",
    )


def _reason(case: Case) -> str:
    return (
        sentence(case.reason if case.status == "wrong" else f"it {case.reason}")
        if case.reason
        else ""
    )


def _gist(reason: str) -> str:
    """The table has room for a reason's first sentence, and its link leads to the rest."""
    return textwrap.shorten(reason, 110, placeholder=" …")


def _standing(run: Run, ranking: Ranking, entry: Entry) -> list[str]:
    case, name, at = entry.case, entry.case.variant, f"at M = {ranking.steps:,}"
    if not entry.rank:
        return []
    if case.is_timed:
        place = f"ties for rank {entry.rank}" if entry.is_tied else f"ranks {entry.rank}"
        said = [
            f"{name} {place} of {ranking.field} {at}, taking {duration(queries.seconds_of(case))} "
            "a price."
        ]
        if queries.doubt(case):
            said.append("Its time did not settle, so its rank may differ in another run.")
        said += _behind_the_fastest(run, case, ranking.entries[0].case)
    else:
        said = [f"{name} ranks below all {ranking.field} timed {at}: {case.reason}."]
    if entry.exponent is not None:
        said.append(
            f"Its growth exponent is {entry.exponent:.2f}: twice the steps take "
            f"{2**entry.exponent:.1f} times as long."
        )
    info = run.pricers[name]
    if peak := info.peak_bytes.get("user"):
        said.append(f"Its peak memory is {size(peak)} at M = {info.memory_steps}.")
    return said + _accuracy(run, name)


def _behind_the_fastest(run: Run, case: Case, best: Case) -> list[str]:
    if not beats(best, case):
        return []
    gain = queries.speed_up(best, case).value
    cause = causes.between(
        run, (case.variant, case.form), (best.variant, best.form), case.steps, gain
    )
    said = f"The fastest, {best.variant} ({best.form}), is {rounded(gain)} times as fast."
    return [said] if cause.evidence == "unexplained" else [said, cause.text]


def _accuracy(run: Run, name: str) -> list[str]:
    on_books = [case for case in run.cases if case.is_timed and case.rms_error is not None]
    best = min(
        (c for c in on_books if c.variant == name), key=lambda c: c.rms_error or 0, default=None
    )
    if not best:
        return []
    said = [
        "Within the time budget, its best accuracy was an RMS relative error of "
        f"{best.rms_error:.1e}, in {duration(queries.seconds_of(best))} a price at M = "
        f"{best.steps:,}."
    ]
    as_good = (
        c
        for c in on_books
        if (c.rms_error or 0) <= (best.rms_error or 0) and c.option == best.option
    )
    rival = min(as_good, key=queries.seconds_of)
    if beats(rival, best):
        said.append(
            f"{rival.variant} is at least as accurate in {duration(queries.seconds_of(rival))}."
        )
    return said
