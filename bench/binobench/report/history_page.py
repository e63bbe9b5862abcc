"""Describe and draw how speed changed from commit to commit."""

import math
from functools import partial
from pathlib import Path

from matplotlib.ticker import MaxNLocator

from binobench.report import html, images
from binobench.report.sheet import Sheet, key, logarithmic, ratio_tick
from binobench.report.style import label
from binobench.results import store
from binobench.results.timeline import Commit, History, SpeedChange
from binobench.table import Cell, Table
from binobench.text import TIMES, counted, rounded

MOST_LINES = 10


def sentences(history: History) -> list[str]:
    """Describe each change of speed: the slowdowns first, and the largest first among them."""
    steps = sorted(history.steps, key=lambda step: (step.ratio < 1, -abs(math.log(step.ratio))))
    lines = [
        f"{step.commit[:10]} {step.subject}: {step.variant} is {_change(step)} "
        f"({step.case}; interval {_interval(step)}).{_doubt(step)}"
        for step in steps
    ]
    lines = lines or [
        f"No commit that was timed changed the speed by over {history.threshold * 100:g}%."
    ]
    lines += [
        f"The merge {step.merged_by[:10]} made {step.variant} {_change(step)}, but by a change "
        "from outside this range."
        for step in history.inherited
    ]
    lines += [
        f"Skipped {c.commit[:10]} {c.subject}: {_why(c)}" for c in history.commits if c.skipped
    ]
    if history.undecided:
        noisy = ", ".join(commit[:10] for commit in dict.fromkeys(history.undecided))
        lines.append(f"Too noisy to call: {noisy}.")
    measured = sum(commit.is_timed for commit in history.commits)
    lines.append(f"Compared {measured} of {counted(len(history.commits), 'commit')}.")
    if any(not (commit.is_timed or commit.skipped) for commit in history.commits):
        lines[-1] += (
            " The others lie between commits of equal speed, so a change that was made and undone "
            "among them would be missed."
        )
    return lines


def write(history: History, folder: Path) -> Path:
    store.writable(folder)
    title = "Speed against commit"
    first, last = (history.commits[end].commit[:10] for end in (0, -1))
    source = (
        f"{history.repository}, from {first} to {last}, timed by binobench on {history.machine}."
    )
    footnote = f"Ratios are speedups over the first commit timed. {source}"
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


def _why(commit: Commit) -> str:
    what = "Its prices are wrong" if commit.has_wrong_prices else "It would not run"
    return f"{what}. {commit.skipped}"


def _change(step: SpeedChange) -> str:
    if step.ratio > 1:
        return f"{rounded(step.ratio)} times slower"
    return f"{rounded(1 / step.ratio)} times faster"


def _interval(step: SpeedChange) -> str:
    low, high = (step.low, step.high) if step.ratio > 1 else (1 / step.high, 1 / step.low)
    return f"{rounded(low)} to {rounded(high)}"


def _doubt(step: SpeedChange) -> str:
    skipped = ", ".join(commit[:10] for commit in step.or_one_of)
    return f" The cause may be in {skipped}, which could not be timed." if skipped else ""


def _lines(history: History) -> list[str]:
    """Return the cases whose speed changed most."""
    times: dict[str, list[float]] = {}
    for commit in history.commits:
        for name, time in commit.times.items():
            times.setdefault(name, []).append(time)
    return sorted(times, key=lambda name: min(times[name]) / max(times[name]))[:MOST_LINES]


def _draw(history: History, sheet: Sheet) -> None:
    [axes] = sheet.panels(1, 1, 3.6)
    commits = history.commits
    for name in _lines(history):
        speeds = [1 / commit.times.get(name, math.nan) for commit in commits]  # with gaps
        axes.plot(speeds, label=label(name), drawstyle="steps-mid", **sheet.look(name))
    stepped = {step.merged_by or step.commit for step in history.steps}
    for place, commit in enumerate(commits):
        if commit.skipped:
            why, colour = (
                ("wrong prices", "#f6d9c9")
                if commit.has_wrong_prices
                else ("would not run", "#e3e3e3")
            )
            axes.axvspan(place - 0.4, place + 0.4, color=colour, zorder=0)
            sheet.keys.append(key(why, color=colour, linewidth=8))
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
    axes.set(xlabel="commit", ylabel="speed relative to the first commit")


def _table(history: History) -> Table:
    records = []
    for commit in history.commits:
        record = {"Commit": Cell(commit.commit[:10]), "Subject": Cell(commit.subject)}
        for name in _lines(history)[:4]:
            speed = 1 / commit.times[name] if name in commit.times else None
            record[name] = Cell(rounded(speed) + TIMES, speed, unit="ratio") if speed else Cell()
        records.append(record | {"Note": Cell(_note(history, commit))})
    title = "Each commit's speed, relative to the first. A cell is empty where it was not measured"
    return Table.of("commits", title, records, is_wordy=True)


def _note(history: History, commit: Commit) -> str:
    if commit.skipped:
        return _why(commit)
    steps = [step for step in history.steps if commit.commit in (step.commit, step.merged_by)]
    if steps:
        return "; ".join(f"{step.variant}: {_change(step)} ({_interval(step)})" for step in steps)
    if commit.commit in history.undecided:
        return "too noisy to call"
    return "" if commit.times else "not timed"
