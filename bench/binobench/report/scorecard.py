"""The verdicts as tables. Speed claims, printed values and misprints are kept apart."""

from binobench.analysis import causes
from binobench.analysis.verdicts import Verdict, scored
from binobench.report.tables import ratio_cell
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
        ideas = scored(verdicts, "speed", paper)
        compiled = [jit for plain, jit in paired(verdicts, "speed", paper) if plain in ideas]
        checks = [check for each in scored(verdicts, "value", paper) for check in each.checks]
        cells = [
            share([each.same_winner for each in ideas]),
            share([each.same_margin for each in ideas]),
            share([each.same_winner for each in compiled]),
            share(["yes" if check.agrees else "no" for check in checks]),
        ]
        if any(cell.text for cell in cells):
            rows.append([Cell(section.title, link=f"paper-{paper}"), *cells])
    columns = ["Paper", "Same winner", "Same margin", "Same winner under numba", "Printed values"]
    return Table("verdicts", "Each paper's score", columns, rows).without_empty_columns()


def speed_claims(run: Run, verdicts: list[Verdict], paper: str) -> Table:
    rows = []
    for plain, jit in paired(verdicts, "speed", paper):
        claim = plain.claim
        row = [Cell(claim.statement, detail=claim.where, link=claim.study), Cell(plain.published)]
        for verdict in (plain, jit):
            row.append(ratio_cell(verdict.ratio) if verdict.ratio else Cell(verdict.measured))
            detail = "scored" if verdict.is_scored else "not scored"
            row.append(Cell(verdict.wording, detail=detail, style=verdict.verdict))
        whys = [(each.form, causes.why(run, each).text) for each in (plain, jit)]
        said = [plain.note, *(f"In {form} form: {why}" for form, why in whys if why)]
        rows.append([*row, Cell(" ".join(said).strip())])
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
