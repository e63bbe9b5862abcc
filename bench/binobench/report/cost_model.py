"""The cost model's part of the report: its section, its terminal output and its headlines."""

from dataclasses import dataclass, replace
from functools import partial

from binobench.analysis import queries, runtimes
from binobench.report import cells, tables
from binobench.report.exhibit import Drawing, Exhibit, about, footnote_for
from binobench.results.evidence import Evidence, Line
from binobench.results.model import Run
from binobench.table import Cell, Table
from binobench.text import TIMES, counted, listed, rounded

FORMULA = f"N {TIMES} turn / (M {TIMES} statement + N {TIMES} element)"
HOT_SHARE = 0.1


@dataclass(frozen=True)
class Section:
    """What templates/cost_model.html shows. The page writes each exhibit's figure and tables."""

    exhibits: list[Exhibit]
    paragraphs: list[str]


def studies(run: Run) -> set[str]:
    """Return the studies that this module shows, which the rest of the report leaves out."""
    name = runtimes.study_of(run)
    return {name} if name and runtimes.predictions(run) else set()


def section(run: Run) -> Section | None:
    """Return the page's section, or None if the run has no predictions."""
    from binobench.report import cost_model_figures  # Matplotlib is slow to import

    name, found = runtimes.study_of(run), runtimes.predictions(run)
    if not (name and found):
        return None
    study, cases = run.descriptions[name], queries.cases_of(run, name)
    source = about(run, "", cases)
    draw = partial(cost_model_figures.draw_runtimes, run)
    every = [
        _table(runtimes.at_one_size(found), name),
        replace(_table(found, f"{name}-sizes"), title="The same, at every size"),
        tables.timings(run, name, cases, f"{name}-timings", "The times behind those figures"),
    ]
    drawing = Drawing(name, study.title, footnote_for(run, source), draw)
    every = [replace(table, about=source) for table in every]
    return Section([Exhibit(name, study.title, study.caption, drawing, every)], _paragraphs(run))


def show(run: Run) -> None:
    """Print the predictions on the terminal."""
    _table(runtimes.predictions(run), "runtimes").show()


def finding(run: Run) -> str:
    """Return the entry for the list of findings, which the terminal prints too."""
    if not (found := runtimes.predictions(run)):
        return ""
    hits = sum(each.is_hit for each in found)
    return (
        f"Three costs of a runtime predict that gain to within 25% in {hits} of {len(found)} "
        f"trials, and name the winner in {sum(each.has_the_winner for each in found)}."
    )


def hot_lines(evidence: Evidence) -> list[tuple[Line, str]]:
    """Return the lines to highlight in a pricer's source, each with its label."""
    total = max(evidence.bytecodes or 0, sum(line.bytecodes for line in evidence.lines), 1)
    hot = []
    for line in evidence.lines:
        share, what = line.bytecodes / total, "bytecodes"
        if evidence.is_bound_by_numpy:
            share, what = line.arrays / max(evidence.arrays or 0, 1), "arrays"
        if share >= HOT_SHARE:
            hot.append((line, f"{share:.0%} of the {what}"))
    return hot


def summary(run: Run) -> str:
    found = runtimes.at_one_size(runtimes.predictions(run))
    if not found:
        return ""
    if not _is_predicted(found):
        return (
            "We predicted the gain from vectorising from three costs of each runtime, and the "
            f"prediction named the winner in {sum(each.has_the_winner for each in found)} of "
            f"{counted(len(found), 'runtime')}."
        )
    gains = [each.measured.value for each in found]
    return (
        "Three numbers predict where vectorising pays: the cost of a loop's turn, of an array "
        "statement and of an array element. Measured on a program that is no tree, they name the "
        f"winner in each of {len(found)} runtimes. The gains span a factor of "
        f"{rounded(max(gains) / min(gains))}, and the worst prediction at {found[0].steps} steps "
        f"is off by a factor of {max(each.miss for each in found):.1f}."
    )


def conclusion(run: Run) -> str:
    if not _is_predicted(runtimes.at_one_size(runtimes.predictions(run))):
        return ""
    return (
        "In any other runtime, measure before you take advice. Time one line of arithmetic in a "
        "loop, and as an array statement on a short array and on a long one. Those three times "
        "will tell you which way to write the tree, though not exactly how much you will gain."
    )


def _is_predicted(found: list[runtimes.Prediction]) -> bool:
    """Whether the three costs name the winner everywhere, and the winner is not always the same."""
    winners = {each.measured.value > 1 for each in found}
    return len(winners) == 2 and all(each.has_the_winner for each in found)


def _paragraphs(run: Run) -> list[str]:
    if not (found := runtimes.predictions(run)):
        return []
    method = (
        "A tree of M steps has N = M (M + 1) / 2 nodes. A loop takes one turn for each node. "
        "Slices take one array statement for each step, and one array element for each node. So "
        f"vectorising should gain {FORMULA}. We measure those three "
        "costs on the line y = a x + b z, which is no tree, and only then time a tree. The "
        "prediction can fail."
    )
    return list(filter(None, [method, _misses(found), _the_papers(run, found)]))


def _misses(found: list[runtimes.Prediction]) -> str:
    misses = [each for each in found if not each.is_hit]
    if not misses:
        return f"Each of the {len(found)} predictions came within 25% of what we then measured."
    worst = max(misses, key=lambda each: each.miss)
    where = listed(dict.fromkeys(f"“{each.runtime}”" for each in misses))
    return (
        f"The prediction came within 25% in {len(found) - len(misses)} of {len(found)} trials. It "
        f"missed in {where}. Its worst miss is in “{worst.runtime}” at M = {worst.steps:,}, where "
        f"it predicts {rounded(worst.predicted)} and we measure {rounded(worst.measured.value)}. "
        "It counts nothing for working out the payoffs, or for starting each layer's loop."
    )


def _the_papers(run: Run, found: list[runtimes.Prediction]) -> str:
    study = run.descriptions[runtimes.study_of(run) or ""]
    gains = [each.measured.value for each in found]
    if not all(min(gains) < paper.gain < max(gains) for paper in study.papers_gains):
        return ""
    return (
        "The papers seem to disagree. Higham found that vectorising gains 25 times, Kandilarov and "
        "Georgiev 1.8 times, and Gilli and Schumann nothing. All three figures lie inside the "
        "range that we measure, so all three can be right. Higham's MATLAB 6 interpreted its "
        "loops, and MATLAB has compiled them since version 6.5, which came out before the other "
        "two papers."
    )


def _table(found: list[runtimes.Prediction], name: str) -> Table:
    records = [
        {
            "Runtime": Cell(each.runtime),
            "Steps": cells.count_cell(each.steps),
            "A turn": cells.seconds_cell(each.costs.turn_s),
            "A statement": cells.seconds_cell(each.costs.statement_s),
            "An element": cells.seconds_cell(each.costs.element_s),
            "Predicted gain": cells.number_of_times(each.predicted),
            "Measured gain": cells.ratio_cell(each.measured)._replace(detail=""),
            "Verdict": Cell("hit", style="holds") if each.is_hit else Cell("miss", style="differs"),
        }
        for each in found
    ]
    title = "The gain from vectorising, predicted and measured. A hit is within 25%"
    return Table.of(name, title, records, keys=2, optional=("An element", "A statement"))
