"""Put a run's figures and tables in order, as a short article with the rest folded away."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from binobench.analysis import costs, queries
from binobench.analysis.causes import Cause
from binobench.analysis.ranking import ranking
from binobench.analysis.verdicts import MEANINGS, Verdict, judge
from binobench.report import (
    downloads,
    exhibits,
    explorer,
    findings,
    html,
    images,
    lessons,
    owners,
    scorecard,
    standings,
    tables,
)
from binobench.report.exhibits import Exhibit
from binobench.report.style import COLOURS
from binobench.results import store
from binobench.results.model import Run
from binobench.table import Table
from binobench.text import duration


@dataclass
class Section:
    id: str
    title: str
    citation: str
    shown: list[Exhibit]
    folded: list[Exhibit]
    claims: Table
    not_replicated: list[str]
    account: str
    differences: list[tuple[Cause, Verdict]]
    records: list[scorecard.Record]
    checks: list[Table]  # of the paper's printed values, and of its misprints


def write(run: Run, folder: Path) -> Path:
    store.writable(folder)
    verdicts, ranked, machine = judge(run), ranking(run), exhibits.machine(run)
    sweep = next((name for name, each in run.descriptions.items() if each.figure == "sweep"), None)
    sections = list(_sections(run, verdicts))
    single = {
        "opening": exhibits.of_claims(run, verdicts),
        "nodes": exhibits.of_node_costs(run),
        "swept": exhibits.of_sweep(run, sweep) if sweep else None,
        "prices": exhibits.of_prices(run, sweep) if sweep else None,
    }
    every = [*filter(None, single.values()), *(e for s in sections for e in s.shown + s.folded)]
    pictures = images.paint([each.drawing for each in every if each.drawing], folder)

    named_tables = {
        "counts": replace(scorecard.counts(run, verdicts), about="Each paper's own options."),
        "profiles": replace(
            tables.profiles(run), about=exhibits.about(run, "", queries.swept(run))
        ),
        "ranking": standings.table(run, ranked) if ranked else Table("ranking", "", [], []),
    }
    for table in (
        *(table for exhibit in every for table in exhibit.tables),
        *(table for section in sections for table in (section.claims, *section.checks)),
        *named_tables.values(),
    ):
        if table.rows:
            downloads.write(table, machine, folder)

    users = queries.named(run, "user")
    sourced = (n for n, each in run.pricers.items() if each.source and each.origin != "rewrite")
    page = html.render(
        "report.html",
        programs=run.pricers,
        run=run,
        machine=machine,
        noise=queries.noise_warning(run),
        problems=[each for each in queries.problems(run) if each.what not in users],
        findings=findings.largest(run, verdicts),
        meanings=MEANINGS,
        missing_evidence=queries.missing_evidence(run),
        explorer=explorer.data(run, sweep) if sweep else [],
        colours=COLOURS,
        sections=sections,
        pictures=pictures,
        lessons={name: lessons.lesson(run, name) for name in sourced},
        owners=owners.all_of(run, ranked),
        claim_id=scorecard.claim_id,
        empty_calls=[
            f"{duration(queries.seconds_of(case))} in {case.form} form"
            for case in run.cases
            if case.seconds and run.pricers[case.variant].origin == "overhead"
        ],
        elapsed=duration(run.elapsed_s) if run.elapsed_s else "",
        **single,
        **named_tables,
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def _sections(run: Run, verdicts: list[Verdict]) -> Iterator[Section]:
    # A replacement's times are given with the pricer that it replaces.
    rewrites = {case.study for case in run.cases if run.pricers[case.variant].origin == "rewrite"}
    for name, section in run.sections.items():
        studies = [
            study
            for study, each in run.descriptions.items()
            if each.section == name and each.figure != "sweep" and study not in rewrites
        ]
        if not studies:
            continue
        cases = [case for each in verdicts if each.claim.paper == name for case in each.cases]
        about = exhibits.about(run, name, cases)
        checks = scorecard.values(verdicts, name), scorecard.misprints(verdicts, name)
        shown = [study for study in studies if _is_shown(run, study, study == studies[0])]
        yield Section(
            name,
            section.title,
            section.citation,
            [exhibits.of_study(run, study) for study in shown],
            [exhibits.of_study(run, study) for study in studies if study not in shown],
            replace(scorecard.speed_claims(verdicts, name), about=about),
            findings.not_replicated(run, verdicts, name),
            costs.account(run, name),
            scorecard.differences(run, verdicts, name),
            list(scorecard.records(run, verdicts, name)),
            [replace(table, about=exhibits.about(run, name, [])) for table in checks if table.rows],
        )


def _is_shown(run: Run, name: str, is_first: bool) -> bool:
    """Show what was asked for by name, the papers' own timings, and each section's first study."""
    study = run.descriptions[name]
    if name in run.request.studies or study.is_featured or (study.is_papers_own and study.figure):
        return True
    return is_first and not (study.controls or study.control)
