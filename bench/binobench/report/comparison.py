"""Compare stored runs, in sentences and tables. Changes come first, and noise is folded away."""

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
    labels, runs = [entry.label for entry in given], [entry.run for entry in given]
    diff = changes.between(runs)
    times, ratios = (sorted(kind, key=lambda m: -m.gap) for kind in (diff.times, diff.ratios))
    tables = [_verdicts("verdicts", "Verdicts that changed", runs[0], labels, diff.verdicts)]
    noise = [
        _verdicts("wavering", "Verdicts that moved within noise", runs[0], labels, diff.wavering)
    ]
    for name, noun, measures in (("times", "Times", times), ("ratios", "Speedups", ratios)):
        changed = [m for m in measures if m.has_changed]
        possible = [m for m in measures if m.may_have_changed]
        same = [m for m in measures if not (m.has_changed or m.may_have_changed)]
        tables += [
            _measures(name, f"{noun} that changed", labels, changed),
            _measures(f"possible-{name}", f"{noun} that may have changed", labels, possible),
        ]
        noise.append(_measures(f"same-{name}", f"{noun} within noise", labels, same))
    tables += [_settings(runs, labels), _left_out(labels, diff)]
    sentences = [
        *(_status_change(change, labels) for change in diff.statuses),
        *_what_changed(labels, diff, times + ratios),
        *_agreement(runs, labels, diff),
        *_source(diff),
        *_caveats(runs, labels, diff),
    ]
    return Comparison(given, sentences, [t for t in tables if t.rows], [t for t in noise if t.rows])


def write(comparison: Comparison, reports: Path) -> Path:
    paths = "\0".join(entry.path for entry in comparison.runs)
    folder = store.writable(
        reports / f"compare-{hashlib.sha256(os.fsencode(paths)).hexdigest()[:8]}"
    )
    page = html.render(
        "compare.html",
        programs={name for entry in comparison.runs for name in entry.run.pricers},
        comparison=comparison,
        names=[entry.label for entry in comparison.runs],
        runs=[
            (describe(entry), entry.report and _link(entry.report, folder))
            for entry in comparison.runs
        ],
        machine=" ".join(
            f"{entry.label} {_when_and_where(entry.run)}" for entry in comparison.runs
        ),
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def describe(entry: Compared) -> str:
    name = entry.label if entry.label == entry.path else f"{entry.label} ({entry.path})"
    return f"{name} {_when_and_where(entry.run)}"


def _when_and_where(run: Run) -> str:
    setting = run.environment
    machine = f"{setting.get('cpu', 'an unknown processor')}, {setting.get('system', 'any system')}"
    return f"was run at {run.created[:16].replace('T', ' ')} on {machine}."


def _with_short_labels(given: list[Compared]) -> list[Compared]:
    labels = [
        entry.label if len(entry.label) <= LONGEST_LABEL else f"…{entry.label[1 - LONGEST_LABEL :]}"
        for entry in given
    ]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    return [entry._replace(label=label) for entry, label in zip(given, labels, strict=True)]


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
    last, after = next(pair for pair in later if (pair[1] == "ok") != (before == "ok"))
    return (
        f"{change.variant} went from {words[before]} in {first} to {words[after]} in {last}. "
        f"The reason: {change.reason}."
    )


def _source(diff: Changes) -> list[str]:
    if diff.edited:
        return [f"The source of {listed(diff.edited, 5)} differs between these runs."]
    if not diff.shared_pricers:
        return []
    return [
        "The source is the same in these runs, so any difference is due to the machine or its "
        "settings."
    ]


def _agreement(runs: list[Run], labels: list[str], diff: Changes) -> list[str]:
    if not diff.judged:
        unjudged = [
            label
            for run, label in zip(runs, labels, strict=True)
            if all(item.verdict == "not run" for item in judge(run))
        ]
        if len(unjudged) == len(runs):
            return []
        why = f"{listed(unjudged)} judged no claims" if unjudged else "No claim is in every run"
        return [f"{why}, so no verdicts are compared."]
    moved, count = diff.verdicts + diff.wavering, len(diff.judged)
    if not moved:
        return [f"The verdicts agree: all {count} that these runs share."]
    sentences = [f"The verdicts agree on {count - len(moved)} of {count}."]
    if diff.scored:
        agreeing = sum(same not in moved for same in diff.scored)
        sentences.append(
            f"They agree on {agreeing} of the {len(diff.scored)} that count toward a score."
        )
    return [
        " ".join(
            [
                *sentences,
                f"{counted(len(diff.verdicts), 'verdict')} changed by more than the noise.",
            ]
        )
    ]


def _what_changed(labels: list[str], diff: Changes, measures: list[Measure]) -> list[str]:
    if not (diff.cases_in_common or diff.judged):
        return ["These runs have no timed case in common, so no times were compared."]
    notable = [measure for measure in measures if measure.has_changed or measure.may_have_changed]
    notable.sort(key=lambda measure: (bool(measure.over), -measure.gap))
    sentences = [
        f"{_subject(measure)} is {_change(measure, labels)}."
        if measure.has_changed
        else f"{_subject(measure)} may be {_change(measure, labels)}, but the measurements are too "
        "uncertain to confirm it."
        for measure in notable[:MOST_NAMED]
    ]
    if len(notable) > MOST_NAMED:
        changed = sum(measure.has_changed for measure in notable)
        possible = f", and {len(notable) - changed:,} more may have" * (changed < len(notable))
        sentences.append(
            f"In all, {changed:,} of {len(measures):,} times and speedups changed{possible}."
        )
    if measures and not notable:
        what = "time" if diff.times else "speedup"
        sentences.append(f"No {what} changed by enough for these runs to show it.")
    return sentences


def _caveats(runs: list[Run], labels: list[str], diff: Changes) -> list[str]:
    sentences = [
        f"Compared {counted(diff.cases_in_common, 'case')} that the runs share, and left out "
        f"{len(diff.left_out)}."
    ]
    if measures := diff.times or diff.ratios:
        typical = rounded(median(measure.least_change for measure in measures))
        what = "time" if diff.times else "speedup"
        sentences.append(f"A typical {what} must differ by a factor of {typical} to be a change.")
    for what, gaps in (
        ("counted ratios", diff.scored_gaps),
        ("ratios", [measure.gap for measure in diff.ratios]),
    ):
        if gaps:
            agreeing = sum(gap <= AGREE for gap in gaps)
            sentences.append(
                f"{agreeing} of {len(gaps)} {what} ({agreeing / len(gaps):.0%}) agree within 5%."
            )
    for what, measures in (("times", diff.times), ("ratios", diff.ratios)):
        if covered := [is_inside for measure in measures for is_inside in measure.covered]:
            sentences.append(f"{fmean(covered):.0%} of {what} lie in the other run's interval.")
    for run, label in zip(runs, labels, strict=True):
        if load := queries.other_load(run):
            sentences.append(f"During {label}, other programs used {load:.0%} of the machine.")
    if diff.same_machine:
        advice = "Times drift between runs. To measure a small change, use `binobench gate`."
        return [*sentences, advice]
    return [*sentences, "These runs are from different machines, so only ratios are compared."]


def _subject(measure: Measure) -> str:
    what = f"{_name(measure.case)} at M = {measure.case.steps:,}"
    return f"The speedup of {what} over {_name(measure.over)}" if measure.over else what


def _change(measure: Measure, labels: list[str]) -> str:
    """Describe how the run that is furthest from the first run differs from it."""
    first = measure.estimates[0].value
    factors = [estimate.value / first for estimate in measure.estimates]
    place = max(range(len(labels)), key=lambda n: max(factors[n], 1 / factors[n]))
    grown, shrunk = ("larger", "smaller") if measure.over else ("slower", "faster")
    factor, way = (factors[place], grown) if factors[place] > 1 else (1 / factors[place], shrunk)
    shown = f"{factor:.1f}" if 1.5 <= factor < 10 else rounded(factor)
    return f"{shown} times {way} in {labels[place]}"


def _name(case: CaseKey) -> str:
    return f"{case.variant} ({case.form})"


def _measures(name: str, title: str, labels: list[str], measures: list[Measure]) -> Table:
    records = []
    for measure in measures:
        cell_of = cells.ratio_cell if measure.over else cells.estimate_cell
        record = {
            "Pricer": Cell(_name(measure.case), detail=measure.case.option.contract),
            "Steps": cells.count_cell(measure.case.steps),
            "Baseline": Cell(_name(measure.over) if measure.over else ""),
        }
        record |= {
            f"In {label}": cell_of(value)
            for label, value in zip(labels, measure.estimates, strict=True)
        }
        is_notable = measure.has_changed or measure.may_have_changed
        records.append(record | {"Change": Cell(_change(measure, labels) if is_notable else "")})
    options = list(dict.fromkeys(measure.case.option for measure in measures))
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
        for label, verdict in zip(labels, same, strict=True):
            record[f"In {label}"] = Cell(
                verdict.verdict, detail=verdict.measured, style=verdict.verdict
            )
        records.append(record)
    return Table.of(name, title, records, is_wordy=True)


def _settings(runs: list[Run], labels: list[str]) -> Table:
    settings = list(map(_settings_of, runs))
    records = []
    for key in sorted({key for of_run in settings for key in of_run} - {"load at start"}):
        # An earlier format may not have recorded this setting, so its absence means nothing.
        is_known = all(
            key in of_run or not run.migrated_from
            for of_run, run in zip(settings, runs, strict=True)
        )
        values = [of_run.get(key, "none") for of_run in settings]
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
    settings = run.environment | {"kind of run": " ".join(filter(None, kind)), "clock": run.clock}
    if run.commit:
        settings["commit"] = run.commit[:10] + (" with changes" if run.dirty else "")
    return settings


def _left_out(labels: list[str], diff: Changes) -> Table:
    """List the cases left out, with one row for each pricer and reason."""
    by_reason = sorted(diff.left_out, key=lambda item: item.why)
    groups = queries.grouped(
        by_reason, lambda item: (item.case.variant, item.run, item.case.option, item.why)
    )
    records = [
        {
            "Pricer": Cell(variant),
            "Run": Cell(labels[run]),
            "Steps": Cell(", ".join(map(str, sorted({item.case.steps for item in group})))),
            "Option": Cell(str(option)),
            "Why": Cell(why),
        }
        for (variant, run, option, why), group in groups.items()
    ]
    return Table.of("left-out", "Cases left out", records, is_wordy=True, optional=("Option",))
