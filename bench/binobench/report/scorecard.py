"""The verdicts as tables. Speed claims, printed values and misprints are kept apart."""

from collections.abc import Iterator
from typing import NamedTuple

from binobench.analysis import causes, queries
from binobench.analysis.causes import Cause
from binobench.analysis.verdicts import Verdict, scored
from binobench.report.explanation import evidence_table
from binobench.report.tables import ratio_cell
from binobench.results.descriptions import AnyClaim, Speed
from binobench.results.model import Run
from binobench.table import Cell, Table

Pair = tuple[Verdict, Verdict]


def paired(verdicts: list[Verdict], kind: str, paper: str = "") -> list[Pair]:
    """Return (plain, jit) for each claim of this kind that was run."""
    return [
        (plain, jit)
        for plain, jit in zip(verdicts[::2], verdicts[1::2], strict=True)
        if plain.kind == kind and paper in ("", plain.claim.paper)
        if {plain.verdict, jit.verdict} != {"not run"}
    ]


def counts(run: Run, verdicts: list[Verdict]) -> Table:
    def share(answers: list[str]) -> Cell:
        given = list(filter(None, answers))
        return Cell(f"{given.count('yes')} of {len(given)}" if given else "")

    rows = []
    for paper, section in run.sections.items():
        own = scored(verdicts, "speed", paper)
        compiled = [jit for plain, jit in paired(verdicts, "speed", paper) if plain in own]
        checks = [check for each in scored(verdicts, "value", paper) for check in each.checks]
        cells = [
            share([each.same_winner for each in own]),
            share([each.same_margin for each in own]),
            share([each.same_winner for each in compiled]),
            share(["yes" if check.agrees else "no" for check in checks]),
        ]
        if any(cell.text for cell in cells):
            rows.append([Cell(section.title, link=f"paper-{paper}"), *cells])
    columns = ["Paper", "Same winner", "Same margin", "Same winner under numba", "Printed values"]
    return Table("verdicts", "Each paper's score", columns, rows).without_empty_columns()


def claim_id(claim: AnyClaim) -> str:
    return f"claim-{claim.id.replace('/', '-')}"


def ideas(verdicts: list[Verdict], paper: str) -> list[Pair]:
    """Return one claim about speed for each idea: the one that is scored, or else its first."""
    by_idea = queries.grouped(paired(verdicts, "speed", paper), lambda pair: pair[0].idea)
    return [max(own, key=lambda pair: pair[0].is_scored) for own in by_idea.values()]


def speed_claims(verdicts: list[Verdict], paper: str) -> Table:
    rows = []
    for plain, jit in ideas(verdicts, paper):
        claim = plain.claim
        published = Cell(plain.published, float(claim.ratio) if isinstance(claim, Speed) else None)
        row = [Cell(claim.statement, link=claim_id(claim)), published]
        for verdict in (plain, jit):
            ours = ratio_cell(verdict.ratio) if verdict.ratio else Cell(verdict.measured)
            is_thin = verdict.ratio and verdict.ratio.is_thin
            row.append(ours if is_thin else ours._replace(detail=""))
            detail = "scored" if verdict.is_scored else ""
            row.append(Cell(verdict.verdict, detail=detail, style=verdict.verdict))
        rows.append(row)
    columns = ["Claim", "Paper", "Ours, plain", "plain verdict", "Ours, jit", "jit verdict"]
    title = "Each ratio is the time before the change over the time after it"
    return Table(f"{paper}-claims", title, columns, rows, is_wordy=True)


def differences(run: Run, verdicts: list[Verdict], paper: str) -> list[tuple[Cause, Verdict]]:
    """Give the cause for each idea that fails its score, or has another winner in either form."""
    return [
        (causes.why(run, verdict), verdict)
        for pair in ideas(verdicts, paper)
        for verdict in pair
        if verdict.ratio and verdict.verdict not in ("holds", "too close")
        if verdict.is_scored or verdict.same_winner == "no"
    ]


class Record(NamedTuple):
    """All the evidence on one claim about speed."""

    id: str
    claim: AnyClaim
    forms: list[tuple[Verdict, Cell, Cause]]
    counts: Table | None


def records(run: Run, verdicts: list[Verdict], paper: str) -> Iterator[Record]:
    for pair in paired(verdicts, "speed", paper):
        id = claim_id(pair[0].claim)
        forms = [
            (each, ratio_cell(each.ratio) if each.ratio else Cell(each.measured), why)
            for each in pair
            for why in [causes.why(run, each)]
        ]
        found = (causes.evidence_for(run, *case.id[1:]) for each in pair for case in each.cases)
        counted = {f"{each.variant} ({each.form})": each for each in found if each}
        title = "What each program does in one call"
        table = evidence_table([*counted.values()], [*counted], f"{id}-counts", title)
        yield Record(id, pair[0].claim, forms, table if counted else None)


def values(verdicts: list[Verdict], paper: str) -> Table:
    rows = []
    for plain, jit in paired(verdicts, "value", paper):
        for a, b in zip(plain.checks, jit.checks, strict=False):
            verdict = "holds" if a.agrees else "differs"
            quantity = Cell(a.quantity, detail=f"{plain.claim.where}: {plain.claim.statement}")
            texts = a.published, a.measured, "the same" if b.measured == a.measured else b.measured
            rows.append([quantity, *map(Cell, texts), Cell(verdict, style=verdict)])
    rows.sort(key=lambda row: row[-1].text == "holds")
    columns = ["Quantity", "Paper", "Ours, plain", "Ours, jit", "Verdict"]
    return Table(
        f"{paper}-values", "Printed values and statements, any that differ first", columns, rows
    )


def misprints(verdicts: list[Verdict], paper: str) -> Table:
    rows = [
        [
            Cell(plain.claim.statement, detail=plain.claim.where),
            *map(Cell, (check.quantity, check.published, check.measured)),
        ]
        for plain, _ in paired(verdicts, "misprint", paper)
        for check in plain.checks
        if not check.agrees
    ]
    title = "Misprints and slips, which count neither for nor against the paper"
    return Table(
        f"{paper}-misprints",
        title,
        ["As printed", "Quantity", "Paper", "Ours"],
        rows,
        is_wordy=True,
    )
