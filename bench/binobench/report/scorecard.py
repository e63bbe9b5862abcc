"""The verdicts as tables. Speed claims, printed values and misprints are kept apart."""

from binobench.analysis import causes
from binobench.analysis.verdicts import Verdict
from binobench.report.tables import ratio_cell
from binobench.results.descriptions import Speed
from binobench.results.model import Run
from binobench.table import Cell, Table

Pair = tuple[Verdict, Verdict]


def paired(verdicts: list[Verdict], kind: str, paper: str = "") -> list[Pair]:
    """(plain, jit) for each claim of this kind that was run."""
    return [
        (plain, jit)
        for plain, jit in zip(verdicts[::2], verdicts[1::2], strict=True)
        if plain.kind == kind and paper in ("", plain.claim.paper)
        if {plain.verdict, jit.verdict} != {"not run"}
    ]


def scored(verdicts: list[Verdict], kind: str, paper: str = "") -> list[Verdict]:
    ran = (each for pair in paired(verdicts, kind, paper) for each in pair)
    return [each for each in ran if each.is_scored and each.verdict != "not run"]


def carries_over(verdicts: list[Verdict], paper: str = "") -> list[bool]:
    """For each change said to be a gain: whether it surely gains in the form that is not scored."""
    found = []
    for plain, jit in paired(verdicts, "speed", paper):
        claim, other = plain.claim, plain if plain.claim.scored == "jit" else jit
        if not (isinstance(claim, Speed) and other.ratio) or claim.slow[0][0] == claim.fast[0][0]:
            continue
        if claim.rule == "at least" or (claim.rule == "about" and claim.ratio > 1):
            found.append(other.ratio.ends()[0] > 1)
    return found


def counts(run: Run, verdicts: list[Verdict]) -> Table:
    def share(outcomes: list[bool]) -> Cell:
        return Cell(f"{sum(outcomes)} of {len(outcomes)}" if outcomes else "")

    rows = []
    for paper, section in run.sections.items():
        speeds = [each.verdict for each in scored(verdicts, "speed", paper)]
        values = [
            check.agrees for each in scored(verdicts, "value", paper) for check in each.checks
        ]
        slips = [
            pair for pair in paired(verdicts, "misprint", paper) if pair[0].verdict == "differs"
        ]
        cells = [
            share([verdict == "holds" for verdict in speeds]),
            Cell(str(speeds.count("direction only") or "")),
            share(carries_over(verdicts, paper)),
            share(values),
            Cell(str(len(slips) or "")),
        ]
        if any(cell.text for cell in cells):
            rows.append([Cell(section.title, link=f"paper-{paper}"), *cells])
    columns = [
        *("Paper", "Speed claims that hold", "Right in direction only"),
        *("Gains that carry over to the other form", "Printed values that reproduce", "Misprints"),
    ]
    return Table(
        "verdicts", "Each paper's score", columns, rows, is_wordy=True
    ).without_empty_columns()


def speed_claims(run: Run, verdicts: list[Verdict], paper: str) -> Table:
    rows = []
    for plain, jit in paired(verdicts, "speed", paper):
        claim = plain.claim
        row = [Cell(claim.statement, detail=claim.where, link=claim.study), Cell(plain.published)]
        for verdict in (plain, jit):
            row.append(ratio_cell(verdict.ratio) if verdict.ratio else Cell(verdict.measured))
            detail = "scored" if verdict.is_scored else "not scored"
            row.append(Cell(verdict.wording, detail=detail, style=verdict.verdict))
        whys = {verdict.form: causes.why(run, verdict) for verdict in (plain, jit)}
        rows.append(
            [*row, Cell(" ".join(f"In {form} form: {why}" for form, why in whys.items() if why))]
        )
    columns = ["Claim", "Paper", "Ours, plain", "plain verdict", "Ours, jit", "jit verdict", "Why"]
    return Table(f"{paper}-claims", "Claims about speed", columns, rows, is_wordy=True)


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
