"""Make tables of the verdicts: on claims about speed, on printed values, and on misprints."""

from collections.abc import Iterator
from typing import NamedTuple

from binobench.analysis import causes, queries
from binobench.analysis.causes import Cause
from binobench.analysis.verdicts import SPEEDUP_RULE, Ruling, Tally, Verdict, score
from binobench.report import cells
from binobench.report.explanation import evidence_table
from binobench.results.descriptions import AnyClaim, Speed
from binobench.results.model import RUNTIMES, Run
from binobench.table import Cell, Table

COLUMN_OF_FORM = {"plain": "Python", "jit": "numba", "octave": "Octave", "r-no-jit": "R", "r": "R"}
LANGUAGE_NOTES = {
    "Octave": "Octave runs MATLAB programs, but it is not MATLAB, and its speed differs.",
    "R": "R is timed with its bytecode compiler off, since the paper's version had none.",
}


class ClaimVerdicts(NamedTuple):
    """All of the verdicts on one claim."""

    plain: Verdict
    jit: Verdict
    own_language: Verdict | None = None

    @property
    def were_run(self) -> list[Verdict]:
        return [verdict for verdict in self if verdict and verdict.verdict is not Ruling.NOT_RUN]


class ClaimEvidence(NamedTuple):
    """What the report shows when a reader opens one claim."""

    id: str
    claim: AnyClaim
    table: Table
    notes: list[str]
    causes: dict[str, Cause]  # by form
    counts: Table | None


def counts(run: Run, verdicts: list[Verdict]) -> Table:
    """Return the table of how many of each paper's counted claims hold."""

    def cell(tally: Tally) -> Cell:
        detail = f"{tally.too_close} too close" if tally.too_close else ""
        return Cell(str(tally), detail=detail) if tally.total else Cell()

    records = []
    for paper, section in run.sections.items():
        tallies = score(verdicts, paper)
        if any(tally.total for tally in tallies):
            records.append(
                {
                    "Paper": Cell(section.title, link=f"paper-{paper}"),
                    "Same winner": cell(tallies.winners),
                    "Similar speedup": cell(tallies.speedups),
                    "Bound holds": cell(tallies.bounds),
                    "Same winner in numba": cell(tallies.winners_under_numba),
                    "Same winner in Octave or R": cell(tallies.winners_in_own_language),
                    "Similar speedup in Octave or R": cell(tallies.speedups_in_own_language),
                    "Printed values": cell(tallies.printed_values),
                }
            )
    title = (
        "How many of each paper's claims hold. Times are from plain Python, unless the column "
        "names another runtime. Where a paper gives a speedup, ours counts as similar if it "
        f"meets two conditions. {SPEEDUP_RULE} A result that is too close to call is not counted "
        "as holding"
    )
    if score(verdicts).winners_in_own_language.total:
        title += f". {LANGUAGE_NOTES['Octave'].removesuffix('.')}"
    optional = ("Similar speedup in Octave or R", "Bound holds")
    return Table.of(
        "verdicts", title, records, about="Each paper's own options.", optional=optional
    )


def claim_id(claim: AnyClaim) -> str:
    """Return the id of the claim's element on the page."""
    return f"claim-{claim.id.replace('/', '-')}"


def speed_claims(verdicts: list[Verdict], paper: str) -> Table:
    """Return the table of a paper's claims about speed, with our ratio in each runtime."""
    shown = _one_for_each_idea(verdicts, paper)
    languages = sorted({COLUMN_OF_FORM[row.own_language.form] for row in shown if row.own_language})
    records = []
    for row in shown:
        claim = row.plain.claim
        record = {"Claim": Cell(claim.statement, detail=_setting(row.plain), link=claim_id(claim))}
        record["Paper"] = _published(row.plain)
        for verdict in filter(None, row):
            runtime, ruling = COLUMN_OF_FORM[verdict.form], _verdict(verdict)
            if verdict is row.own_language and len(languages) > 1:
                runtime, ruling = " or ".join(languages), ruling._replace(detail=f"in {runtime}")
            record[runtime] = _ours(verdict)
            record[f"Verdict in {runtime}"] = ruling
        records.append(record)
    sentences = ["Each ratio is the time before the change, divided by the time after it."]
    sentences += [LANGUAGE_NOTES[language] for language in languages]
    title = " ".join(sentences).removesuffix(".")
    return Table.of(f"{paper}-claims", title, records, is_wordy=True)


def differences(run: Run, verdicts: list[Verdict], paper: str) -> list[tuple[Cause, Verdict]]:
    """Return the cause of each counted claim that fails, and of each reversed order."""
    return [
        (causes.why(run, verdict), verdict)
        for row in _one_for_each_idea(verdicts, paper)
        for verdict in (row.plain, row.jit)
        if verdict.ratio and verdict.verdict not in (Ruling.HOLDS, Ruling.TOO_CLOSE)
        if verdict.is_scored or verdict.same_winner == "no"
    ]


def evidence(run: Run, verdicts: list[Verdict], paper: str) -> Iterator[ClaimEvidence]:
    """Yield the ratios, notes, causes and counts behind each of a paper's claims about speed."""
    for row in _by_claim(verdicts, "speed", paper):
        claim, id = row.plain.claim, claim_id(row.plain.claim)
        records = [
            {
                "Runtime": Cell(RUNTIMES[verdict.form]),
                "Paper": _published(verdict),
                "Ours": _ours(verdict),
                "Verdict": _verdict(verdict, in_full=True),
            }
            for verdict in row.were_run
        ]
        in_python = [verdict for verdict in row.were_run if verdict is not row.own_language]
        profiles = {
            f"{profile.variant} ({profile.form})": profile
            for verdict in in_python
            for case in verdict.cases
            if (profile := causes.evidence_for(run, case.variant, case.form, case.steps))
        }
        title = "What each program does in one call"
        yield ClaimEvidence(
            id,
            claim,
            Table.of(f"{id}-ratios", "The paper's result, and ours", records),
            list(dict.fromkeys(verdict.note for verdict in row.were_run if verdict.note)),
            {verdict.form: why for verdict in in_python if (why := causes.why(run, verdict)).text},
            evidence_table(profiles, f"{id}-counts", title) if profiles else None,
        )


def values(verdicts: list[Verdict], paper: str) -> Table:
    """Return the table of a paper's printed values, beside ours."""
    records = []
    for plain, jit, _ in _by_claim(verdicts, "value", paper):
        source = f"{plain.claim.where}: {plain.claim.statement} {plain.note}".strip()
        for check, compiled in zip(plain.checks, jit.checks, strict=False):
            ruling = "holds" if check.agrees else "differs"
            is_same = compiled.measured == check.measured
            records.append(
                {
                    "Quantity": Cell(check.quantity, detail=source),
                    "Paper": Cell(check.published),
                    "Ours": Cell(check.measured),
                    "Ours in numba, if different": Cell("" if is_same else compiled.measured),
                    "Verdict": Cell(ruling, style=ruling),
                }
            )
    records.sort(key=lambda record: record["Verdict"].text == "holds")
    title = "The paper's printed values and statements. Any that differ from ours come first"
    return Table.of(f"{paper}-values", title, records)


def misprints(verdicts: list[Verdict], paper: str) -> Table:
    """Return the table of the small mistakes that we found in a paper."""
    records = [
        {
            "As printed": Cell(row.plain.claim.statement, detail=row.plain.claim.where),
            "Quantity": Cell(check.quantity),
            "Paper": Cell(check.published),
            "Ours": Cell(check.measured),
        }
        for row in _by_claim(verdicts, "misprint", paper)
        for check in row.plain.checks
        if not check.agrees
    ]
    title = "Misprints and small mistakes, which are not counted for or against the paper"
    return Table.of(f"{paper}-misprints", title, records, is_wordy=True)


def _by_claim(verdicts: list[Verdict], kind: str, paper: str) -> list[ClaimVerdicts]:
    """Return the verdicts on each of the paper's claims of this kind that was run."""
    chosen = (
        verdict for verdict in verdicts if (verdict.kind, verdict.claim.paper) == (kind, paper)
    )
    groups = queries.grouped(chosen, lambda verdict: verdict.claim.id).values()
    return [row for row in (ClaimVerdicts(*group) for group in groups) if row.were_run]


def _one_for_each_idea(verdicts: list[Verdict], paper: str) -> list[ClaimVerdicts]:
    """Return one claim about speed for each idea: the one that is counted, or else the first."""
    by_idea = queries.grouped(_by_claim(verdicts, "speed", paper), lambda row: row.plain.idea)
    return [max(rows, key=lambda row: row.plain.is_scored) for rows in by_idea.values()]


def _setting(verdict: Verdict) -> str:
    """Return what a reader must know about a claim's source, if anything."""
    claim = verdict.claim
    if verdict.is_our_question:
        return "Our question. The paper makes no such claim."
    if isinstance(claim, Speed) and claim.system:
        return f"The paper used {claim.system}. We time M = {claim.slow[0][1]:,}."
    return ""


def _published(verdict: Verdict) -> Cell:
    claim = verdict.claim
    if not isinstance(claim, Speed):
        return Cell(verdict.published)
    detail = "ratio of counts" if verdict.is_our_question else ""
    facts: dict[str, str] = {"rule": claim.rule}
    return Cell(verdict.published, float(claim.ratio), detail=detail, unit="ratio", facts=facts)


def _ours(verdict: Verdict) -> Cell:
    return cells.ratio_cell(verdict.ratio) if verdict.ratio else Cell(verdict.measured)


def _verdict(verdict: Verdict, in_full: bool = False) -> Cell:
    if verdict.is_our_question:  # it gets an answer, and none of a verdict's colours
        return Cell(verdict.wording)
    text = verdict.wording if in_full else verdict.verdict
    return Cell(text, detail="counted" if verdict.is_scored else "", style=verdict.verdict)
