"""Stored runs side by side, in words and tables. What changed comes first, and noise is folded."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple
from urllib.parse import quote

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


class Given(NamedTuple):
    name: str  # as the user typed it
    run: Run
    report: Path | None


@dataclass(frozen=True)
class Comparison:
    given: list[Given]
    sentences: list[str]
    tables: list[Table]
    noise: list[Table]


def compare(given: list[Given]) -> Comparison:
    if len({each.name for each in given}) < len(given):
        given = [each._replace(name=f"{each.name} ({n})") for n, each in enumerate(given, 1)]
    names, runs = [each.name for each in given], [each.run for each in given]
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
    sentences = [*_agreement(runs, names, found), *_what_changed(names, found, times + ratios)]
    sentences += _caveats(runs, names, found)
    return Comparison(given, sentences, [t for t in tables if t.rows], [t for t in noise if t.rows])


def write(comparison: Comparison, reports: Path) -> Path:
    names = [each.name for each in comparison.given]
    key = hashlib.sha256("\0".join(names).encode(errors="replace")).hexdigest()[:8]
    folder = store.writable(reports / f"compare-{key}")
    described = [
        (name, describe(run), report and _link(report, folder))
        for name, run, report in comparison.given
    ]
    page = html.render(
        "compare.html",
        programs={name for each in comparison.given for name in each.run.pricers},
        comparison=comparison,
        names=names,
        runs=described,
        machine=" ".join(f"{name}: {description}" for name, description, _ in described),
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def describe(run: Run) -> str:
    setting = run.environment
    machine = f"{setting.get('cpu', 'an unknown processor')}, {setting.get('system', 'any system')}"
    return f"run at {run.created[:16].replace('T', ' ')} on {machine}."


def _link(page: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(page, folder)).as_posix(), errors="replace")
    except ValueError:  # it is on another drive
        return page.resolve().as_uri()


def _agreement(runs: list[Run], names: list[str], found: Changes) -> list[str]:
    if not found.claims_in_common:
        unjudged = [
            name
            for run, name in zip(runs, names, strict=True)
            if all(each.verdict == "not run" for each in judge(run))
        ]
        if len(unjudged) == len(runs):
            return []
        why = f"{listed(unjudged)} judged no claims" if unjudged else "No claim is in every run"
        return [f"{why}, so no verdicts are compared."]
    moved, count = len(found.verdicts) + len(found.wavering), found.claims_in_common
    if not moved:
        return [f"The verdicts agree: all {count} that these runs share."]
    said = f"The verdicts agree on {count - moved} of {count}"
    if found.scored:
        said += f", and on {sum(found.scored)} of the {len(found.scored)} that are scored"
    changed = counted(len(found.verdicts), "verdict")
    return [f"{said}. {changed} changed by more than the noise."]


def _what_changed(names: list[str], found: Changes, measures: list[Measure]) -> list[str]:
    if not (found.cases_in_common or found.claims_in_common):
        return ["These runs have no case in common, so nothing was compared."]
    changed = [measure for measure in measures if measure.has_changed]
    said = []
    for measure in changed[:MOST_NAMED]:
        what = _case(measure.case)
        if measure.over:
            what = f"The speed-up of {what} over {_case(measure.over, steps=False)}"
        said.append(f"{what} is {_change(measure, names)}.")
    if len(changed) > MOST_NAMED:
        said.append(f"In all, {len(changed):,} of {len(measures):,} times and speed-ups changed.")
    if least := [measure.least_change for measure in found.times or found.ratios]:
        what = "time" if found.times else "speed-up"
        said += [] if changed else [f"No {what} changed by enough for these runs to show it."]
        said.append(
            f"These runs could show a change of {rounded(median(least))} times in a typical "
            f"{what}, and of {rounded(max(least))} times in the least sure. A smaller one would go "
            "unseen."
        )
    return said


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
    gain, loss = ("larger", "smaller") if measure.over else ("faster", "slower")
    factor, way = (factors[place], gain) if factors[place] > 1 else (1 / factors[place], loss)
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
    about = " ".join(
        f"{each}." for each in list(dict.fromkeys(m.case.option for m in measures))[:2]
    )
    return Table(name, title, columns, rows, is_wordy=True, about=about).without_empty_columns()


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
