"""Stored runs side by side, in words and tables. What changed comes first, and noise is folded."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from binobench.analysis import changes, queries
from binobench.analysis.changes import AGREE, CaseKey, Changes, Measure
from binobench.analysis.verdicts import Verdict, judge
from binobench.report import html
from binobench.report.tables import count_cell, estimate_cell, ratio_cell
from binobench.results import store
from binobench.results.model import Run
from binobench.table import Cell, Table
from binobench.text import counted, listed, rounded

MOST_NAMED = 3


@dataclass(frozen=True)
class Comparison:
    names: list[str]
    sentences: list[str]
    tables: list[Table]
    noise: list[Table]


def compare(runs: list[Run]) -> Comparison:
    names = [run.name for run in runs]
    if len(set(names)) < len(names):
        names = [f"{name} ({n})" for n, name in enumerate(names, 1)]
    found = changes.between(runs)
    times, ratios = (sorted(each, key=lambda m: -m.gap) for each in (found.times, found.ratios))
    tables = [
        _verdicts("verdicts", "Verdicts that changed", runs[0], names, found.verdicts),
        _measures("times", "Times that changed", names, [m for m in times if m.has_changed]),
        _measures("ratios", "Speed-ups that changed", names, [m for m in ratios if m.has_changed]),
        _settings(runs, names),
        _left_out(names, found),
    ]
    noise = [
        _verdicts("wavering", "Verdicts that moved within noise", runs[0], names, found.wavering),
        _measures(
            "same-times", "Times within noise", names, [m for m in times if not m.has_changed]
        ),
        _measures(
            "same-ratios", "Speed-ups within noise", names, [m for m in ratios if not m.has_changed]
        ),
    ]
    sentences = _what_changed(names, found, times + ratios) + _caveats(runs, names, found)
    return Comparison(names, sentences, [t for t in tables if t.rows], [t for t in noise if t.rows])


def write(comparison: Comparison, reports: Path) -> Path:
    key = hashlib.sha256("\0".join(comparison.names).encode(errors="replace")).hexdigest()[:8]
    page = store.writable(reports / f"compare-{key}") / "index.html"
    store.write(page, html.render("compare.html", comparison=comparison))
    return page


def _what_changed(names: list[str], found: Changes, measures: list[Measure]) -> list[str]:
    if not (found.cases_in_common or found.claims_in_common):
        return ["These runs have no case in common, so nothing was compared."]
    changed = [measure for measure in measures if measure.has_changed]
    said = []
    for measure in changed[:MOST_NAMED]:
        against = f", relative to {_case(measure.over, steps=False)}" if measure.over else ""
        said.append(f"{_case(measure.case)} is {_change(measure, names)}{against}.")
    if len(changed) > MOST_NAMED:
        said.append(f"In all, {len(changed)} of {len(measures)} times and speed-ups changed.")
    if found.verdicts:
        said.append(f"{counted(len(found.verdicts), 'verdict')} changed.")
    return said or ["Nothing changed by more than the noise."]


def _caveats(runs: list[Run], names: list[str], found: Changes) -> list[str]:
    compared = counted(found.cases_in_common, "like case")
    said = [f"{compared} compared, and {len(found.left_out)} left out."]
    if found.ratios:
        agreeing, count = sum(measure.gap <= AGREE for measure in found.ratios), len(found.ratios)
        said.append(f"{agreeing} of {count} ratios ({agreeing / count:.0%}) agree within 5%.")
    if covered := [each for measure in found.times for each in measure.covered]:
        said.append(f"A time lies in the other run's interval in {fmean(covered):.0%} of cases.")
    for run, name in zip(runs, names, strict=True):
        if cause := queries.noise(run):
            said.append(f"{name} was noisy: {cause}.")
    if unjudged := [
        n
        for run, n in zip(runs, names, strict=True)
        if all(v.verdict == "not run" for v in judge(run))
    ]:
        said.append(f"{listed(unjudged)} judged no claims, so no verdicts are compared.")
    if found.same_machine:
        return [*said, "Times drift between runs. To judge a change to the code, use the gate."]
    return [*said, "These runs are from different machines, so ratios are compared, and not times."]


def _change(measure: Measure, names: list[str]) -> str:
    """Of the first run against the one that is furthest from it."""
    first = measure.estimates[0].value
    factors = [
        each.value / first if measure.over else first / each.value for each in measure.estimates
    ]
    place = max(range(len(names)), key=lambda n: max(factors[n], 1 / factors[n]))
    factor, way = (
        (factors[place], "faster") if factors[place] > 1 else (1 / factors[place], "slower")
    )
    shown = f"{factor:.1f}" if 1.5 <= factor < 10 else rounded(factor)
    return f"{shown} times {way} in {names[place]}"


def _case(like: CaseKey, steps: bool = True) -> str:
    return f"{like.variant} ({like.form})" + (f" at M = {like.steps:,}" if steps else "")


def _measures(name: str, title: str, names: list[str], measures: list[Measure]) -> Table:
    rows = [
        [
            Cell(f"{m.case.variant} ({m.case.form})", detail=m.case.option.contract),
            count_cell(m.case.steps),
            Cell(_case(m.over, steps=False) if m.over else ""),
            *map(ratio_cell if m.over else estimate_cell, m.estimates),
            Cell(_change(m, names) if m.has_changed else ""),
        ]
        for m in measures
    ]
    columns = ["Pricer", "Steps", "Over", *names, "Change"]
    return Table(name, title, columns, rows, is_wordy=True).without_empty_columns()


def _verdicts(
    name: str, title: str, run: Run, names: list[str], moved: list[list[Verdict]]
) -> Table:
    rows = [
        [
            Cell(same[0].claim.statement, detail=run.sections[same[0].claim.paper].title),
            Cell(same[0].form),
            *(Cell(each.verdict, detail=each.measured, style=each.verdict) for each in same),
        ]
        for same in moved
    ]
    return Table(name, title, ["Claim", "Form", *names], rows, is_wordy=True)


def _settings(runs: list[Run], names: list[str]) -> Table:
    def described(run: Run) -> dict[str, str]:
        kind = "quick run" if run.request.quick else run.request.command
        found = run.environment | {"kind of run": kind + ("" if run.complete else ", partial")}
        if run.commit:
            found["commit"] = run.commit[:10] + (" with changes" if run.dirty else "")
        return found

    settings = list(map(described, runs))
    # What an earlier format did not record is not known to differ.
    keys = sorted({key for each in settings for key in each} - {"load at start"})
    keys = [
        k
        for k in keys
        if all(k in s or not run.migrated_from for s, run in zip(settings, runs, strict=True))
    ]
    values = {key: [each.get(key, "none") for each in settings] for key in keys}
    rows = [list(map(Cell, (key, *row))) for key, row in values.items() if len(set(row)) > 1]
    edited = [
        name
        for name, profile in runs[0].pricers.items()
        if profile.origin != "overhead" and all(name in run.pricers for run in runs)
        if len({run.pricers[name].fingerprint for run in runs}) > 1
    ]
    if edited:
        key = f"source of {listed(edited, 5)}"
        rows.append([Cell(key), *(Cell(run.pricers[edited[0]].fingerprint[:8]) for run in runs)])
    return Table("settings", "Settings that differ", ["Setting", *names], rows, is_wordy=True)


def _left_out(names: list[str], found: Changes) -> Table:
    """A row for each pricer and reason, those that differ in their option first."""
    sizes: dict[tuple[str, str, str, str], set[int]] = {}
    for place, like, why in sorted(found.left_out, key=lambda each: each[2]):
        sizes.setdefault((like.variant, names[place], str(like.option), why), set()).add(like.steps)
    rows = [
        list(map(Cell, (variant, run, ", ".join(map(str, sorted(steps))), option, why)))
        for (variant, run, option, why), steps in sizes.items()
    ]
    return Table(
        "left-out",
        "Cases left out",
        ["Pricer", "Run", "Steps", "Its option", "Why"],
        rows,
        is_wordy=True,
    )
