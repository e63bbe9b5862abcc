"""Put a run's figures and tables in order, and write them out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from binobench.analysis import advice, causes, costs, exports, queries
from binobench.analysis.ranking import ranking
from binobench.analysis.verdicts import MEANINGS, Verdict, judge
from binobench.report import (
    claims_figure,
    explorer,
    figures,
    findings,
    html,
    images,
    lessons,
    scorecard,
    standings,
    tables,
)
from binobench.report.images import Drawing
from binobench.results import store
from binobench.results.model import Run
from binobench.table import Table
from binobench.text import duration, listed, size


@dataclass
class Exhibit:
    name: str
    title: str
    caption: str
    drawing: Drawing | None = None
    tables: list[Table] = field(default_factory=list)
    finding: str = ""
    is_papers_own: bool = False


@dataclass
class Section:
    id: str
    title: str
    citation: str
    exhibits: list[Exhibit]
    claims: Table
    values: Table
    misprints: Table
    account: str


def write(run: Run, folder: Path) -> Path:
    store.writable(folder)
    verdicts, ranked = judge(run), ranking(run)
    sweep = next(
        (name for name, study in run.descriptions.items() if study.figure == "sweep"), None
    )
    swept = _sweep_exhibit(run, sweep) if sweep else None
    opening, sections = _opening(run, verdicts), list(_sections(run, verdicts))
    nodes = _node_costs(run)
    exhibits = [
        *filter(None, (opening, nodes, swept)),
        *(e for part in sections for e in part.exhibits),
    ]
    pictures = images.paint([each.drawing for each in exhibits if each.drawing], folder)

    users = queries.named(run, "user")
    taught = {name: lessons.lesson(run, name) for name, each in run.pricers.items() if each.source}
    ours = [lesson for name, lesson in taught.items() if name not in users]
    named_tables = {
        "counts": scorecard.counts(run, verdicts),
        "profiles": tables.profiles(run),
        "ranking": standings.table(run, ranked) if ranked else Table("ranking", "", [], []),
    }
    for table in (
        *(table for exhibit in exhibits for table in exhibit.tables),
        *(table for part in sections for table in (part.claims, part.values, part.misprints)),
        *named_tables.values(),
    ):
        if table.rows:
            exports.write_csv(folder / f"{table.name}.csv", *table.raw())

    page = html.render(
        "report.html",
        run=run,
        machine=machine(run),
        noise=queries.noise_warning(run),
        problems=[each for each in queries.problems(run) if each.what not in users],
        findings=findings.largest(run, verdicts),
        meanings=MEANINGS,
        missing_evidence=queries.missing_evidence(run),
        opening=opening,
        nodes=nodes,
        swept=swept,
        explorer=explorer.data(run, sweep) if sweep else [],
        sections=sections,
        pictures=pictures,
        lessons=ours,
        users=[
            dict(
                name=name,
                profile=run.pricers[name],
                lesson=taught.get(name),
                standing=standings.sentences(run, ranked, name) if ranked else [],
                advice=[*map(str, advice.for_pricer(run, name)), advice.outcome(run, name)],
                peak=size(peak) if (peak := run.pricers[name].peak_bytes.get("user")) else "",
            )
            for name in users
        ],
        empty_calls=[
            f"{duration(queries.seconds_of(case))} in {case.form} form"
            for case in run.cases
            if case.seconds and run.pricers[case.variant].origin == "overhead"
        ],
        elapsed=duration(run.elapsed_s) if run.elapsed_s else "",
        **named_tables,
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def machine(run: Run) -> str:
    setting = run.environment
    return (
        f"{setting.get('cpu', 'unknown processor')}, {setting.get('cores', '?')} cores, "
        f"{setting.get('python', 'Python')}, numba {setting.get('numba', '?')}"
    )


def _footnote(run: Run, over: str = "") -> str:
    ratios = f"Ratios are speed-ups over {over}. " if over else ""
    return f"{ratios}{machine(run)}. binobench, {run.created[:10]}."


def _opening(run: Run, verdicts: list[Verdict]) -> Exhibit | None:
    if not any(verdict.ratio for verdict in verdicts):
        return None
    title = "What each change gains: the paper's figure beside ours"
    over = "the program before each change"
    caption = (
        f"Each row is a change that a paper timed or counted. Its marks are speed-ups over {over}. "
        "A claim about a time in seconds has no ratio, and is in its paper's table."
    )
    drawing = Drawing("claims", title, _footnote(run, over), partial(claims_figure.draw, run))
    return Exhibit("claims", title, caption, drawing)


def _node_costs(run: Run) -> Exhibit | None:
    if not any(costs.node_costs(run, paper) for paper in run.sections):
        return None
    title = "What one node costs, then and now"
    caption = "Each time is divided by the tree's nodes. The ratio is what vectorising gains."
    draw = partial(claims_figure.draw_node_costs, run)
    return Exhibit("node-costs", title, caption, Drawing("node-costs", title, _footnote(run), draw))


def _sections(run: Run, verdicts: list[Verdict]) -> Iterator[Section]:
    for name, section in run.sections.items():
        studies = [
            s
            for s, each in run.descriptions.items()
            if each.section == name and each.figure != "sweep"
        ]
        if exhibits := [_exhibit(run, study) for study in studies]:
            yield Section(
                name,
                section.title,
                section.citation,
                exhibits,
                scorecard.speed_claims(run, verdicts, name),
                scorecard.values(verdicts, name),
                scorecard.misprints(verdicts, name),
                " ".join([*findings.not_replicated(run, verdicts, name), costs.account(run, name)]),
            )


def _exhibit(run: Run, name: str) -> Exhibit:
    study, cases, rows = run.descriptions[name], queries.cases_of(run, name), run.tables.get(name)
    exhibit = Exhibit(name, study.title, study.caption, is_papers_own=study.is_papers_own)
    timed = queries.timed(run, name)
    if cases:
        exhibit.tables.append(tables.timings(run, name, cases, f"{name}-timings", study.title))
    if study.figure == "frontier":
        if queries.matches(run, name):
            exhibit.tables.insert(0, tables.against_peers(run, name))
        exact = [case for case in timed if (case.rms_error or 0) <= figures.EXACT]
        timed = [case for case in timed if case not in exact]
        if exact:
            names = listed(dict.fromkeys(case.variant for case in exact))
            exhibit.caption += f" Exact but for rounding, and so not drawn: {names}."
    if study.figure and timed:
        over = (
            "an earlier version" if study.figure == "ratios" else tables.over_what(run, name, cases)
        )
        exhibit.drawing = Drawing(
            name,
            study.title,
            _footnote(run, over),
            partial(getattr(figures, study.figure), run, name),
        )
        if study.figure == "bars":
            exhibit.caption += " Black lines are intervals. Ratios are speed-ups over the top bar."
    if rows:
        exhibit.tables.append(tables.experiment(name, study, rows))
        if study.plot:
            exhibit.drawing = Drawing(
                name,
                study.title,
                _footnote(run),
                partial(figures.table_plot, run, study.plot, rows),
            )
    if study.controls:
        said = " ".join(filter(None, (causes.finding(run, name, each) for each in study.controls)))
        exhibit.finding = (
            said or "In this run no control makes a difference that we can be sure of."
        )
    if not exhibit.tables:
        exhibit.caption = "This run has only some of this study's claims, and none of its tables."
    return exhibit


def _sweep_exhibit(run: Run, name: str) -> Exhibit:
    study, cases = run.descriptions[name], queries.cases_of(run, name)
    exhibit = Exhibit(name, study.title, study.caption)
    for option, members in queries.grouped(cases, lambda case: case.option).items():
        exhibit.tables.append(
            tables.timings(run, name, members, f"{name}-{option.contract}-timings", str(option))
        )
    if names := explorer.first_shown(run, name):
        footnote = _footnote(run, tables.over_what(run, name, cases))
        exhibit.drawing = Drawing(
            name, study.title, footnote, partial(figures.sweep, run, name, names)
        )
    return exhibit
