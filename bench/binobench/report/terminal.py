"""Print the summary of a run on the terminal."""

from dataclasses import replace

from binobench.analysis import advice, queries
from binobench.analysis.ranking import rankings
from binobench.analysis.verdicts import judge
from binobench.report import article, cells, cost_model, notices, owners, scorecard, tables
from binobench.results.model import Case, Run
from binobench.table import Cell, Table, say
from binobench.text import counted, listed, printable

MOST_TABLES = 3
MOST_ROWS = 40  # a sweep with more cases than this is printed with one column per size
SIZES_ACROSS = 4
MOST_ADVISED = 3  # with more users' pricers than this, only the ranking is printed


def summarise(run: Run) -> None:
    ranked = rankings(run)
    if run.claims:
        _show_studies(run, is_about_users=bool(ranked))
    else:
        _show_sweep(run)
    users = queries.named(run, "user")
    if ranked:
        for ranking in ranked:
            owners.ranking_table(run, ranking, with_every_rival=False).show()
        for owner in owners.all_of(run, ranked) if len(users) <= MOST_ADVISED else ():
            _show_owner(run, owner)
    for notice in _notices(run):
        say(notice, "* ")
    for problem in queries.problems(run):
        if not (ranked and problem.variant in users):
            say(f"{problem.status}: {problem.what}: {problem.reason}")


def _show_studies(run: Run, is_about_users: bool) -> None:
    timed = [name for name in run.studies if queries.timed(run, name)]
    for repeated in [name for name in timed if name in cost_model.studies(run)][1:]:
        timed.remove(repeated)  # one table covers all of the cost model's studies
    if is_about_users:
        timed = [
            name for name in timed if run.descriptions[name].figure not in ("sweep", "frontier")
        ]
    # If there are many studies, print only those that reproduce a paper's own ratios.
    papers_own = [name for name in timed if _has_papers_ratios(run, name)]
    for name in (papers_own if papers_own and len(timed) > MOST_TABLES else timed)[:MOST_TABLES]:
        if run.request.terms:
            say(f"{queries.cases_of(run, name)[0].option}.")
        _show_study(run, name, is_brief=len(timed) > MOST_TABLES)
    verdicts = judge(run)
    if (score := scorecard.counts(run, verdicts)).rows:
        score.show()
    for finding in article.findings(run, verdicts):
        say(finding.headline, "* ")


def _has_papers_ratios(run: Run, name: str) -> bool:
    study = run.descriptions[name]
    return study.is_papers_own and any(entry.relative for entry in study.published)


def _show_study(run: Run, name: str, is_brief: bool) -> None:
    study, cases = run.descriptions[name], queries.cases_of(run, name)
    if name in cost_model.studies(run):
        cost_model.show(run)
    elif study.figure == "ratios":
        _show_ratios(run, name, is_brief)
    elif study.figure == "sweep":
        _show_by_option(run, name)
    else:
        tables.timings(run, name, cases, name, study.title).without("Paper's time").first(
            MOST_ROWS
        ).show()


def _show_ratios(run: Run, name: str, is_brief: bool) -> None:
    """Print the times and their ratios as two tables, which is how they fit in 80 columns."""
    table, title = tables.ratios(run, name), run.descriptions[name].title
    for unit, what in (("s", "times"), ("ratio", "ratios of the times"))[is_brief:]:
        part = replace(table, title=f"{title} ({what})")
        for column in table.columns[table.keys :]:
            if not any(cell.unit == unit for cell in table.cells(column)):
                part = part.without(column)
        part.show()
    if added := tables.added_cases(run, name):
        tables.timings(run, name, added, name, "Added pricers").first(MOST_ROWS).show()


def _show_sweep(run: Run) -> None:
    for name in run.studies:
        _show_by_option(run, name)
        skipped = [
            c for c in queries.cases_of(run, name) if c.status == "skipped" and c.form != "user"
        ]
        firsts = [
            cases[0] for cases in queries.grouped(skipped, lambda case: case.variant).values()
        ]
        for first in firsts[:MOST_ADVISED]:
            say(f"{first.variant} at M = {first.steps:,}: {first.reason}", "skipped: ")
        if firsts[MOST_ADVISED:]:
            say(
                f"some sizes of {len(firsts[MOST_ADVISED:])} more pricers; see timings.csv.",
                "skipped: ",
            )


def _show_by_option(run: Run, study: str) -> None:
    for option, cases in queries.grouped(queries.cases_of(run, study), lambda c: c.option).items():
        say(f"{option}.")
        sweep_table(run, study, cases).show()


def sweep_table(run: Run, study: str, cases: list[Case]) -> Table:
    """Return the times of one option's cases, with the same speedups as the page."""
    baselines, over = queries.baselines(run, study), tables.over_what(run, study, cases)
    title = f"Time per price, and speedup over {over}" if over else "Time per price"

    def speed_up(case: Case | None) -> Cell:
        return cells.speed_up_cell(case, baselines.get(case.id)) if case else Cell()

    if len(cases) <= MOST_ROWS:
        records = [
            {
                "Steps": cells.count_cell(case.steps),
                "Pricer": Cell(case.variant),
                "Form": Cell(case.form),
                "Time": cells.time_cell(case),
                "Speedup": speed_up(case),
            }
            for case in sorted(cases, key=lambda case: case.steps)
        ]
        return Table.of("sweep", title, records, keys=3)

    all_sizes = sorted({case.steps for case in cases})
    sizes = sorted(
        {
            all_sizes[round(n * (len(all_sizes) - 1) / (SIZES_ACROSS - 1))]
            for n in range(SIZES_ACROSS)
        }
    )
    compared_at = max((case.steps for case in cases if case.id in baselines), default=None)
    records = []
    for line in queries.grouped(cases, lambda case: (case.variant, case.form)).values():
        by_size = {case.steps: case for case in line}
        record = {"Pricer": Cell(line[0].variant), "Form": Cell(line[0].form)}
        record |= {f"M = {steps:,}": cells.time_cell(by_size.get(steps)) for steps in sizes}
        if compared_at:
            record[f"Speedup at {compared_at:,}"] = speed_up(by_size.get(compared_at))
        records.append(record)
    if sizes != all_sizes:
        title += f". Showing {len(sizes)} of the {len(all_sizes)} sizes"
    return Table.of(
        "sweep", title, records, keys=2, optional=tuple(f"M = {steps:,}" for steps in sizes[:2])
    )


def _show_owner(run: Run, owner: owners.Owner) -> None:
    pricer = owner.pricer
    result = f"{pricer.name}: {pricer.result}. {pricer.reason}" if pricer.has_passed else ""
    if len(queries.named(run, "user")) > 1:
        print(f"\n{printable(owner.name)}")
    for line in (result, *owner.standing):
        if line:
            say(line, "* ")
    if owner.advice or owner.outcome:
        print("\nAdvice:")
        for paragraph in (*map(str, owner.advice), advice.outcome(run, owner.name)):
            if paragraph:
                say(paragraph, "* ")


def _notices(run: Run) -> list[str]:
    messages = [notices.uncertainty(run)]
    if waiting := sum(case.waits_for_full for case in run.cases):
        messages.append(f"Skipped {counted(waiting, 'slow case')}. Add --full to time them.")
    languages = [name for name in run.missing_peers if name in ("Octave", "R")]
    if languages:
        packages = " ".join({"Octave": "octave", "R": "r-base"}[name] for name in languages)
        messages.append(
            f"Not installed, so left out: {listed(languages)}. To add: `apt install {packages}`, "
            "or the same from conda-forge."
        )
    if "QuantLib" in run.missing_peers:
        messages.append(
            f"Not installed, so left out: QuantLib. To add: `{run.missing_peers['QuantLib']}`."
        )
    return list(filter(None, messages))
