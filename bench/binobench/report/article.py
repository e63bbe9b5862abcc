"""Write the report's summary, findings and conclusion from a run's numbers.

A paragraph that draws a conclusion appears only if this run supports it. Otherwise a plain
statement of the measurements takes its place. `accounts` writes the sections on the papers.
"""

from typing import NamedTuple

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import Verdict, score
from binobench.report import cells, cost_model
from binobench.results.model import FORMS, Case, Run
from binobench.text import counted, duration, rounded

LOOP, SLICES = "higham.euro4", "higham.euro5"
SLICES_CLAIM, DIAGONAL_CLAIM = "higham/slices", "breen/diagonal_time_150"


class Finding(NamedTuple):
    headline: str  # the terminal prints only this
    text: str
    link: str  # the id of the evidence on the page
    claims: tuple[tuple[str, str], ...] = ()  # the id and form of each claim that it quotes


class BothForms(NamedTuple):
    """One claim's ratio in plain Python and under numba."""

    plain: Estimate
    jit: Estimate
    steps: int
    wins_in_plain: bool
    loses_under_numba: bool

    @property
    def reverses(self) -> bool:
        return self.wins_in_plain and self.loses_under_numba


def both_forms(verdicts: list[Verdict], id: str) -> BothForms | None:
    """Return a claim's two ratios, or None unless both come from three passes or more."""
    by_form = {verdict.form: verdict for verdict in verdicts if verdict.claim.id == id}
    plain, jit = by_form.get("plain"), by_form.get("jit")
    if not (plain and jit and plain.ratio and jit.ratio):
        return None
    if plain.ratio.is_thin or jit.ratio.is_thin:
        return None
    return BothForms(
        plain.ratio,
        jit.ratio,
        plain.cases[0].steps,
        plain.same_winner == "yes",
        jit.same_winner == "no",
    )


def is_an_article(run: Run) -> bool:
    """Return whether the run is about the papers, and not about a user's pricer or a sweep."""
    return bool(run.claims) and not run.request.users


def introduction(run: Run) -> str:
    papers = [name for name, section in run.sections.items() if section.citation]
    covered = {run.descriptions[study].section for study in run.studies}
    text = (
        "Five papers compare ways to price an option on a binomial tree. We wrote their methods in "
        "Python and timed them on one machine."
    )
    return text if covered >= set(papers) else f"{text} This run covers only part of that study."


def abstract(run: Run, verdicts: list[Verdict]) -> str:
    """Answer the report's question, in three sentences if the run is complete."""
    answer = " ".join(filter(None, [_main_result(verdicts), cost_model.summary(run)]))
    return answer or " ".join(finding.headline for finding in findings(run, verdicts))


def findings(run: Run, verdicts: list[Verdict]) -> list[Finding]:
    if not is_an_article(run):
        return []
    prediction = cost_model.finding(run)
    candidates = [
        _slices(run, verdicts),
        Finding(prediction, "", "runtimes") if prediction else None,
        _score(verdicts),
        _diagonals(run, verdicts),
        _library(run),
    ]
    return list(filter(None, candidates))


def conclusion(run: Run, verdicts: list[Verdict]) -> list[str]:
    slices = both_forms(verdicts, SLICES_CLAIM)
    if not slices:
        return [
            "This run did not compare Higham's loop with his array slices, so it gives no advice "
            "on how to write a tree. For that advice, run `binobench run` with no options."
        ]
    paragraphs = [_in_plain_python(slices), _under_numba(run, slices), cost_model.conclusion(run)]
    return list(filter(None, paragraphs))


def library_speedup(run: Run) -> tuple[Case, Estimate] | None:
    """Return binotrees.price and its speedup over the whole tree, at a size near 4,096 steps."""
    cases = [case for case in queries.timed(run, "ladder") if case.variant == "binotrees.price"]
    for case in sorted(cases, key=lambda case: abs(case.steps - 4096)):
        speedup = queries.gain(run, "ladder", "tuned.sweep", case.variant, "jit", case.steps)
        if speedup and speedup.ends()[0] > 1:
            return case, speedup
    return None


def _as_fast(speedup: Estimate) -> str:
    """Word a speedup, such as `16.4 times (± 3%) as fast` or `3.49 times (± 2%) as slow`."""
    ratio, word = (speedup, "fast") if speedup.value >= 1 else (speedup.inverse(), "slow")
    return f"{rounded(ratio.value)} times ({cells.uncertainty(ratio).strip('()')}) as {word}"


def _in_both_forms(id: str) -> tuple[tuple[str, str], ...]:
    return tuple((id, form) for form in FORMS)


def _main_result(verdicts: list[Verdict]) -> str:
    if not (slices := both_forms(verdicts, SLICES_CLAIM)):
        return ""
    change = "Replacing the tree's inner loop with operations on array slices (vectorising)"
    if not slices.reverses:
        return (
            f"{change} makes it {_as_fast(slices.plain)} in plain Python, and "
            f"{_as_fast(slices.jit)} when the same code is compiled by numba."
        )
    return (
        f"Which version is fastest depends on how the language runs loops. {change} makes it "
        f"{rounded(slices.plain.value)} times as fast in plain Python, but "
        f"{rounded(1 / slices.jit.value)} times as slow when the same code is compiled by numba."
    )


def _slices(run: Run, verdicts: list[Verdict]) -> Finding | None:
    if not (slices := both_forms(verdicts, SLICES_CLAIM)):
        return None
    text = f"These are Higham's programs, on a tree of {slices.steps:,} steps."
    if lists := queries.gain(run, "why-lists", "control.lists", SLICES, "plain", slices.steps):
        text += (
            " The loop indexes NumPy arrays, which is slow in plain Python. Compared with a loop "
            f"over Python lists, the slices are {_as_fast(lists)}."
        )
    headline = (
        f"Array slices are {_as_fast(slices.plain)} as a loop in plain Python, and "
        f"{_as_fast(slices.jit)} under numba."
    )
    return Finding(headline, text, "higham-loops", _in_both_forms(SLICES_CLAIM))


def _score(verdicts: list[Verdict]) -> Finding | None:
    totals = score(verdicts)
    pairs, speedups, bounds = totals.winners, totals.speedups, totals.bounds
    if pairs.total < 3:
        return None
    sentences = []
    if speedups.total:
        sentences.append(
            f"Our speedup matches the paper's in {speedups} cases. To match, it must be between "
            "half and twice the paper's, and closer if the speedup is small: for a paper's 1.43, "
            "between 1.20 and 2.04."
        )
    if bounds.total:
        sentences.append(f"Of the papers' bounds, such as “over twice as fast”, {bounds} hold.")
    if (in_own_language := totals.winners_in_own_language).total:
        sentences.append(
            "In the papers' own languages (R, and Octave in place of MATLAB), the same program is "
            f"the faster in {in_own_language} comparisons."
        )
    if undecided := pairs.too_close + speedups.too_close + bounds.too_close:
        sentences.append(
            f"This run had {counted(undecided, 'result')} too close to call, which we do not count "
            "as agreement."
        )
    headline = (
        f"We repeated {pairs.total} of the papers' comparisons between two programs. In plain "
        f"Python, the same program is still the faster in {pairs.yes} of them."
    )
    if pairs.too_close:
        headline += f" The result is too close to call in {pairs.too_close} more."
    return Finding(headline, " ".join(sentences), "scores")


def _diagonals(run: Run, verdicts: list[Verdict]) -> Finding | None:
    if not (diagonal := both_forms(verdicts, DIAGONAL_CLAIM)):
        return None
    headline = (
        "Breen's diagonal method skips nodes of the tree. Compared with evaluating every node, it "
        f"is {_as_fast(diagonal.plain)} in plain Python, and {_as_fast(diagonal.jit)} under numba."
    )
    text = "Breen counts nodes and gives no times. The result under numba depends on the CPU."
    triangles = queries.gain(
        run, "breen-methods", "breen.ordinary", "breen.triangles", "jit", diagonal.steps
    )
    if diagonal.loses_under_numba and triangles and triangles.ends()[0] > 1:
        text += (
            " Skipping nodes is not what slows it: breen.triangles also skips nodes, but works "
            f"one time step at a time, and under numba it is {_as_fast(triangles)} as evaluating "
            "every node."
        )
    return Finding(headline, text, "breen-methods", _in_both_forms(DIAGONAL_CLAIM))


def _library(run: Run) -> Finding | None:
    if not (measured := library_speedup(run)):
        return None
    case, speedup = measured
    headline = (
        f"On a {case.steps:,}-step American put, our library function binotrees.price is "
        f"{_as_fast(speedup)} as our fastest program that evaluates every node."
    )
    sentences = [f"It gives the same price, in {duration(queries.seconds_of(case))}."]
    skipping, striding = (
        queries.gain(run, "ladder", slow, fast, "jit", case.steps)
        for slow, fast in (("tuned.sweep", "tuned.band"), ("tuned.band", "tuned.stride"))
    )
    if skipping and striding:
        sentences.append(
            f"Skipping nodes gives a factor of {rounded(skipping.value)}, and taking several time "
            f"steps at once gives a further {rounded(striding.value)}. Checking the arguments "
            "costs a little of that."
        )
    smallest = min(other.steps for other in queries.timed(run, "ladder"))
    small = queries.gain(run, "ladder", "tuned.sweep", case.variant, "jit", smallest)
    if small and smallest < case.steps:
        sentences.append(f"At {smallest:,} steps, it is {_as_fast(small)}.")
    return Finding(headline, " ".join(sentences), "ladder")


def _in_plain_python(slices: BothForms) -> str:
    if not slices.wins_in_plain:
        return "In plain Python, this run did not show that array slices are faster than a loop."
    return (
        "In plain Python, vectorise. The interpreter spends far longer on each loop iteration than "
        "on the arithmetic in it, so write each time step as one statement on array slices. That "
        f"made the tree {rounded(slices.plain.value)} times as fast here."
    )


def _under_numba(run: Run, slices: BothForms) -> str:
    if not slices.loses_under_numba:
        return "Under numba, this run did not show that a loop is faster than array slices."
    advice = (
        "Under numba, do the opposite. Write the loop, and update one array in place. If no "
        "iteration uses a result of the one before, the compiler can evaluate several nodes at "
        "once."
    )
    cases = {
        (case.variant, case.form): case
        for case in queries.timed(run, "higham-loops")
        if case.steps == slices.steps
    }
    loop, plain_slices = cases.get((LOOP, "jit")), cases.get((SLICES, "plain"))
    if not (loop and plain_slices):
        return advice
    speedup = _as_fast(queries.speed_up(loop, plain_slices))
    return f"{advice} The compiled loop was {speedup} as the slices in plain Python."
