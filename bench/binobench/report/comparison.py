"""Stored runs side by side, in words and tables. What changed comes first, and noise is folded."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple
from urllib.parse import quote

from binobench.analysis import changes, queries
from binobench.analysis.changes import AGREE, CaseKey, Changes, Measure, StatusChange
from binobench.analysis.verdicts import Verdict, judge
from binobench.report import cells, html
from binobench.results import store
from binobench.results.model import Run
from binobench.table import Cell, Table
from binobench.text import counted, listed, rounded

MOST_NAMED = 3
LONGEST_LABEL = 20


class Compared(NamedTuple):
    label: str
    path: str  # as the user typed it
    run: Run
    report: Path | None


@dataclass(frozen=True)
class Comparison:
    runs: list[Compared]
    sentences: list[str]
    tables: list[Table]
    noise: list[Table]


def compare(given: list[Compared]) -> Comparison:
    given = _with_short_labels(given)
    labels, runs = [each.label for each in given], [each.run for each in given]
    found = changes.between(runs)
    times, ratios = (sorted(each, key=lambda m: -m.gap) for each in (found.times, found.ratios))
    tables = [
        _verdicts("verdicts", "Verdicts that changed", runs[0], labels, found.verdicts),
        _measures("times", "Times that changed", labels, [m for m in times if m.has_changed]),
        _measures("ratios", "Speed-ups that changed", labels, [m for m in ratios if m.has_changed]),
        _settings(runs, labels),
        _left_out(labels, found),
    ]
    noise = [
        _verdicts("wavering", "Verdicts that moved within noise", runs[0], labels, found.wavering),
        _measures(
            "same-times", "Times within noise", labels, [m for m in times if not m.has_changed]
        ),
        _measures(
            "same-ratios",
            "Speed-ups within noise",
            labels,
            [m for m in ratios if not m.has_changed],
        ),
    ]
    sentences = [
        *(_status_change(each, labels) for each in found.statuses),
        *_source(found),
        *_agreement(runs, labels, found),
        *_what_changed(labels, found, times + ratios),
        *_caveats(runs, labels, found),
    ]
    return Comparison(given, sentences, [t for t in tables if t.rows], [t for t in noise if t.rows])


def write(comparison: Comparison, reports: Path) -> Path:
    paths = "\0".join(each.path for each in comparison.runs)
    folder = store.writable(
        reports / f"compare-{hashlib.sha256(os.fsencode(paths)).hexdigest()[:8]}"
    )
    page = html.render(
        "compare.html",
        programs={name for each in comparison.runs for name in each.run.pricers},
        comparison=comparison,
        names=[each.label for each in comparison.runs],
        runs=[
            (describe(each), each.report and _link(each.report, folder)) for each in comparison.runs
        ],
        machine=" ".join(f"{each.label} {_when_and_where(each.run)}" for each in comparison.runs),
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def describe(each: Compared) -> str:
    name = each.label if each.label == each.path else f"{each.label} ({each.path})"
    return f"{name} {_when_and_where(each.run)}"


def _when_and_where(run: Run) -> str:
    setting = run.environment
    machine = f"{setting.get('cpu', 'an unknown processor')}, {setting.get('system', 'any system')}"
    return f"was run at {run.created[:16].replace('T', ' ')} on {machine}."


def _with_short_labels(given: list[Compared]) -> list[Compared]:
    labels = [
        each.label if len(each.label) <= LONGEST_LABEL else f"…{each.label[1 - LONGEST_LABEL :]}"
        for each in given
    ]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    return [each._replace(label=label) for each, label in zip(given, labels, strict=True)]


def _link(page: Path, folder: Path) -> str:
    try:
        return quote(Path(os.path.relpath(page, folder)).as_posix(), errors="replace")
    except ValueError:  # it is on another drive
        return page.resolve().as_uri()


def _status_change(change: StatusChange, labels: list[str]) -> str:
    words = {"ok": "right", "wrong": "wrong", "failed": "failed"}
    (first, before), *later = [
        (label, s) for label, s in zip(labels, change.statuses, strict=True) if s
    ]
    last, after = next(each for each in later if (each[1] == "ok") != (before == "ok"))
    return (
        f"{change.variant} went from {words[before]} in {first} to {words[after]} in {last}. "
        f"The fault: {change.reason}."
    )


def _source(found: Changes) -> list[str]:
    if found.edited:
        return [f"The source of {listed(found.edited, 5)} differs between these runs."]
    if not found.shared_pricers:
        return []
    return [
        "The source is the same in these runs, so any difference is due to the machine or its "
        "settings."
    ]


def _agreement(runs: list[Run], labels: list[str], found: Changes) -> list[str]:
    if not found.judged:
        unjudged = [
            label
            for run, label in zip(runs, labels, strict=True)
            if all(each.verdict == "not run" for each in judge(run))
        ]
        if len(unjudged) == len(runs):
            return []
        why = f"{listed(unjudged)} judged no claims" if unjudged else "No claim is in every run"
        return [f"{why}, so no verdicts are compared."]
    moved, count = found.verdicts + found.wavering, len(found.judged)
    if not moved:
        return [f"The verdicts agree: all {count} that these runs share."]
    said = [f"The verdicts agree on {count - len(moved)} of {count}."]
    if found.scored:
        agreeing = sum(same not in moved for same in found.scored)
        said.append(f"They agree on {agreeing} of the {len(found.scored)} that are scored.")
    return [
        " ".join(
            [*said, f"{counted(len(found.verdicts), 'verdict')} changed by more than the noise."]
        )
    ]


def _what_changed(labels: list[str], found: Changes, measures: list[Measure]) -> list[str]:
    if not (found.cases_in_common or found.judged):
        return ["These runs have no timed case in common, so no times were compared."]
    changed = [measure for measure in measures if measure.has_changed]
    said = [f"{_subject(each)} is {_change(each, labels)}." for each in changed[:MOST_NAMED]]
    if len(changed) > MOST_NAMED:
        said.append(f"In all, {len(changed):,} of {len(measures):,} times and speed-ups changed.")

    compared, what = (found.times, "time") if found.times else (found.ratios, "speed-up")
    settled = [measure for measure in compared if measure.is_settled]
    if compared and not changed:
        said.append(f"No {what} changed by enough for these runs to show it.")
    if settled:
        typical = median(measure.least_change for measure in settled)
        said.append(f"In a typical {what}, they could show a change of {rounded(typical)} times.")
    if unsettled := len(compared) - len(settled):
        said.append(
            f"{counted(unsettled, what)} did not settle in every run, and no such {what} is "
            "called a change."
        )
    return said


def _caveats(runs: list[Run], labels: list[str], found: Changes) -> list[str]:
    said = [
        f"{counted(found.cases_in_common, 'like case')} compared, and {len(found.left_out)} left "
        "out."
    ]
    for what, gaps in (
        ("scored ratios", found.scored_gaps),
        ("ratios", [m.gap for m in found.ratios]),
    ):
        if gaps:
            agreeing = sum(gap <= AGREE for gap in gaps)
            said.append(
                f"{agreeing} of {len(gaps)} {what} ({agreeing / len(gaps):.0%}) agree within 5%."
            )
    if covered := [each for measure in found.times for each in measure.covered]:
        said.append(f"A time lies in the other run's interval in {fmean(covered):.0%} of cases.")
    for run, label in zip(runs, labels, strict=True):
        if cause := queries.noise(run):
            said.append(f"{label} was noisy: {cause}.")
    if found.same_machine:
        return [*said, "Times drift between runs. To judge a change to the code, use the gate."]
    return [*said, "These runs are from different machines, so ratios are compared, and not times."]


def _subject(measure: Measure) -> str:
    what = f"{_name(measure.case)} at M = {measure.case.steps:,}"
    return f"The speed-up of {what} over {_name(measure.over)}" if measure.over else what


def _change(measure: Measure, labels: list[str]) -> str:
    """Of the first run against the one that is furthest from it."""
    first = measure.estimates[0].value
    factors = [each.value / first for each in measure.estimates]
    place = max(range(len(labels)), key=lambda n: max(factors[n], 1 / factors[n]))
    grown, shrunk = ("larger", "smaller") if measure.over else ("slower", "faster")
    factor, way = (factors[place], grown) if factors[place] > 1 else (1 / factors[place], shrunk)
    shown = f"{factor:.1f}" if 1.5 <= factor < 10 else rounded(factor)
    return f"{shown} times {way} in {labels[place]}"


def _name(case: CaseKey) -> str:
    return f"{case.variant} ({case.form})"


def _measures(name: str, title: str, labels: list[str], measures: list[Measure]) -> Table:
    records = []
    for each in measures:
        cell_of = cells.ratio_cell if each.over else cells.estimate_cell
        record = {
            "Pricer": Cell(_name(each.case), detail=each.case.option.contract),
            "Steps": cells.count_cell(each.case.steps),
            "Over": Cell(_name(each.over) if each.over else ""),
        }
        record |= {
            f"In {label}": cell_of(value)
            for label, value in zip(labels, each.estimates, strict=True)
        }
        unsettled = "" if each.is_settled else "not settled"
        records.append(
            record | {"Change": Cell(_change(each, labels) if each.has_changed else unsettled)}
        )
    options = list(dict.fromkeys(each.case.option for each in measures))
    about = " ".join(f"{option}." for option in options[:2])
    return Table.of(name, title, records, is_wordy=True, about=about, optional=("Change",))


def _verdicts(
    name: str, title: str, run: Run, labels: list[str], moved: list[list[Verdict]]
) -> Table:
    records = []
    for same in moved:
        claim = same[0].claim
        record = {
            "Claim": Cell(claim.statement, detail=run.sections[claim.paper].title),
            "Form": Cell(same[0].form),
        }
        for label, each in zip(labels, same, strict=True):
            record[f"In {label}"] = Cell(each.verdict, detail=each.measured, style=each.verdict)
        records.append(record)
    return Table.of(name, title, records, is_wordy=True)


def _settings(runs: list[Run], labels: list[str]) -> Table:
    settings = list(map(_settings_of, runs))
    records = []
    for key in sorted({key for each in settings for key in each} - {"load at start"}):
        # What an earlier format did not record is not known to differ.
        is_known = all(
            key in own or not run.migrated_from for own, run in zip(settings, runs, strict=True)
        )
        values = [own.get(key, "none") for own in settings]
        if is_known and len(set(values)) > 1:
            by_run = {
                f"In {label}": Cell(value) for label, value in zip(labels, values, strict=True)
            }
            records.append({"Setting": Cell(key)} | by_run)
    if edited := changes.edited(runs):
        hashes = (Cell(run.pricers[edited[0]].fingerprint[:8]) for run in runs)
        by_run = {f"In {label}": cell for label, cell in zip(labels, hashes, strict=True)}
        records.append({"Setting": Cell(f"source of {listed(edited, 5)}")} | by_run)
    return Table.of("settings", "Settings that differ", records, is_wordy=True)


def _settings_of(run: Run) -> dict[str, str]:
    request = run.request
    kind = [
        request.command,
        "--quick" * request.quick,
        "--full" * request.full,
        "(partial)" * (not run.complete),
    ]
    found = run.environment | {"kind of run": " ".join(filter(None, kind)), "clock": run.clock}
    if run.commit:
        found["commit"] = run.commit[:10] + (" with changes" if run.dirty else "")
    return found


def _left_out(labels: list[str], found: Changes) -> Table:
    """A row for each pricer and reason, those that differ in their option first."""
    by_reason = sorted(found.left_out, key=lambda each: each.why)
    groups = queries.grouped(
        by_reason, lambda each: (each.case.variant, each.run, each.case.option, each.why)
    )
    records = [
        {
            "Pricer": Cell(variant),
            "Run": Cell(labels[run]),
            "Steps": Cell(", ".join(map(str, sorted({each.case.steps for each in own})))),
            "Its option": Cell(str(option)),
            "Why": Cell(why),
        }
        for (variant, run, option, why), own in groups.items()
    ]
    return Table.of("left-out", "Cases left out", records, is_wordy=True, optional=("Its option",))
