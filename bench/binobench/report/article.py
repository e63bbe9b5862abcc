"""The article's abstract, findings and conclusion.

Each paragraph is written whole, and is shown only if this run bears it out. Where it does not, a
plain statement of what was found takes its place. `accounts` has the papers' own sections.
"""

from typing import NamedTuple

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import Verdict, score
from binobench.report import cost_model
from binobench.results.model import Run
from binobench.text import duration, rounded


class Finding(NamedTuple):
    headline: str  # it stands alone on a terminal
    text: str
    link: str  # the id of its evidence on the page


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
    """Return them only if both rest on enough passes."""
    own = {each.form: each for each in verdicts if each.claim.id == id}
    plain, jit = own.get("plain"), own.get("jit")
    if (
        not (plain and jit and plain.ratio and jit.ratio)
        or plain.ratio.is_thin
        or jit.ratio.is_thin
    ):
        return None
    return BothForms(
        plain.ratio,
        jit.ratio,
        plain.cases[0].steps,
        plain.same_winner == "yes",
        jit.same_winner == "no",
    )


def is_an_article(run: Run) -> bool:
    """Whether it reruns the papers, and is not about someone's own pricer or question."""
    return bool(run.claims) and not run.request.users


def abstract(run: Run, verdicts: list[Verdict]) -> str:
    papers = [name for name, each in run.sections.items() if each.citation]
    is_whole = all(any(run.descriptions[s].section == name for s in run.studies) for name in papers)
    opening = (
        "Five papers each wrote the binomial method for pricing options in several ways, and "
        "compared their speed. We reran their programs on one machine, in plain Python and "
        "compiled by numba."
        if is_whole
        else "This is part of a study that reruns five papers' programs for pricing options on a "
        "binomial tree, in plain Python and compiled by numba."
    )
    main = [_advice_belongs_to_a_runtime(verdicts), cost_model.summary(run)]
    rest = [] if any(main) else [finding.headline for finding in findings(run, verdicts)]
    return " ".join(filter(None, [opening, *main, *rest]))


def findings(run: Run, verdicts: list[Verdict]) -> list[Finding]:
    if not is_an_article(run):
        return []
    found = [
        _slices(verdicts),
        Finding(text, "", "runtimes") if (text := cost_model.finding(run)) else None,
        _score(verdicts),
        _diagonals(verdicts),
        _skipping(run),
    ]
    return list(filter(None, found))


def conclusion(run: Run, verdicts: list[Verdict]) -> list[str]:
    slices = both_forms(verdicts, "higham/slices")
    if not slices:
        return [
            "This run did not time Higham's loop against his slices, so it gives no advice on how "
            "to write a tree. A whole run, with `binobench run`, does."
        ]
    said = [_in_plain_python(slices), _under_numba(run, slices), cost_model.conclusion(run)]
    return list(filter(None, said))


def _advice_belongs_to_a_runtime(verdicts: list[Verdict]) -> str:
    if not (slices := both_forms(verdicts, "higham/slices")):
        return ""
    if not slices.reverses:
        return _slices_as_found(slices)
    return (
        "Advice about speed turns out to belong to a runtime. The best-known advice is to "
        "vectorise, that is, to replace a loop by operations on slices of arrays. It makes a tree "
        f"{rounded(slices.plain.value)} times as fast in plain Python, and "
        f"{rounded(1 / slices.jit.value)} times as slow under numba."
    )


def _slices_as_found(slices: BothForms) -> str:
    return (
        f"Array slices run at {rounded(slices.plain.value)} times the speed of a loop in plain "
        f"Python, and at {rounded(slices.jit.value)} times its speed under numba."
    )


def _slices(verdicts: list[Verdict]) -> Finding | None:
    if not (slices := both_forms(verdicts, "higham/slices")):
        return None
    if not slices.reverses:
        return Finding(_slices_as_found(slices), "", "higham-loops")
    return Finding(
        f"Array slices are {rounded(slices.plain.value)} times as fast as a loop in plain Python, "
        f"and {rounded(1 / slices.jit.value)} times as slow under numba.",
        f"These are Higham's two programs, on a tree of {slices.steps} steps.",
        "higham-loops",
    )


def _score(verdicts: list[Verdict]) -> Finding | None:
    races, margins, bounds, _, _ = score(verdicts)
    if races.total < 3:
        return None
    text = (
        f"Where a paper gives a margin, ours is within a factor of two of it in {margins} cases."
        if margins.total
        else ""
    )
    if bounds.total:
        text += f" Of the papers' bounds, such as “over twice as fast”, {bounds} hold."
    if undecided := races.too_close + margins.too_close + bounds.too_close:
        text += (
            " A result that is too close to call earns no point, and this run had "
            f"{undecided} of those."
        )
    headline = f"In plain Python, the papers' faster program still wins {races} races."
    return Finding(headline, text.strip(), "scores")


def _diagonals(verdicts: list[Verdict]) -> Finding | None:
    if not (diagonal := both_forms(verdicts, "breen/diagonal_time_150")):
        return None
    if diagonal.reverses:
        return Finding(
            f"Breen's method values fewer nodes, and is {rounded(diagonal.plain.value)} times as "
            f"fast in plain Python. Under numba it is {rounded(1 / diagonal.jit.value)} times as "
            "slow.",
            "The compiled figure depends on the CPU.",
            "breen-methods",
        )
    return Finding(
        f"Breen's method runs at {rounded(diagonal.plain.value)} times the speed of the whole "
        f"tree in plain Python, and at {rounded(diagonal.jit.value)} times under numba.",
        "It values a third of the nodes. The compiled figure depends on the CPU.",
        "breen-methods",
    )


def _skipping(run: Run) -> Finding | None:
    cases = [case for case in queries.timed(run, "ladder") if case.variant == "binotrees.price"]
    for case in sorted(cases, key=lambda case: abs(case.steps - 4096)):
        gain = queries.gain(run, "ladder", "tuned.sweep", case.variant, "jit", case.steps)
        if gain and gain.ends()[0] > 1:
            return Finding(
                f"binotrees.price skips most of a {case.steps:,}-step tree, and so is "
                f"{rounded(gain.value)} times as fast as our best sweep of every node.",
                "It gives the same price for an American put, in "
                f"{duration(queries.seconds_of(case))}.",
                "ladder",
            )
    return None


def _in_plain_python(slices: BothForms) -> str:
    if not slices.wins_in_plain:
        return "In plain Python, this run did not show that slices beat a loop."
    return (
        "In plain Python, vectorise. Each turn of a loop costs the interpreter far more than the "
        "arithmetic does, so write each layer of the tree as one statement on slices. That gained "
        f"{rounded(slices.plain.value)} times here."
    )


def _under_numba(run: Run, slices: BothForms) -> str:
    if not slices.loses_under_numba:
        return "Under numba, this run did not show that a loop beats slices."
    said = (
        "Under numba, do the opposite. Write the loop, update one array in place, and let no node "
        "wait for the one before it, so that the compiler can value several at once."
    )
    timed = {(case.variant, case.form): case for case in queries.timed(run, "higham-loops")}
    loop, plain_slices = timed.get(("higham.euro4", "jit")), timed.get(("higham.euro5", "plain"))
    if not (loop and plain_slices):
        return said
    gain = queries.speed_up(loop, plain_slices).value
    return f"{said} That compiled loop ran at {rounded(gain)} times the speed of plain slices."
