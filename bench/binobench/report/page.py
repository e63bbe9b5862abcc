"""Put a run's figures and tables in order, as a short article with the rest folded away."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from binobench.analysis import queries
from binobench.analysis.causes import Cause
from binobench.analysis.ranking import rankings
from binobench.analysis.verdicts import MEANINGS, Verdict, judge
from binobench.report import (
    accounts,
    article,
    cost_model,
    downloads,
    exhibits,
    explorer,
    html,
    images,
    lessons,
    owners,
    scorecard,
    tables,
)
from binobench.report.exhibit import Exhibit, about, machine
from binobench.report.style import COLOURS
from binobench.results import store
from binobench.results.descriptions import Section
from binobench.results.model import Run
from binobench.table import Table
from binobench.text import duration


@dataclass
class Chapter:
    """A section of the run, with all that the page shows of it."""

    id: str
    section: Section
    shown: list[Exhibit]
    folded: list[Exhibit]
    claims: Table
    accounts: dict[str, list[str]]  # paragraphs, under their headings
    differences: list[tuple[Cause, Verdict]]
    evidence: list[scorecard.ClaimEvidence]
    checks: list[Table]  # of the paper's printed values, and of its misprints


def write(run: Run, folder: Path) -> Path:
    store.writable(folder)
    verdicts = judge(run)
    sweep = next((name for name, each in run.descriptions.items() if each.figure == "sweep"), None)
    chapters = list(_chapters(run, verdicts, sweep))
    overall = {
        "claims_figure": exhibits.of_claims(run, verdicts),
        "swept": exhibits.of_sweep(run, sweep) if sweep else None,
        "prices": exhibits.of_prices(run, sweep) if sweep else None,
    }
    every = [*filter(None, overall.values()), *(e for c in chapters for e in c.shown + c.folded)]
    model = cost_model.section(run)
    every += model.exhibits if model else []
    pictures = images.paint([each.drawing for each in every if each.drawing], folder)

    counts = scorecard.counts(run, verdicts)
    profiles = replace(tables.profiles(run), about=about(run, "", queries.swept(run)))
    for_owners = _for_owners(run)
    for table in (
        *(table for exhibit in every for table in exhibit.tables),
        *(table for chapter in chapters for table in (chapter.claims, *chapter.checks)),
        *(counts, profiles, *(whole for whole, _ in for_owners["rankings"])),
    ):
        if table.rows:
            downloads.write(table, machine(run), folder)

    with_source = (n for n, each in run.pricers.items() if each.source and each.origin != "rewrite")
    page = html.render(
        "report.html",
        programs=run.pricers,
        run=run,
        cost_model=model,
        machine=machine(run),
        noise=queries.noise_warning(run),
        problems=[each for each in queries.problems(run) if each.variant not in run.request.users],
        missing_evidence=queries.missing_evidence(run),
        meanings=MEANINGS,
        chapters=chapters,
        pictures=pictures,
        counts=counts,
        profiles=profiles,
        explorer=explorer.data(run, sweep) if sweep else [],
        colours=COLOURS,
        lessons={name: lessons.lesson(run, name) for name in with_source},
        claim_id=scorecard.claim_id,
        empty_calls=_empty_calls(run),
        waiting_for_full=sum(case.waits_for_full for case in run.cases),
        elapsed=duration(run.elapsed_s) if run.elapsed_s else "",
        **overall,
        **for_owners,
        **_prose(run, verdicts),
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def _prose(run: Run, verdicts: list[Verdict]) -> dict[str, Any]:
    is_an_article = article.is_an_article(run)
    return dict(
        abstract=article.abstract(run, verdicts) if is_an_article else "",
        findings=article.findings(run, verdicts),
        conclusion=article.conclusion(run, verdicts) if is_an_article else [],
    )


def _for_owners(run: Run) -> dict[str, Any]:
    ranked = rankings(run)
    every = owners.all_of(run, ranked)
    return dict(
        owners=every,
        overview=owners.overview(every),
        rankings=[
            [
                owners.ranking_table(run, ranking, with_every_rival)
                for with_every_rival in (True, False)
            ]
            for ranking in ranked
        ],
    )


def _empty_calls(run: Run) -> list[str]:
    empty = [
        case
        for case in run.cases
        if case.is_timed and run.pricers[case.variant].origin == "overhead"
    ]
    return [f"{duration(queries.seconds_of(case))} in {case.form} form" for case in empty]


def _chapters(run: Run, verdicts: list[Verdict], sweep: str | None) -> Iterator[Chapter]:
    # These have places of their own. A replacement's times are given beside its original's.
    elsewhere = {sweep, *cost_model.studies(run)}
    elsewhere |= {case.study for case in run.cases if run.pricers[case.variant].origin == "rewrite"}
    for name, section in run.sections.items():
        studies = [
            s for s, each in run.descriptions.items() if each.section == name and s not in elsewhere
        ]
        against_steps = exhibits.of_family(run, sweep, name) if sweep and section.citation else None
        if not (studies or (against_steps and article.is_an_article(run))):
            continue
        shown = [study for study in studies if _is_shown(run, study, study == studies[0])]
        cases = [case for each in verdicts if each.claim.paper == name for case in each.cases]
        checks = scorecard.values(verdicts, name), scorecard.misprints(verdicts, name)
        yield Chapter(
            name,
            section,
            shown=[exhibits.of_study(run, study) for study in shown]
            + ([against_steps] if against_steps else []),
            folded=[exhibits.of_study(run, study) for study in studies if study not in shown],
            claims=replace(scorecard.speed_claims(verdicts, name), about=about(run, name, cases)),
            accounts=accounts.of_section(run, verdicts, name),
            differences=scorecard.differences(run, verdicts, name),
            evidence=list(scorecard.evidence(run, verdicts, name)),
            checks=[replace(t, about=about(run, name, [])) for t in checks if t.rows],
        )


def _is_shown(run: Run, name: str, is_first: bool) -> bool:
    """Show what was asked for by name, the papers' own timings, and each section's first study."""
    study = run.descriptions[name]
    if name in run.request.studies or study.is_featured or (study.is_papers_own and study.figure):
        return True
    return is_first and not study.controls
