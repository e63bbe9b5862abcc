"""Put a run's figures and tables in order, and write them out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from binobench.report import canvas, figures, findings, html, lessons, scorecard, tables, yours
from binobench.results import exports, queries, store
from binobench.results.model import OVERHEAD, Run
from binobench.results.verdicts import Verdict, judge
from binobench.studies import CITATIONS, PAPERS, STUDIES
from binobench.studies.study import Study
from binobench.table import Table
from binobench.text import duration

SECTIONS = PAPERS | {
    "ladder": "Past the papers",
    "accuracy": "Time against accuracy",
    "sweep": "The sweep",
}


@dataclass
class Exhibit:
    name: str
    title: str
    caption: str
    draw: canvas.Draw | None = None
    tables: list[Table] = field(default_factory=list)
    picture: canvas.Picture | None = None


@dataclass
class Section:
    name: str
    title: str
    citation: str
    claims: Table
    values: Table
    exhibits: list[Exhibit]


def write(run: Run, folder: Path) -> Path:
    store.writable(folder)
    verdicts, standings = judge(run), yours.standings(run)
    sections = list(_sections(run, verdicts))
    own = _exhibit_of_yours(run) if standings else None
    counts, profiles = scorecard.counts(verdicts), tables.profiles(run)

    exhibits = [exhibit for section in sections for exhibit in section.exhibits]
    _save_pictures([*exhibits, own] if own else exhibits, folder)
    for table in (
        *(table for exhibit in exhibits for table in exhibit.tables),
        *(table for section in sections for table in (section.claims, section.values)),
        *(standing.ranking for standing in standings),
        counts,
        profiles,
    ):
        if table.rows:
            exports.write_csv(folder / f"{table.name}.csv", *table.raw())

    page = html.render(
        "report.html",
        run=run,
        noise=queries.noise(run),
        problems=queries.problems(run),
        counts=counts,
        findings=findings.largest(run, verdicts),
        standings=standings,
        own=own,
        sections=sections,
        profiles=profiles,
        lessons=lessons.lessons(run),
        empty_calls=[
            f"{duration(queries.time_of(c).value)} in {c.form} form"
            for c in queries.timed(run, OVERHEAD)
        ],
        elapsed=duration(run.elapsed_s),
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def _sections(run: Run, verdicts: list[Verdict]) -> Iterator[Section]:
    studies = [STUDIES[name] for name in run.studies if name in STUDIES]
    for name, title in SECTIONS.items():
        exhibits = [each for s in studies if s.section == name for each in _exhibits(run, s)]
        if exhibits:
            claims, values = scorecard.claims(verdicts, name), scorecard.values(verdicts, name)
            yield Section(name, title, CITATIONS.get(name, ""), claims, values, exhibits)


def _save_pictures(exhibits: list[Exhibit], folder: Path) -> None:
    pictures = iter(canvas.paint([exhibit.draw for exhibit in exhibits if exhibit.draw]))
    for exhibit in exhibits:
        if exhibit.draw:
            exhibit.picture = next(pictures)
            store.write(folder / f"{exhibit.name}.svg", exhibit.picture.svg)
            store.write(folder / f"{exhibit.name}.png", exhibit.picture.png)


def _exhibits(run: Run, study: Study) -> Iterator[Exhibit]:
    cases = [case for case in run.cases if case.study == study.name]
    if study.figure == "sweep":
        for group, members in queries.families(run, cases).items():
            exercise, kind, family = group.split("-", 2)
            title = f"{exercise.capitalize()} {kind}: {PAPERS.get(family, family)}"
            name, timed = f"{study.name}-{group}", [case for case in members if case.seconds]
            draw = partial(figures.sweep, run, study.name, timed) if timed else None
            yield Exhibit(
                name, title, study.caption, draw, [tables.timings(run, study, members, name)]
            )
        return

    exhibit, rows = Exhibit(study.name, study.title, study.caption), run.tables.get(study.name)
    if cases:
        exhibit.tables.append(tables.timings(run, study))
    if study.figure and (timed := queries.timed(run, study.name)):
        exhibit.draw = partial(getattr(figures, study.figure), run, study.name, timed)
        if study.figure == "bars":
            exhibit.caption += " Black lines are intervals. Ratios are speed-ups over the top bar."
    if rows:
        exhibit.tables.append(tables.experiment(study, rows))
        if study.plot:
            exhibit.draw = partial(figures.table_plot, run, study.plot, rows)
    if not exhibit.tables:
        exhibit.caption = "This run has only some of this study's claims, in the table above."
    yield exhibit


def _exhibit_of_yours(run: Run) -> Exhibit:
    draw = partial(figures.growth, run, "sweep", queries.timed(run, "sweep"))
    caption = (
        "Yours is the line with stars, drawn beside our compiled forms. The sweep below has "
        "the tables."
    )
    return Exhibit("yours", "Your pricer as M grows", caption, draw)
