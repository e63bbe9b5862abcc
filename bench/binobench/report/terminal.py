"""What a run prints when it ends."""

import textwrap

from binobench.analysis import advice, queries
from binobench.analysis.ranking import ranking
from binobench.analysis.verdicts import judge
from binobench.report import findings, scorecard, standings, tables
from binobench.results.model import Run
from binobench.table import say
from binobench.text import printable


def summarise(run: Run) -> None:
    if run.request.command == "run":
        _show_studies(run)
    else:
        _show_sweep(run)
    if ranked := ranking(run):
        standings.a_few(run, ranked).show()
        users = queries.named(run, "user")
        if len(users) <= standings.MOST_SUMMARISED:
            for name in users:
                for line in standings.sentences(run, ranked, name):
                    say(line, "* ")
            show_advice(run)
    if warning := queries.noise_warning(run):
        say(warning, "* ")
    if missing := queries.missing_evidence(run):
        what, why = next(iter(missing.items()))
        say(f"Some evidence is missing, and the page lists it. For one, {what}: {why}.", "* ")
    show_problems(run, but_for=queries.named(run, "user") if ranked else [])


def show_advice(run: Run) -> None:
    users = queries.named(run, "user")
    for name in users:
        changes, outcome = advice.for_pricer(run, name), advice.outcome(run, name)
        if changes or outcome:
            print(f"\nAdvice: {printable(name)}" if len(users) > 1 else "\nAdvice:")
            for each in changes:
                say(str(each), "* ")
                print(textwrap.indent(each.code, "      "))
            say(outcome, "* ")


def show_problems(run: Run, but_for: list[str] | None = None) -> None:
    for what, status, reason in queries.problems(run):
        if what not in (but_for or ()):
            print(printable(f"{status}: {what}: {reason}"))


def _show_studies(run: Run) -> None:
    timed = [name for name in run.studies if queries.timed(run, name)]
    main = [name for name in timed if run.descriptions[name].figure in ("bars", "growth", "ratios")]
    for name in main or ([] if run.request.users else timed):
        title = run.descriptions[name].title
        table = tables.timings(run, name, queries.cases_of(run, name), name, title)
        if run.request.terms:
            say(f"{queries.cases_of(run, name)[0].option}.")
        table.without("Paper's time").show()
    verdicts = judge(run)
    if (counts := scorecard.counts(run, verdicts)).rows:
        counts.show()
    for finding in findings.largest(run, verdicts):
        say(str(finding), "* ")


def _show_sweep(run: Run) -> None:
    for name in run.studies:
        cases = queries.cases_of(run, name)
        for option in dict.fromkeys(case.option for case in cases):
            say(f"{option}.")
        tables.side_by_side(run, name).show()
        skipped = queries.grouped((c for c in cases if c.status == "skipped"), lambda c: c.variant)
        for first, *_ in skipped.values():
            say(f"{first.variant} at M = {first.steps:,}: {first.reason}", "skipped: ")
