"""What a run prints when it ends."""

import textwrap

from binobench.report import findings, scorecard, tables, yours
from binobench.results import queries
from binobench.results.model import Run
from binobench.results.verdicts import judge
from binobench.studies import STUDIES
from binobench.text import printable


def summarise(run: Run) -> None:
    timed = [STUDIES[name] for name in run.studies if queries.timed(run, name)]
    main = [study for study in timed if study.figure in ("bars", "growth")]
    for study in main or ([] if run.request.users else timed):
        tables.timings(run, study).show()
    verdicts = judge(run)
    if (counts := scorecard.counts(verdicts)).rows:
        counts.show()
    standings = yours.standings(run)
    lines = [] if standings else findings.largest(run, verdicts)
    for standing in standings:
        standing.ranking.show()
        lines += standing.sentences
    for line in filter(None, [*lines, queries.noise(run)]):
        print(textwrap.fill(printable(line), 100, initial_indent="* ", subsequent_indent="  "))
    for what, status, reason in queries.problems(run):
        print(printable(f"{status}: {what}: {reason}"))
