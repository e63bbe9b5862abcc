"""Evidence as tables, and what `binobench explain` prints."""

import contextlib
import io
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from binobench.analysis import advice, causes, queries
from binobench.report import html
from binobench.results.evidence import Evidence
from binobench.results.model import FORMS, Case, Run
from binobench.table import Cell, Table, say
from binobench.text import duration, rounded, size


class Code(NamedTuple):
    text: str
    title: str = ""  # with one, a notebook shows it folded


class Explanation:
    """What `binobench explain` prints. It shows as HTML in a notebook."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __repr__(self) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as said:
            show(self._run)
        return said.getvalue()

    def _repr_html_(self) -> str:
        return html.render("explanation.html", blocks=list(_blocks(self._run)))


def show(run: Run) -> None:
    for block in _blocks(run, with_replacement=False):
        if isinstance(block, Table):
            block.show()
        elif isinstance(block, Code):
            print(textwrap.indent(block.text, "    "))
        else:
            say(block)


def _blocks(run: Run, with_replacement: bool = True) -> Iterator[str | Table | Code]:
    cases = _at_one_size(run)
    shown = [causes.evidence_for(run, case.variant, case.form, case.steps) for case in cases]
    yield from (f"{option}." for option in dict.fromkeys(case.option for case in cases))
    if len({case.option for case in cases}) > 1:
        yield "These are different contracts, so their times are not compared. Try --contract."
    yield from (_ratio(first, second) for first, second in _pairs(cases))
    if cases:
        times = (Cell(f"{duration(queries.seconds_of(c))} at M = {c.steps:,}") for c in cases)
        table = evidence_table(shown, [_title(case) for case in cases])
        yield replace(table, rows=[[Cell("Time"), *times], *table.rows])
    yield from map(lines_table, {e.variant: e for e in shown[::-1] if e and e.lines}.values())

    for first, second in _pairs(cases):
        ratio = queries.speed_up(second, first).value
        cause = causes.between(run, first.id[1:3], second.id[1:3], first.steps, ratio)
        yield f"Cause ({cause.evidence}), {_title(first)} against {_title(second)}: {cause}"
    for case in queries.swept(run):
        if case.status == "skipped" and case.steps == max(run.request.steps):
            yield f"{_title(case)} was skipped at M = {case.steps:,}: {case.reason}"
    yield from (
        f"No evidence on {what}: {why}." for what, why in queries.missing_evidence(run).items()
    )
    for name in queries.named(run, "user"):
        if tree := run.pricers[name].tree:
            yield f"{name} is on the {tree} tree."
        changes, gain = advice.for_pricer(run, name), advice.gain(run, name)
        yield from ["Advice:"] if changes else []
        for each in changes:
            yield from (str(each), Code(each.code))
        yield from filter(None, [advice.outcome(run, name)])
        if with_replacement and gain and gain.is_worthwhile:
            yield Code(run.pricers[gain.replacement.variant].source, "The replacement")
    yield from (f"{status}: {what}: {reason}" for what, status, reason in queries.problems(run))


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
            Cell(line.place),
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
