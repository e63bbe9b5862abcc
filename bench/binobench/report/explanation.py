"""Evidence as tables, and what `binobench explain` prints."""

from collections.abc import Callable
from itertools import product

from binobench.analysis import causes, queries
from binobench.report import terminal
from binobench.results.evidence import Evidence
from binobench.results.model import FORMS, Case, Run
from binobench.table import Cell, Table, say
from binobench.text import duration, rounded, size


def show(run: Run) -> None:
    cases = _at_one_size(run)
    shown = [
        (case, causes.evidence_for(run, case.variant, case.form, case.steps)) for case in cases
    ]
    for option in dict.fromkeys(case.option for case in cases):
        say(f"{option}.")
    if len({case.option for case in cases}) > 1:
        say("These are different contracts, so their times are not compared. Try --contract.")
    for first, second in _pairs(cases):
        say(_ratio(first, second))
    if cases:
        times = [
            Cell("Time"),
            *(Cell(f"{duration(queries.seconds_of(c))} at M = {c.steps:,}") for c in cases),
        ]
        table = evidence_table([each for _, each in shown], [_title(case) for case in cases])
        Table(table.name, table.title, table.columns, [times, *table.rows]).show()
    with_lines = {each.variant: each for _, each in reversed(shown) if each and each.lines}
    for evidence in reversed(with_lines.values()):
        lines_table(evidence).show()

    for first, second in _pairs(cases):
        ratio = queries.speed_up(second, first).value
        cause = causes.between(run, first.id[1:3], second.id[1:3], first.steps, ratio)
        say(f"Cause ({cause.evidence}), {_title(first)} against {_title(second)}: {cause}")
    for case in queries.swept(run):
        if case.status == "skipped" and case.steps == max(run.request.steps):
            say(f"{_title(case)} was skipped at M = {case.steps:,}: {case.reason}")
    for what, why in queries.missing_evidence(run).items():
        say(f"No evidence on {what}: {why}.")
    terminal.show_advice(run)
    terminal.show_problems(run)


def evidence_table(
    evidence: list[Evidence | None],
    titles: list[str],
    name: str = "evidence",
    title: str = "Evidence",
) -> Table:
    def count(value: int | None) -> str:
        return "" if value is None else f"{value:,}"

    def time(seconds: float | None) -> str:
        return duration(seconds) if seconds else ""

    rows: dict[str, Callable[[Evidence], str]] = {
        "Counted at M": lambda e: count(e.steps),
        "Bytecodes interpreted": lambda e: count(e.bytecodes),
        "Compiled instructions": lambda e: count(
            e.machine_code.instructions if e.machine_code else None
        ),
        "Arrays allocated": lambda e: count(e.arrays),
        "Busiest loop vectorised": _vectorised,
        "Calls of pow, exp and log": _costly,
        "Page faults": lambda e: count(e.page_faults),
        "Peak memory": lambda e: size(e.peak_bytes) if e.peak_bytes else "",
        "Fixed cost": lambda e: time(e.fixed_s),
        "Cost per layer": lambda e: time(e.per_layer_s),
        "Cost per node": lambda e: time(e.per_node_s),
    }
    cells = [
        [Cell(what), *(Cell(read(e) if e else "") for e in evidence)] for what, read in rows.items()
    ]
    filled = [row for row in cells if any(cell.text for cell in row[1:])]
    return Table(name, title, ["Measure", *titles], filled)


def lines_table(evidence: Evidence) -> Table:
    total = sum(line.bytecodes for line in evidence.lines)
    rows = [
        [
            Cell(f"{line.file}:{line.number}"),
            *(Cell(f"{n:,}", n) for n in (line.runs, line.bytecodes, line.arrays)),
            Cell(line.text),
        ]
        for line in evidence.lines[:4]
        if line.bytecodes > 0.02 * total
    ]
    title = f"Where the work of {evidence.variant} is, interpreted at M = {evidence.steps}"
    return Table("lines", title, ["Line", "Runs", "Bytecodes", "Arrays", "Source"], rows)


def _vectorised(evidence: Evidence) -> str:
    if not (code := evidence.machine_code):
        return ""
    if code.is_vectorised:
        return f"yes, {code.width} wide"
    return f"no: {code.refusal}" if code.refusal else "no"


def _costly(evidence: Evidence) -> str:
    if evidence.machine_code:
        return f"{sum(evidence.machine_code.costly.values()):,}"
    single, whole = (
        sum(sum(getattr(line, name).values()) for line in evidence.lines)
        for name in ("costly", "costly_arrays")
    )
    return f"{single:,}, and {whole:,} on arrays" if whole else f"{single:,}"


def _at_one_size(run: Run) -> list[Case]:
    """The largest at which every pricer that has a time was timed."""
    timed = [case for case in queries.swept(run) if case.seconds]
    by_size = queries.grouped(timed, lambda case: case.steps)
    return max(by_size.values(), key=lambda cases: (len(cases), cases[0].steps), default=[])


def _pairs(cases: list[Case]) -> list[tuple[Case, Case]]:
    """Two pricers form by form, or one pricer's two forms."""
    by_pricer = list(queries.grouped(cases, lambda case: case.variant).values())
    if len(by_pricer) < 2:
        return queries.form_pairs(cases)
    return [
        (first, second)
        for first, second in product(*by_pricer)
        if first.option == second.option
        if first.form == second.form or not {first.form, second.form} <= set(FORMS)
    ]


def _ratio(first: Case, second: Case) -> str:
    gain = queries.speed_up(second, first)
    if gain.value < 1:
        first, second, gain = second, first, gain.inverse()
    low, high = gain.ends()
    tie = ", which is a tie" if low <= 1 else ""
    if queries.doubt(first) or queries.doubt(second):
        tie = ", but the times did not settle"
    return (
        f"{_title(second)} is {rounded(gain.value)} times as fast as {_title(first)} at M = "
        f"{first.steps:,} ({rounded(low)} to {rounded(high)}){tie}."
    )


def _title(case: Case) -> str:
    return f"{case.variant} ({case.form})" if case.form in FORMS else case.variant
