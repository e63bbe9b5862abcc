"""Assemble a run's page: a short paper, with the details folded away."""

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
    notices,
    owners,
    scorecard,
    tables,
)
from binobench.report.exhibit import Exhibit, about, machine
from binobench.report.style import COLOURS
from binobench.results import store
from binobench.results.descriptions import Section
from binobench.results.model import Run
from binobench.table import Cell, Table
from binobench.text import duration


@dataclass
class Chapter:
    """One section of the page, such as that on a paper."""

    id: str
    section: Section
    shown: list[Exhibit]
    folded: list[Exhibit]
    claims: Table
    accounts: dict[str, list[str]]  # paragraphs, under their headings
    differences: list[tuple[Cause, Verdict]]
    evidence: list[scorecard.ClaimEvidence]
    checks: list[Table]  # of the paper's printed values


def write(run: Run, folder: Path) -> Path:
    store.writable(folder)
    verdicts, model = judge(run), cost_model.section(run)
    sweep = next((name for name, s in run.descriptions.items() if s.figure == "sweep"), None)
    chapters = list(_chapters(run, verdicts, sweep))
    overall = {
        "headline": exhibits.of_headline(run, verdicts) if article.is_an_article(run) else None,
        "claims_figure": exhibits.of_claims(run, verdicts),
        "swept": exhibits.of_sweep(run, sweep) if sweep else None,
        "prices": exhibits.of_prices(run, sweep) if sweep else None,
    }
    shown = [*filter(None, overall.values()), *(model.exhibits if model else ())]
    shown += [exhibit for chapter in chapters for exhibit in chapter.shown + chapter.folded]
    with images.painting([item.drawing for item in shown if item.drawing], folder) as pictures:
        summaries = {
            "counts": scorecard.counts(run, verdicts),
            "errors": _errors(run, verdicts),
            "profiles": replace(tables.profiles(run), about=about(run, "", queries.swept(run))),
        }
        for_owners = _for_owners(run)
        files = _save_tables(
            run,
            folder,
            *(table for exhibit in shown for table in exhibit.tables),
            *(exhibit.download for exhibit in shown if exhibit.download),
            *(table for chapter in chapters for table in (chapter.claims, *chapter.checks)),
            *summaries.values(),
            *(whole for whole, _ in for_owners["rankings"]),
        )
        values = _prose(run, verdicts) | _method(run) | for_owners | summaries | overall
        page = html.render(
            "report.html",
            programs=run.pricers,
            files=lambda table, source: files.get(table.name) or downloads.files(table, source),
            run=run,
            machine=machine(run),
            cost_model=model,
            chapters=chapters,
            meanings=MEANINGS,
            claim_id=scorecard.claim_id,
            explorer=explorer.data(run, sweep) if sweep else [],
            colours=COLOURS,
            pictures=dict(pictures),
            **values,
        )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def _save_tables(run: Run, folder: Path, *to_save: Table) -> dict[str, dict[str, str]]:
    """Write each table's files. Return their texts by the table's name, for the page to embed."""
    files = {}
    for table in to_save:
        if table.rows:
            files[table.name] = downloads.files(table, machine(run))
            downloads.write(table, files[table.name], folder)
    return files


def _errors(run: Run, verdicts: list[Verdict]) -> Table:
    """Gather the misprints and mistakes of all the papers in one table."""
    records = []
    for name, section in run.sections.items():
        table = scorecard.misprints(verdicts, name)
        paper = {"Authors": Cell(section.title)}
        records += [paper | dict(zip(table.columns, row, strict=True)) for row in table.rows]
    title = "What each paper prints, and what we compute"
    return Table.of("errors", title, records, is_wordy=True)


def _method(run: Run) -> dict[str, Any]:
    with_source = (n for n, p in run.pricers.items() if p.source and p.origin != "rewrite")
    return dict(
        uncertainty=notices.uncertainty(run),
        problems=[p for p in queries.problems(run) if p.variant not in run.request.users],
        missing_evidence=queries.missing_evidence(run),
        lessons={name: lessons.lesson(run, name) for name in with_source},
        empty_calls=_empty_calls(run),
        waiting_for_full=sum(case.waits_for_full for case in run.cases),
        elapsed=duration(run.elapsed_s) if run.elapsed_s else "",
    )


def _prose(run: Run, verdicts: list[Verdict]) -> dict[str, Any]:
    is_an_article = article.is_an_article(run)
    return dict(
        abstract=article.abstract(run, verdicts) if is_an_article else "",
        introduction=article.introduction(run),
        findings=article.findings(run, verdicts),
        conclusion=article.conclusion(run, verdicts) if is_an_article else [],
    )


def _for_owners(run: Run) -> dict[str, Any]:
    ranked = rankings(run)
    all_owners = owners.all_of(run, ranked)
    return dict(
        owners=all_owners,
        overview=owners.overview(all_owners),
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
    # The sweep, the cost model and our replacements for users' pricers are shown elsewhere.
    elsewhere = {sweep, *cost_model.studies(run)}
    elsewhere |= {case.study for case in run.cases if run.pricers[case.variant].origin == "rewrite"}
    for name, section in run.sections.items():
        studies = [
            s for s, item in run.descriptions.items() if item.section == name and s not in elsewhere
        ]
        against_steps = exhibits.of_family(run, sweep, name) if sweep and section.citation else None
        if not (studies or (against_steps and article.is_an_article(run))):
            continue
        shown = [study for study in studies if _is_shown(run, study, study == studies[0])]
        cases = [case for item in verdicts if item.claim.paper == name for case in item.cases]
        values = replace(scorecard.values(verdicts, name), about=about(run, name, []))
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
            checks=[values] if values.rows else [],
        )


def _is_shown(run: Run, name: str, is_first: bool) -> bool:
    """Unfold studies that were named, a paper's own timings, and each section's first study."""
    study = run.descriptions[name]
    if name in run.request.studies or study.is_featured or (study.is_papers_own and study.figure):
        return True
    return is_first and not study.controls
