"""Stored runs side by side: their settings, verdicts, ratios and, on one machine, times."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from binobench.errors import UsageError
from binobench.report import html
from binobench.report.tables import count_cell, ratio_cell, time_cell
from binobench.results import queries, store
from binobench.results.model import Case, Run
from binobench.results.setting import MACHINE
from binobench.results.stats import Estimate
from binobench.results.verdicts import judge
from binobench.studies import PAPERS
from binobench.table import Cell, Table

Key = tuple[str, str, str, int, str]  # study, variant, form, steps, and the option or the baseline
Value = TypeVar("Value")

AGREE = 1.10


@dataclass(frozen=True)
class Comparison:
    names: list[str]
    sentences: list[str]
    tables: list[Table]


def compare(runs: list[Run]) -> Comparison:
    names = [run.name for run in runs]
    if len(set(names)) < len(names):
        names = [f"{name} ({n})" for n, name in enumerate(names, 1)]
    times, ratios = _shared([_cases(run) for run in runs]), _shared([_ratios(run) for run in runs])
    settings, verdicts = _settings(runs, names), _verdicts(runs, names)
    one_machine = all(len({run.setting.get(name) for run in runs}) == 1 for name in MACHINE)
    if not (
        times or verdicts.rows or any(set(run.checks) & set(runs[0].checks) for run in runs[1:])
    ):
        raise UsageError("these runs have no case in common. Run the same studies in each.")

    sentences = [
        "These runs are from one kind of machine, so times are compared too. Times drift between "
        "runs: to judge a change to the code, use `binobench gate`."
        if one_machine
        else "These runs are from different machines, so ratios are compared, and not times.",
        f"{len(settings.rows)} setting(s) differ, and {len(verdicts.rows)} verdict(s) changed.",
    ]
    if ratios:
        agreeing = sum(_gap([each.value for each in found]) <= AGREE for found in ratios.values())
        sentences.append(
            f"{agreeing} of {len(ratios)} ratios ({agreeing / len(ratios):.0%}) agree within 10%."
        )
    rows = [
        ([*_labels(key), Cell(key[4]), *map(ratio_cell, found)], [each.value for each in found])
        for key, found in ratios.items()
    ]
    labels = ["Study", "Pricer", "Form", "Steps"]
    shown = [settings, verdicts, _by_gap("ratios", "Speed-ups", [*labels, "Over", *names], rows)]
    if one_machine:
        rows = [
            ([*_labels(key), *map(time_cell, found)], [queries.time_of(c).value for c in found])
            for key, found in times.items()
        ]
        shown.append(_by_gap("times", "Times", [*labels, *names], rows))
    return Comparison(names, sentences, [table for table in shown if table.rows])


def write(comparison: Comparison, reports: Path) -> Path:
    key = hashlib.sha256("\0".join(comparison.names).encode(errors="replace")).hexdigest()[:8]
    page = store.writable(reports / f"compare-{key}") / "index.html"
    store.write(page, html.render("compare.html", comparison=comparison))
    return page


def _shared(found: list[dict[Key, Value]]) -> dict[Key, list[Value]]:
    return {
        key: [each[key] for each in found] for key in found[0] if all(key in each for each in found)
    }


def _cases(run: Run) -> dict[Key, Case]:
    return {
        (c.study, c.variant, c.form, c.steps, str(sorted(c.option.items()))): c
        for c in run.cases
        if c.seconds
    }


def _ratios(run: Run) -> dict[Key, Estimate]:
    """The speed-ups that the report prints: over a study's or family's first pricer, and jit's."""
    found = {}
    for study, cases in queries.grouped(_cases(run).values(), lambda case: case.study).items():
        cases = [case for case in cases if case.rms_error is None]
        groups = queries.families(run, cases).values() if study == "sweep" else [cases]
        pairs = [(queries.baseline(case, group), case) for group in groups for case in group]
        for over, case in [*pairs, *queries.form_pairs(cases)]:
            if over and over is not case:
                key = (study, case.variant, case.form, case.steps, f"{over.variant}, {over.form}")
                found[key] = queries.speed_up(case, over)
    return found


def _labels(key: Key) -> list[Cell]:
    return [*map(Cell, key[:3]), count_cell(key[3])]


def _gap(values: list[float]) -> float:
    return max(values) / min(values)


def _by_gap(
    name: str, title: str, columns: list[str], rows: list[tuple[list[Cell], list[float]]]
) -> Table:
    ordered = sorted(rows, key=lambda row: -_gap(row[1]))
    cells = [[*row, Cell(f"{_gap(values) - 1:.0%}", _gap(values) - 1)] for row, values in ordered]
    return Table(name, f"{title}, largest gap first", [*columns, "Gap"], cells)


def _settings(runs: list[Run], names: list[str]) -> Table:
    described = [
        run.setting
        | {
            "kind of run": ("quick" if run.request.quick else "full")
            + ("" if run.complete else ", partial")
        }
        for run in runs
    ]
    for name in set.intersection(*(set(run.pricers) for run in runs)):
        for setting, run in zip(described, runs, strict=True):
            setting[f"source of {name}"] = run.pricers[name].fingerprint
    rows = [
        [Cell(key), *(Cell(setting.get(key, "none")) for setting in described)]
        for key in sorted({key for setting in described for key in setting} - {"load at start"})
        if len({setting.get(key) for setting in described}) > 1
    ]
    return Table("settings", "Settings that differ", ["Setting", *names], rows)


def _verdicts(runs: list[Run], names: list[str]) -> Table:
    rows = []
    for same in zip(*map(judge, runs), strict=True):
        if len({verdict.verdict for verdict in same} - {"not run"}) > 1:
            labels = (PAPERS[same[0].study.section], same[0].claim.statement, same[0].form)
            rows.append(
                [
                    *map(Cell, labels),
                    *(Cell(v.verdict, detail=v.measured, style=v.verdict) for v in same),
                ]
            )
    return Table("verdicts", "Verdicts that changed", ["Paper", "Claim", "Form", *names], rows)
