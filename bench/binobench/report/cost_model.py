"""The cost model's part of the report: its section, its terminal output and its headlines."""

from dataclasses import dataclass
from functools import partial

from binobench.analysis import costs, queries, runtimes
from binobench.analysis.costs import Prediction
from binobench.report import cost_model_tables as tables
from binobench.report.exhibit import Drawing, Exhibit, machine
from binobench.report.tables import timings
from binobench.results.evidence import CountedLine, Evidence, Line
from binobench.results.model import RUNTIMES, Run
from binobench.table import Table, say
from binobench.text import counted, duration, listed, rounded

HOT_SHARE = 0.1

METHOD = (
    "In each runtime we time about thirty operations one by one, such as reading an element or "
    "adding two arrays. We count how often each program performs each operation, and add up the "
    "costs. No cost is fitted to a tree, so the prediction can fail. The method is Saavedra and "
    "Smith's (ACM Transactions on Computer Systems, 1996)."
)
REFERENCE = (
    "Saavedra and Smith, “Analysis of benchmark characteristics and benchmark performance "
    "prediction”, ACM Transactions on Computer Systems, 1996."
)
OLD_METHOD = (
    "An earlier release stored this run. It has no cost table, and predicts only the gain from "
    "vectorising, from three costs in each runtime: a loop iteration, an array statement and an "
    "array element."
)


@dataclass(frozen=True)
class Passage:
    """Paragraphs, followed by a figure or an open table, and then by folded tables."""

    paragraphs: list[str]
    exhibit: Exhibit
    open_tables: int = 0


@dataclass(frozen=True)
class Section:
    """What templates/cost_model.html shows. The page writes each exhibit's figure and tables."""

    passages: list[Passage]
    references: tuple[str, ...] = (REFERENCE,)

    @property
    def exhibits(self) -> list[Exhibit]:
        return [passage.exhibit for passage in self.passages]


def studies(run: Run) -> set[str]:
    """Return the studies that this module shows, which the rest of the report leaves out."""
    model = costs.model_of(run)
    if not (model and (runtimes.trials(run) or runtimes.gains(run))):
        return set()
    return {costs.study_of(run), model.crossover_study}


def section(run: Run) -> Section | None:
    """Return the page's section, or None if the run has no predictions."""
    passages = (_errors(run), _split(run), _vectorising(run))
    return Section(list(filter(None, passages))) if studies(run) else None


def show(run: Run) -> None:
    """Print the model's results on the terminal."""
    trials = runtimes.trials(run)
    users = [trial for trial in trials if runtimes.group_of(run, trial.case) == "user"]
    shown = [tables.scores(run), tables.predictions(users, "Your pricers"), tables.crossovers(run)]
    for table in shown if trials else [tables.gains(run)]:
        if table.rows:
            table.show()
    for sentence in _unpredicted(run):
        say(sentence)


def summary(run: Run) -> str:
    """Return one sentence for the abstract."""
    if not (trials := _ours(run)):
        return ""
    score = runtimes.score(trials)
    return (
        f"A table of operation costs, measured without any tree, predicts {score.hits} of "
        f"{score.times} running times to within 25%, in "
        f"{counted(len({trial.case.form for trial in trials}), 'runtime')}."
    )


def finding(run: Run) -> str:
    """Return the entry for the list of findings, which the terminal prints too."""
    if trials := _ours(run):
        tests = [trial for trial in trials if runtimes.group_of(run, trial.case) == "test"]
        if not tests:
            worst = runtimes.score(trials).worst
            return (
                "The cost model predicts each program's time from a count of its operations. Its "
                f"worst prediction, for {worst.case.variant}, is off by a factor of "
                f"{worst.error:.1f}."
            )
        score = runtimes.score(tests)
        return (
            "We predict each program's time from a table of operation costs, whose rows we chose "
            f"on Higham's programs. For the other programs, {score.hits} of {score.times} "
            "predictions are within 25%, and the worst is off by a factor of "
            f"{score.worst.error:.1f}."
        )
    gains = runtimes.gains(run)
    hits = sum(gain.error <= costs.HIT for gain in gains)
    return (
        "Three costs of each runtime predict the gain from vectorising to within 25% in "
        f"{hits} of {len(gains)} trials."
        if gains
        else ""
    )


def conclusion(run: Run) -> str:
    if not (trials := _ours(run)) or runtimes.score(trials).median_error > costs.HIT:
        return ""
    return (
        "To choose between two programs in another runtime, time a loop iteration, an array call "
        "and an array element there. Then count how many of each the two programs need."
    )


def hot_lines(evidence: Evidence, run: Run) -> list[tuple[Line | CountedLine, str]]:
    """Return the lines to highlight in a pricer's source, each with its label."""
    shares: list[tuple[Line | CountedLine, float, str]] = []
    shares += costs.line_shares(run, evidence.variant, evidence.steps)
    if not shares:  # a user's pricer may have been traced, although it was not counted
        total = max(evidence.bytecodes or 0, sum(line.bytecodes for line in evidence.lines), 1)
        shares = [
            (line, line.arrays / max(evidence.arrays or 0, 1), "arrays")
            if evidence.is_bound_by_numpy
            else (line, line.bytecodes / total, "bytecodes")
            for line in evidence.lines
        ]
    return [
        (line, f"{share:.0%} of the {what}") for line, share, what in shares if share >= HOT_SHARE
    ]


def _ours(run: Run) -> list[Prediction]:
    return [t for t in runtimes.trials(run) if runtimes.group_of(run, t.case) != "user"]


def _exhibit(name: str, title: str, caption: str, shown: list[Table]) -> Exhibit:
    return Exhibit(name, title, caption, tables=[table for table in shown if table.rows])


def _errors(run: Run) -> Passage | None:
    from binobench.report import cost_model_figures  # Matplotlib is slow to import

    name, model, trials = costs.study_of(run), costs.model_of(run), runtimes.trials(run)
    if not (model and trials):
        return None
    cases = [
        case for case in queries.cases_of(run, name) if not run.pricers[case.variant].is_a_control
    ]
    exhibit = _exhibit(
        name,
        run.descriptions[name].title,
        "Each point is one program at one size. A point in the shaded band is predicted to within "
        "25%, that is, a factor of 1.25. We chose the table's rows while looking at Higham's "
        "programs, so the results for those are optimistic. Any other programs are the test.",
        [
            tables.scores(run),
            tables.operations(run),
            tables.predictions(trials, "Every prediction"),
            timings(run, name, cases, f"{name}-timings", "The measured times"),
        ],
    )
    draw = partial(cost_model_figures.draw_errors, run)
    exhibit.drawing = Drawing(name, exhibit.title, machine(run), draw)
    worst = runtimes.score(trials).worst
    result = (
        f"The worst prediction is for {worst.case.variant} in "
        f"{RUNTIMES[costs.runtime_of(worst.case.form)]} at M = {worst.case.steps:,}: "
        f"{duration(worst.predicted_s)}, against {duration(worst.measured_s)} measured."
    )
    exhibit.finding = " ".join([result, *model.limits, *_unpredicted(run)])
    return Passage([METHOD], exhibit, open_tables=1)


def _split(run: Run) -> Passage | None:
    from binobench.report import cost_model_figures

    plain = [t for t in runtimes.trials(run) if costs.runtime_of(t.case.form) == "plain"]
    shown = [
        trial
        for trial in plain
        if runtimes.group_of(run, trial.case) == "user" or trial.case.variant[:-1] == "higham.euro"
    ]
    if not shown:
        return None
    steps = min((trial.case.steps for trial in shown), key=lambda steps: abs(steps - 256))
    shown = [trial for trial in shown if trial.case.steps == steps]
    exhibit = _exhibit(
        "runtimes-split",
        f"Where the time goes in CPython, at M = {steps:,}",
        "Each bar splits one program's predicted time. Beside the bar are the predicted and "
        "measured times.",
        [tables.split(shown)],
    )
    draw = partial(cost_model_figures.draw_split, shown)
    exhibit.drawing = Drawing(exhibit.name, exhibit.title, machine(run), draw)
    return Passage([_loop_against_slices(run, shown)], exhibit)


def _loop_against_slices(run: Run, trials: list[Prediction]) -> str:
    model, by_name = costs.model_of(run), {trial.case.variant: trial for trial in trials}
    if not (model and model.loop in by_name and model.slices in by_name):
        return ""

    def largest_parts(trial: Prediction) -> str:
        parts = sorted(trial.split, key=lambda part: -trial.split[part])[:2]
        return listed(
            f"{trial.split[p] / trial.predicted_s:.0%} is {costs.PARTS[p]}" for p in parts
        )

    return (
        f"The model also shows why one program is faster than another. Of the time of the loop, "
        f"{model.loop}, {largest_parts(by_name[model.loop])}. Of the time of the slices, "
        f"{model.slices}, {largest_parts(by_name[model.slices])}."
    )


def _vectorising(run: Run) -> Passage | None:
    gains = tables.gains(run)
    if not gains.rows:
        return None
    shown = [tables.crossovers(run), gains, tables.papers_test(run)]
    exhibit = _exhibit("runtimes-vectorising", "When slices beat a loop", "", shown)
    opening = OLD_METHOD
    if runtimes.trials(run):
        opening = (
            "A loop pays for each node. Slices pay much more for each layer, and less for each "
            "node. So in an interpreter, slices win once the tree is large enough."
        )
    return Passage([opening, _the_papers(run), _on_a_papers_times(run)], exhibit, open_tables=1)


def _the_papers(run: Run) -> str:
    papers = run.descriptions[costs.study_of(run)].papers_gains
    measured = [gain.measured.value for gain in runtimes.gains(run)]
    if not papers or not all(min(measured) < paper.gain < max(measured) for paper in papers):
        return ""
    reported = listed(f"{paper.gain:g} ({paper.paper}, {paper.system})" for paper in papers)
    return (
        f"The papers seem to disagree about the speedup from vectorising. They report {reported}. "
        f"Over our runtimes and tree sizes, it ranges from {rounded(min(measured))} to "
        f"{rounded(max(measured))}, so all of the papers can be right. MATLAB 6 interpreted its "
        "loops, and MATLAB has compiled them since version 6.5. Octave is not MATLAB, so its times "
        "do not stand in for any of theirs."
    )


def _on_a_papers_times(run: Run) -> str:
    if not (tests := runtimes.papers_tests(run)):
        return ""
    results = listed(
        f"{duration(test.predicted_s)} for {test.published.variant} (the paper has "
        f"{duration(test.published.seconds or 0)})"
        for test in tests
    )
    return (
        "The model's form can also be tested on Kandilarov and Georgiev's own Table 1. Their "
        "smallest and largest trees give a cost for each layer and a cost for each node. At "
        f"M = {tests[0].published.steps:,}, those two costs predict {results}."
    )


def _unpredicted(run: Run) -> list[str]:
    """Return a sentence for each reason why some programs have no prediction."""
    sentences = []
    for reason, pairs in queries.grouped(runtimes.unpredicted(run), lambda pair: pair[1]).items():
        names = list(dict.fromkeys(case.variant for case, _ in pairs))
        subject = "it" if len(names) == 1 else "each"
        sentences.append(f"No time is predicted for {listed(names, 4)}: {subject} {reason}.")
    return sentences
