"""The verdicts as tables."""

from binobench.report.tables import TIMES, ratio_cell
from binobench.results.verdicts import FORMS, VERDICTS, Verdict
from binobench.studies import PAPERS
from binobench.studies.study import Printed
from binobench.table import Cell, Table


def paired(verdicts: list[Verdict], paper: str) -> list[tuple[Verdict, Verdict]]:
    """(plain, jit) for each of the paper's claims that was run, claims about speed first."""
    pairs = zip(verdicts[::2], verdicts[1::2], strict=True)
    ran = [
        (a, b)
        for a, b in pairs
        if a.study.section == paper and {a.verdict, b.verdict} != {"not run"}
    ]
    return sorted(ran, key=lambda pair: isinstance(pair[0].claim, Printed))


def counts(verdicts: list[Verdict]) -> Table:
    rows = []
    for paper, authors in PAPERS.items():
        if paired(verdicts, paper):
            own = [(v.form, v.verdict) for v in verdicts if v.study.section == paper]
            tallies = [[own.count((form, verdict)) for form in FORMS] for verdict in VERDICTS]
            cells = [
                Cell(f"{plain} / {jit}", style=verdict) if plain or jit else Cell()
                for (plain, jit), verdict in zip(tallies, VERDICTS, strict=True)
            ]
            rows.append([Cell(authors, link=paper), *cells])
    table = Table("verdicts", "Claims by verdict, plain / jit", ["Paper", *VERDICTS], rows)
    return table.without_empty_columns()


def claims(verdicts: list[Verdict], paper: str) -> Table:
    rows = []
    for plain, jit in paired(verdicts, paper):
        ratio = getattr(plain.claim, "ratio", None)
        row = [
            Cell(plain.claim.statement, detail=plain.claim.where, link=plain.study.name),
            Cell(plain.published + TIMES, ratio)
            if ratio
            else Cell(plain.published or jit.published),
        ]
        for verdict in (plain, jit):
            ours = ratio_cell(verdict.ratio) if verdict.ratio else Cell(verdict.measured)
            row += [ours, Cell(verdict.verdict, style=verdict.verdict)]
        rows.append(row)
    columns = ["Claim", "Paper", "Ours, plain", "plain verdict", "Ours, jit", "jit verdict"]
    return Table(f"{paper}-claims", "The claims, and their verdicts", columns, rows)


def values(verdicts: list[Verdict], paper: str) -> Table:
    rows = []
    for plain, jit in paired(verdicts, paper):
        for a, b in zip(plain.checks, jit.checks, strict=False):
            verdict = "holds" if a.agrees and b.agrees else "differs"
            texts = (plain.claim.where, a.quantity, a.published, a.measured, b.measured)
            rows.append([*map(Cell, texts), Cell(verdict, style=verdict)])
    columns = ["Place", "Quantity", "Paper", "Ours, plain", "Ours, jit", "Verdict"]
    return Table(f"{paper}-values", "Every printed value, recomputed", columns, rows)
