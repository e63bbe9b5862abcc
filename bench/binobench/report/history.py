"""Speed against commit, in words and on a page."""

from functools import partial
from pathlib import Path

from matplotlib.ticker import MaxNLocator

from binobench.report import html, images
from binobench.report.sheet import Sheet, key, logarithmic, ratio_tick
from binobench.report.style import label
from binobench.results import store
from binobench.results.history import History, Step
from binobench.table import Cell, Table
from binobench.text import TIMES, counted, rounded

MOST_LINES = 10


def sentences(history: History) -> list[str]:
    said = [
        f"{step.commit[:10]} {step.subject}: {step.variant} is {_change(step)} "
        f"({step.case}; interval {_interval(step)}).{_doubt(step)}"
        for step in history.steps
    ]
    said = said or [f"No commit changed the speed by over {history.threshold * 100:g}%."]
    said += [
        f"The merge {step.merged_by[:10]} made {step.variant} {_change(step)}, but by a change "
        "from outside this range."
        for step in history.inherited
    ]
    said += [
        f"Skipped {c.commit[:10]} {c.subject}: {c.skipped}" for c in history.commits if c.skipped
    ]
    if history.undecided:
        noisy = ", ".join(commit[:10] for commit in dict.fromkeys(history.undecided))
        said.append(f"Too noisy to call: {noisy}.")
    measured = sum(commit.is_timed for commit in history.commits)
    said.append(f"Compared {measured} of {counted(len(history.commits), 'commit')}.")
    if any(not (commit.is_timed or commit.skipped) for commit in history.commits):
        said[-1] += (
            " The rest lie between commits of one speed, so a change undone there is missed."
        )
    return said


def write(history: History, folder: Path) -> Path:
    store.writable(folder)
    title = "Speed against commit"
    first, last = (history.commits[end].commit[:10] for end in (0, -1))
    source = (
        f"{history.repository}, from {first} to {last}, timed by binobench on {history.machine}."
    )
    footnote = f"Ratios are speed-ups over the first commit timed. {source}"
    drawings = [images.Drawing("history", title, footnote, partial(_draw, history))]
    pictures = images.paint(drawings if any(c.times for c in history.commits) else [], folder)
    page = html.render(
        "history.html",
        history=history,
        machine=source,
        sentences=sentences(history),
        pictures=pictures,
        table=_table(history),
    )
    store.write(folder / "index.html", page)
    return folder / "index.html"


def _change(step: Step) -> str:
    if step.ratio > 1:
        return f"{rounded(step.ratio)} times slower"
    return f"{rounded(1 / step.ratio)} times faster"


def _interval(step: Step) -> str:
    low, high = (step.low, step.high) if step.ratio > 1 else (1 / step.high, 1 / step.low)
    return f"{rounded(low)} to {rounded(high)}"


def _doubt(step: Step) -> str:
    skipped = ", ".join(commit[:10] for commit in step.or_one_of)
    return f" The cause may be in {skipped}, which could not be run." if skipped else ""


def _lines(history: History) -> list[str]:
    """The cases that moved most."""
    times: dict[str, list[float]] = {}
    for commit in history.commits:
        for name, time in commit.times.items():
            times.setdefault(name, []).append(time)
    return sorted(times, key=lambda name: min(times[name]) / max(times[name]))[:MOST_LINES]


def _draw(history: History, sheet: Sheet) -> None:
    [axes] = sheet.panels(1, 1, 3.6)
    commits = history.commits
    for name in _lines(history):
        points = [(place, 1 / c.times[name]) for place, c in enumerate(commits) if name in c.times]
        look = sheet.look(name) | {"drawstyle": "steps-post"}
        axes.plot(*zip(*points, strict=True), label=label(name), **look)  # type: ignore[arg-type]
    stepped = {step.merged_by or step.commit for step in history.steps}
    for place, commit in enumerate(commits):
        if commit.skipped:
            axes.axvspan(place - 0.4, place + 0.4, color="#e3e3e3", zorder=0)
            sheet.keys.append(key("cannot run", color="#e3e3e3", linewidth=8))
        elif commit.commit in stepped:
            axes.axvline(place, color="#555555", linestyle=":", linewidth=1)
            sheet.keys.append(key("speed changed", linestyle=":", linewidth=1))
    speeds = [1 / time for commit in commits for time in commit.times.values()]
    axes.set_yscale("log")
    axes.set_ylim(min(speeds) / 1.4, max(speeds) * 1.4)
    logarithmic(axes, "y", ratio_tick)
    places = MaxNLocator(8 if sheet.narrow else 24, integer=True).tick_values(0, len(commits) - 1)
    shown = [int(place) for place in places if 0 <= place < len(commits)]
    axes.set_xticks(shown, [commits[place].commit[:7] for place in shown], rotation=90)
    axes.set(xlabel="commit", ylabel="speed, against the first commit")


def _table(history: History) -> Table:
    names, rows = _lines(history)[:4], []
    for commit in history.commits:
        steps = [
            f"{step.variant}: {_change(step)} ({_interval(step)})"
            for step in history.steps
            if commit.commit in (step.commit, step.merged_by)
        ]
        speeds = [1 / commit.times[name] if name in commit.times else None for name in names]
        note = f"skipped: {commit.skipped}" if commit.skipped else "; ".join(steps)
        rows.append(
            [
                Cell(commit.commit[:10]),
                Cell(commit.subject),
                *(Cell(rounded(s) + TIMES, s, unit="ratio") if s else Cell() for s in speeds),
                Cell(note if commit.is_timed or note else "not timed"),
            ]
        )
    columns = ["Commit", "Subject", *names, "Note"]
    return Table(
        "commits", "Each commit's speed, against the first", columns, rows, is_wordy=True
    ).without_empty_columns()
