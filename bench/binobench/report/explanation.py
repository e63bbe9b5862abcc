"""Tables of evidence, and the text that `binobench explain` prints."""

import contextlib
import io
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from binobench.analysis import advice, causes, costs, queries
from binobench.report import cells, html
from binobench.results.evidence import Evidence
from binobench.results.model import FORMS, Case, Run
from binobench.table import WIDTH, Cell, Table, say
from binobench.text import duration, listed, printable, size

MOST_LINES, LEAST_SHARE = 4, 0.03  # which lines of a pricer's source are shown


class Code(NamedTuple):
    text: str
    title: str = ""  # with one, a notebook shows it folded, and a terminal leaves it out


Block = str | Table | Code  # an empty string separates two paragraphs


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
        | {heading: Cell(read(profile) if profile else "") for heading, profile in evidence.items()}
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


def _vectorised(evidence: Evidence) -> str:
    if not (code := evidence.machine_code):
        return ""
    return f"yes, {code.width} wide" if code.is_vectorised else "no"


def _costly(evidence: Evidence) -> str:
    if evidence.machine_code:
        return _count(sum(evidence.machine_code.costly.values()))
    return _count(
        sum(sum(line.costly.values()) for line in evidence.lines) if evidence.lines else None
    )


def _costly_on_arrays(evidence: Evidence) -> str:
    calls = sum(sum(line.costly_arrays.values()) for line in evidence.lines)
    return _count(calls) if calls and not evidence.machine_code else ""


_MEASURES: dict[str, Callable[[Evidence], str]] = {
    "Counted at M": lambda profile: _count(profile.steps),
    "Bytecodes interpreted": lambda profile: _count(profile.bytecodes),
    "Compiled instructions": lambda profile: _count(
        profile.machine_code.instructions if profile.machine_code else None
    ),
    "Arrays or lists made": lambda profile: _count(profile.arrays),
    "Busiest loop vectorised": _vectorised,
    "Calls of pow, exp, log": _costly,
    "The same, on arrays": _costly_on_arrays,
    "Page faults": lambda profile: _count(profile.page_faults),
    "Peak memory": lambda profile: size(profile.peak_bytes) if profile.peak_bytes else "",
}


def _blocks(run: Run) -> Iterator[Block]:
    cases = _at_one_size(run)
    predictions = {prediction.case.id: prediction for prediction in costs.predictions(run)}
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
        rows = [[Cell("Time"), *(Cell(duration(queries.seconds_of(case))) for case in cases)]]
        if predictions.keys() & {case.id for case in cases}:
            rows += _predicted_rows([predictions.get(case.id) for case in cases])
        yield from ("", replace(table, rows=[*rows, *table.rows]))
    for name, forms in queries.grouped(cases, lambda case: case.variant).items():
        prediction = next((predictions[case.id] for case in forms if case.id in predictions), None)
        yield from _split_by_line(prediction) if prediction else _busiest_lines(run, forms[0])
        if obstacle := costs.obstacles(run).get(name):
            yield f"No time is predicted for {name}: it {obstacle}."
    for profile in filter(None, evidence.values()):
        if profile.machine_code and (refusal := profile.machine_code.refusal):
            yield f"LLVM's reason for not vectorising {profile.variant}: {refusal}."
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
    yield from (f"{p.status}: {p.what}: {p.reason}" for p in queries.problems(run))


def _predicted_rows(predictions: list[costs.Prediction | None]) -> list[list[Cell]]:
    """Return the predicted time of each column, and then its parts."""

    def row(label: str, read: Callable[[costs.Prediction], str]) -> list[Cell]:
        return [Cell(label), *(Cell(read(p) if p else "") for p in predictions)]

    def share(part: str) -> Callable[[costs.Prediction], str]:
        return lambda prediction: f"{prediction.split[part] / prediction.predicted_s:.0%}"

    return [
        row("Predicted time", lambda prediction: duration(prediction.predicted_s)),
        *(row(f"- {label}", share(part)) for part, label in costs.PARTS.items()),
    ]


def _split_by_line(prediction: costs.Prediction) -> Iterator[Block]:
    for line, split in prediction.lines[:MOST_LINES]:
        seconds = sum(split.values())
        if seconds >= LEAST_SHARE * prediction.predicted_s:
            parts = listed(
                f"{split[part] / seconds:.0%} {costs.PARTS[part]}"
                for part in sorted(split, key=lambda part: -split[part])
                if split[part] >= 0.05 * seconds
            )
            yield f"{line.place} should take {duration(seconds)} in plain Python ({parts}):"
            yield Code(line.text)


def _busiest_lines(run: Run, case: Case) -> Iterator[Block]:
    """Show where the work is in a pricer whose time is not predicted."""
    if not (evidence := causes.evidence_for(run, case.variant, case.form, case.steps)):
        return
    total = sum(line.bytecodes for line in evidence.lines)
    for line in evidence.lines[:2]:
        if line.bytecodes > 0.15 * total and line.runs > 1:
            yield from (f"{line.place} runs {line.runs:,} times:", Code(line.text))
    shares = [] if evidence.lines else costs.line_shares(run, case.variant, evidence.steps)
    for counted, share, what in shares[:2]:
        if share > 0.15:
            yield from (f"{counted.place} has {share:.0%} of the {what}:", Code(counted.text))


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
    """Return the cases at the largest size at which the most pricers were timed."""
    timed = [case for case in queries.swept(run) if case.is_timed]
    by_size = queries.grouped(timed, lambda case: case.steps)
    return max(by_size.values(), key=lambda cases: (len(cases), cases[0].steps), default=[])


def _pairs(cases: list[Case]) -> list[tuple[Case, Case]]:
    """Pair two pricers in each form, or else pair one pricer's two forms."""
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
    said = f"{_title(second)} is {cells.ratio_text(gain)} as fast as {_title(first)}"
    return f"{said}, which is a tie." if gain.ends()[0] <= 1 else f"{said}."


def _title(case: Case) -> str:
    return f"{case.variant} ({case.form})" if case.form in FORMS else case.variant


def _heading(case: Case, cases: list[Case]) -> str:
    """Return a column's heading. With more than two columns, a shared family name is left out."""
    families = {other.variant.partition(".")[0] for other in cases}
    if len(cases) > 2 and len(families) == 1 and case.form in FORMS:
        return f"{case.variant.partition('.')[2]} ({case.form})"
    return _title(case)
