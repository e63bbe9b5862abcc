"""Prepare the data for the interactive chart of a sweep, and choose the pricers it starts with."""

from typing import Any

from binobench.analysis import queries
from binobench.results.model import Case, Run
from binobench.text import printable

FEW = 6
MOST_USERS = 8


def first_shown(run: Run, study: str) -> list[str]:
    """Return users' pricers, the baseline and a few others, spread from fastest to slowest."""
    baselines, names = queries.baselines(run, study), list[str]()
    for cases in queries.grouped(queries.timed(run, study), lambda case: case.option).values():
        users = [name for name in _by_speed(cases) if run.pricers[name].origin == "user"]
        others = [name for name in _by_speed(cases) if name not in users]
        names += dict.fromkeys(baselines[case.id].variant for case in cases if case.id in baselines)
        names += _spread(users, MOST_USERS) + _spread(others, FEW if len(others) <= FEW else 4)
    return list(dict.fromkeys(names))


def data(run: Run, study: str) -> list[dict[str, Any]]:
    """Return each option's series, with their times by size."""
    baselines, shown, options = queries.baselines(run, study), first_shown(run, study), []
    for option, cases in queries.grouped(queries.timed(run, study), lambda c: c.option).items():
        series = [
            {
                "name": printable(name),
                "form": form,
                "shown": name in shown,
                "times": {case.steps: queries.seconds_of(case) for case in line},
                "margins": {case.steps: case.margin for case in line if len(case.seconds) > 1},
            }
            for (name, form), line in queries.grouped(cases, lambda c: (c.variant, c.form)).items()
        ]
        baseline = next((baselines[c.id] for c in cases if c.id in baselines), cases[0])
        options.append(
            {
                "option": str(option),
                "baseline": printable(baseline.variant),
                "hasOneBaseline": run.request.command == "sweep",
                "series": series,
            }
        )
    return options


def _by_speed(cases: list[Case]) -> list[str]:
    """Sort pricers by the largest size that they reached, and then by their time there."""
    order = sorted(cases, key=lambda case: (-case.steps, queries.seconds_of(case)))
    return list(dict.fromkeys(case.variant for case in order))


def _spread(names: list[str], count: int) -> list[str]:
    if len(names) <= count:
        return names
    return [names[round(place * (len(names) - 1) / (count - 1))] for place in range(count)]
