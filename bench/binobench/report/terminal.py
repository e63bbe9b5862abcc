"""What a run prints when it ends."""

from dataclasses import replace

from binobench.analysis import advice, queries
from binobench.analysis.ranking import rankings
from binobench.analysis.verdicts import judge
from binobench.report import article, cells, cost_model, owners, scorecard, tables
from binobench.results.model import SINGLE_FORMS, Case, Run
from binobench.table import Cell, Table, say
from binobench.text import counted, listed, printable

MOST_TABLES = 3
MOST_ROWS = 40  # of a sweep, before its sizes become columns
SIZES_ACROSS = 4
MOST_ADVISED = 3  # for more users' pricers than this, the ranking says it all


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
    if is_about_users:
        timed = [
            name for name in timed if run.descriptions[name].figure not in ("sweep", "frontier")
        ]
    # Of many studies, those that redraw a table or figure of a paper's ratios.
    papers_own = [name for name in timed if _has_papers_ratios(run, name)]
    for name in (papers_own if papers_own and len(timed) > MOST_TABLES else timed)[:MOST_TABLES]:
        if run.request.terms:
            say(f"{queries.cases_of(run, name)[0].option}.")
        _show_study(run, name)
    verdicts = judge(run)
    if (score := scorecard.counts(run, verdicts)).rows:
        score.show()
    for finding in article.findings(run, verdicts):
        say(finding.headline, "* ")


def _has_papers_ratios(run: Run, name: str) -> bool:
    study = run.descriptions[name]
    return study.is_papers_own and any(each.relative for each in study.published)


def _show_study(run: Run, name: str) -> None:
    study, cases = run.descriptions[name], queries.cases_of(run, name)
    if name in cost_model.studies(run):
        cost_model.show(run)
    elif study.figure == "ratios":
        table = tables.ratios(run, name)
        sizes = {cell.value for cell in table.cells("Steps")[:1]} | {
            max(case.steps for case in cases)
        }
        # The page has the smaller sizes of the other languages.
        least = min(each for each in sizes if each)
        rows = [row for row in table.rows if (row[1].value or 0) >= least or not study.published]
        replace(table, rows=rows if len(table.rows) > 12 else table.rows).show()
    elif study.figure == "sweep":
        _show_by_option(run, name)
    else:
        tables.timings(run, name, cases, name, study.title).without("Paper's time").first(
            MOST_ROWS
        ).show()


def _show_sweep(run: Run) -> None:
    for name in run.studies:
        _show_by_option(run, name)
        skipped = [
            c for c in queries.cases_of(run, name) if c.status == "skipped" and c.form != "user"
        ]
        firsts = [own[0] for own in queries.grouped(skipped, lambda case: case.variant).values()]
        for first in firsts[:MOST_ADVISED]:
            say(f"{first.variant} at M = {first.steps:,}: {first.reason}", "skipped: ")
        if firsts[MOST_ADVISED:]:
            say(
                f"Sizes of {len(firsts[MOST_ADVISED:])} more pricers too. timings.csv says why.",
                "skipped: ",
            )


def _show_by_option(run: Run, study: str) -> None:
    for option, cases in queries.grouped(queries.cases_of(run, study), lambda c: c.option).items():
        say(f"{option}.")
        sweep_table(run, study, cases).show()


def sweep_table(run: Run, study: str, cases: list[Case]) -> Table:
    """Every speed-up in it is over one pricer in one form, so the column can be read down."""
    baselines = queries.baselines(run, study)
    timed = [case for case in cases if case.is_timed]
    first = next(
        (baselines[case.id] for case in timed if case.id in baselines), next(iter(timed), None)
    )
    name = first and first.variant
    own = [case for case in timed if case.variant == name]
    over = {case.steps: case for case in own if case.form == own[0].form}
    title = "Time per price"
    if own and len({(case.variant, case.form) for case in timed}) > 1:
        title += f", and speed-up over {_title(own[0])}"
    else:
        over = {}
    title += cells.unsettled_key(cases)

    def speed_up(case: Case | None) -> Cell:
        base = over.get(case.steps) if case else None
        return Cell() if base is case else cells.speed_up_cell(case, base)

    if len(cases) <= MOST_ROWS:
        records = [
            {
                "Steps": cells.count_cell(case.steps),
                "Pricer": Cell(case.variant),
                "Form": Cell(case.form),
                "Time": cells.time_cell(case),
                "Speed-up": speed_up(case),
            }
            for case in sorted(cases, key=lambda case: case.steps)
        ]
        return Table.of("sweep", title, records, keys=3)

    every = sorted({case.steps for case in cases})
    sizes = sorted(
        {every[round(n * (len(every) - 1) / (SIZES_ACROSS - 1))] for n in range(SIZES_ACROSS)}
    )
    compared_at = max(over, default=None)
    records = []
    for line in queries.grouped(cases, lambda case: (case.variant, case.form)).values():
        by_size = {case.steps: case for case in line}
        record = {"Pricer": Cell(line[0].variant), "Form": Cell(line[0].form)}
        record |= {f"M = {steps:,}": cells.time_cell(by_size.get(steps)) for steps in sizes}
        if compared_at:
            record[f"Speed-up at {compared_at:,}"] = speed_up(by_size.get(compared_at))
        records.append(record)
    if sizes != every:
        title += f". These are {len(sizes)} of the {len(every)} sizes"
    return Table.of(
        "sweep", title, records, keys=2, optional=tuple(f"M = {steps:,}" for steps in sizes[:2])
    )


def _title(case: Case) -> str:
    return case.variant if case.form in SINGLE_FORMS else f"{case.variant} ({case.form})"


def _show_owner(run: Run, owner: owners.Owner) -> None:
    pricer = owner.pricer
    result = f"{pricer.name}: {pricer.result}. {pricer.reason}" if pricer.has_passed else ""
    for line in (result, *owner.standing):
        if line:
            say(line, "* ")
    if owner.advice or owner.outcome:
        print(
            f"\nAdvice: {printable(owner.name)}"
            if len(queries.named(run, "user")) > 1
            else "\nAdvice:"
        )
        for each in (*map(str, owner.advice), advice.outcome(run, owner.name)):
            if each:
                say(each, "* ")


def _notices(run: Run) -> list[str]:
    said = [queries.noise_warning(run)]
    if waiting := sum(case.waits_for_full for case in run.cases):
        said.append(f"Skipped until --full: {counted(waiting, 'long call')} that no score needs.")
    languages = [name for name in run.missing_peers if name in ("Octave", "R")]
    if languages:
        packages = " ".join({"Octave": "octave", "R": "r-base"}[name] for name in languages)
        said.append(
            f"Not installed, so left out: {listed(languages)}. To add: `apt install {packages}`, "
            "or the same from conda-forge."
        )
    if "QuantLib" in run.missing_peers:
        said.append(
            f"Not installed, so left out: QuantLib. To add: `{run.missing_peers['QuantLib']}`."
        )
    return list(filter(None, said))
