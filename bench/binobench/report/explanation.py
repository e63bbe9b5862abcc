"""Evidence as tables, and what `binobench explain` prints."""

import contextlib
import io
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from binobench.analysis import advice, causes, queries
from binobench.report import html
from binobench.results.evidence import Evidence
from binobench.results.model import FORMS, Case, Run
from binobench.table import WIDTH, Cell, Table, say
from binobench.text import duration, printable, rounded, size

MOST_LINES = 2  # of each pricer's source


class Code(NamedTuple):
    text: str
    title: str = ""  # with one, a notebook shows it folded, and a terminal leaves it out


Block = str | Table | Code  # an empty string parts two paragraphs


class Explanation:
    """What `binobench explain` prints. It shows as HTML in a notebook."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __repr__(self) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as said:
            show(self._run)
        return said.getvalue()

    def _repr_html_(self) -> str:
        return html.render("explanation.html", blocks=list(filter(None, _blocks(self._run))))


def show(run: Run) -> None:
    for block in _blocks(run):
        if isinstance(block, Table):
            block.show()
        elif isinstance(block, str):
            say(block)
        elif not block.title:
            print("    " + textwrap.shorten(printable(block.text), WIDTH - 4, placeholder=" …"))


def evidence_table(
    evidence: Mapping[str, Evidence | None], name: str = "evidence", title: str = "Evidence"
) -> Table:
    """Give a column to each piece of evidence, under its heading."""
    records = [
        {"Measure": Cell(what)}
        | {heading: Cell(read(each) if each else "") for heading, each in evidence.items()}
        for what, read in _MEASURES.items()
    ]
    rows = [
        list(record.values())
        for record in records
        if sum(bool(cell.text) for cell in record.values()) > 1
    ]
    return Table(name, title, ["Measure", *evidence], rows)


def _count(value: int | None) -> str:
    return "" if value is None else f"{value:,}"


def _time(seconds: float | None) -> str:
    return duration(seconds) if seconds else ""


def _vectorised(evidence: Evidence) -> str:
    if not (code := evidence.machine_code):
        return ""
    return f"yes, {code.width} wide" if code.is_vectorised else "no"


def _costly(evidence: Evidence) -> str:
    if evidence.machine_code:
        return _count(sum(evidence.machine_code.costly.values()))
    return _count(sum(sum(line.costly.values()) for line in evidence.lines))


def _costly_on_arrays(evidence: Evidence) -> str:
    calls = sum(sum(line.costly_arrays.values()) for line in evidence.lines)
    return _count(calls) if calls and not evidence.machine_code else ""


_MEASURES: dict[str, Callable[[Evidence], str]] = {
    "Counted at M": lambda each: _count(each.steps),
    "Bytecodes interpreted": lambda each: _count(each.bytecodes),
    "Compiled instructions": lambda each: _count(
        each.machine_code.instructions if each.machine_code else None
    ),
    "Arrays allocated": lambda each: _count(each.arrays),
    "Busiest loop vectorised": _vectorised,
    "Calls of pow, exp, log": _costly,
    "The same, on arrays": _costly_on_arrays,
    "Page faults": lambda each: _count(each.page_faults),
    "Peak memory": lambda each: size(each.peak_bytes) if each.peak_bytes else "",
    "Fixed cost": lambda each: _time(each.fixed_s),
    "Cost per layer": lambda each: _time(each.per_layer_s),
    "Cost per node": lambda each: _time(each.per_node_s),
}


def _blocks(run: Run) -> Iterator[Block]:
    cases = _at_one_size(run)
    evidence = {
        _heading(case, cases): causes.evidence_for(run, case.variant, case.form, case.steps)
        for case in cases
    }
    yield from (f"{option}." for option in dict.fromkeys(case.option for case in cases))
    if len({case.option for case in cases}) > 1:
        yield "These are different contracts, so their times are not compared. Try --contract."
    yield from (_ratio(first, second) for first, second in _pairs(cases))
    if cases:
        table = evidence_table(evidence, title=f"One call, timed at M = {cases[0].steps:,}")
        times = [Cell("Time"), *(Cell(duration(queries.seconds_of(case))) for case in cases)]
        yield from ("", replace(table, rows=[times, *table.rows]))
    yield from _busiest_lines(list(filter(None, evidence.values())))
    for first, second in _pairs(cases):
        ratio = queries.speed_up(second, first).value
        cause = causes.between(
            run, (first.variant, first.form), (second.variant, second.form), first.steps, ratio
        )
        yield from (
            "",
            f"Cause ({cause.evidence}), {_title(first)} against {_title(second)}: {cause}",
        )
    yield from _what_is_missing(run)
    for name in queries.named(run, "user"):
        yield from _advice(run, name)
    yield from (f"{each.status}: {each.what}: {each.reason}" for each in queries.problems(run))


def _busiest_lines(every: list[Evidence]) -> Iterator[Block]:
    for own in queries.grouped(every, lambda each: each.variant).values():
        lines = own[0].lines
        total = sum(line.bytecodes for line in lines)
        for line in lines[:MOST_LINES]:
            if line.bytecodes > 0.15 * total:
                yield f"{line.place} runs {line.runs:,} times:"
                yield Code(line.text)
        for code in (each.machine_code for each in own):
            if code and code.refusal:
                yield f"LLVM's reason for not vectorising {own[0].variant}: {code.refusal}."


def _what_is_missing(run: Run) -> Iterator[str]:
    for case in queries.swept(run):
        if case.status == "skipped" and case.steps == max(run.request.steps):
            yield f"{_title(case)} was skipped at M = {case.steps:,}: {case.reason}"
    for what, why in queries.missing_evidence(run).items():
        yield f"No evidence on {what}: {why}."


def _advice(run: Run, name: str) -> Iterator[Block]:
    pricer = run.pricers[name]
    yield from ("", f"{name}: {pricer.result}. {pricer.reason} {pricer.next_step}".strip())
    if changes := advice.for_pricer(run, name):
        yield from ("", "Advice:", *map(str, changes))
    if outcome := advice.outcome(run, name):
        yield from ("", outcome)
    gain = advice.gain(run, name)
    if gain and gain.is_worthwhile:
        yield Code(run.pricers[gain.replacement.variant].source, "The replacement")


def _at_one_size(run: Run) -> list[Case]:
    """The largest at which every pricer that has a time was timed."""
    timed = [case for case in queries.swept(run) if case.is_timed]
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
    said = f"{_title(second)} is {rounded(gain.value)} times as fast as {_title(first)}"
    if queries.doubt(first) or queries.doubt(second):
        return f"{said}, but the times did not settle ({rounded(low)} to {rounded(high)})."
    if low <= 1:
        return f"{said}, which is a tie ({rounded(low)} to {rounded(high)})."
    return f"{said}."


def _title(case: Case) -> str:
    return f"{case.variant} ({case.form})" if case.form in FORMS else case.variant


def _heading(case: Case, cases: list[Case]) -> str:
    """Four columns have no room for the name of a family that they all share."""
    families = {each.variant.partition(".")[0] for each in cases}
    if len(cases) > 2 and len(families) == 1 and case.form in FORMS:
        return f"{case.variant.partition('.')[2]} ({case.form})"
    return _title(case)
