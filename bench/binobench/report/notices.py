"""Warn the reader when a ratio that the report relies on is too uncertain."""

from binobench.analysis import advice, queries
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import change_of, judge
from binobench.report import article, cells
from binobench.results.descriptions import Speed
from binobench.results.model import Run
from binobench.text import counted

MOST_UNCERTAINTY = 0.1


def uncertainty(run: Run) -> str:
    """Return a notice that names the most uncertain headline or counted ratio, if any is too wide.

    Other ratios need no notice, because each is printed with its own interval.
    """
    wide = {
        name: ratio
        for name, ratio in _important_ratios(run).items()
        if ratio.uncertainty > MOST_UNCERTAINTY
    }
    if not wide:
        return ""
    worst = max(wide, key=lambda name: wide[name].uncertainty)
    limit, value = f"{MOST_UNCERTAINTY:.0%}", cells.ratio_text(wide[worst])
    if len(wide) == 1:
        notice = f"One important ratio is uncertain by more than {limit}: {worst} is {value}."
    else:
        notice = (
            f"{counted(len(wide), 'important ratio')} are uncertain by more than {limit}. The most "
            f"uncertain is {worst}: {value}."
        )
    return f"{notice} {_remedy(run)}".strip()


def _important_ratios(run: Run) -> dict[str, Estimate]:
    verdicts = judge(run)
    headlines = {pair for finding in article.findings(run, verdicts) for pair in finding.claims}
    ratios = {}
    for verdict in verdicts:
        claim = verdict.claim
        is_important = verdict.is_scored or (claim.id, verdict.form) in headlines
        if is_important and verdict.ratio and isinstance(claim, Speed):
            where = f"{run.sections[claim.paper].title}, {cells.runtime_name(verdict.form)}"
            ratios[f"the speedup for “{change_of(claim)}” ({where})"] = verdict.ratio
    if article.is_an_article(run) and (library := article.library_speedup(run)):
        ratios["the speedup of binotrees.price over tuned.sweep"] = library[1]
    for name in queries.named(run, "user"):
        if (gain := advice.gain(run, name)) and gain.is_worthwhile:
            ratios[f"the speedup of our replacement for {name}"] = gain.speed_up
    return ratios


def _remedy(run: Run) -> str:
    if load := queries.other_load(run):
        return f"Other programs used {load:.0%} of the machine. Close them and run again."
    if run.request.quick:
        return "Run without --quick to take more samples."
    can_take_more = run.request.command == "run" and not run.request.full
    return "Add --full to take more samples." if can_take_more else ""
