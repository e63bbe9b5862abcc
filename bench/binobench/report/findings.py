"""The main findings of a run, in plain words. Each is said only if the run bears it out."""

from typing import NamedTuple

from binobench.analysis import causes, costs, queries
from binobench.analysis.causes import Cause
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import Verdict, scored, unreplicated
from binobench.report.scorecard import claim_id
from binobench.results.model import FORMS, CaseId, Run
from binobench.text import duration, rounded


class Finding(NamedTuple):
    headline: str
    text: str
    link: str  # the id of its evidence on the page
    cause: Cause = Cause()

    def __str__(self) -> str:
        return " ".join(filter(None, (self.headline, self.text, self.cause.gist)))


def largest(run: Run, verdicts: list[Verdict]) -> list[Finding]:
    if run.request.command != "run" or run.request.users:
        return []
    found = [
        _slices(run, verdicts),
        _score(run, verdicts),
        _cost_of_a_node(run),
        _diagonals(run, verdicts),
        _what_to_call(run),
        _against_quantlib(run),
    ]
    return list(filter(None, found))


def times_as(ratio: Estimate, other: str = "") -> str:
    """Write a speed-up as `2.50 times as fast` or `as slow`, or as too close to call."""
    low, high = ratio.ends()
    if low <= 1 <= high:
        words, link = "neither surely faster nor slower", "than"
    elif ratio.value > 1:
        words, link = f"{rounded(ratio.value)} times as fast", "as"
    else:
        words, link = f"{rounded(1 / ratio.value)} times as slow", "as"
    return f"{words} {link} {other}" if other else words


def not_replicated(run: Run, verdicts: list[Verdict], paper: str = "") -> list[str]:
    said = []
    for study in unreplicated(run, verdicts):
        own = [each for each in scored(verdicts, "speed", paper) if each.claim.study == study]
        ratios = [
            f"{each.idea.lower()} gains {each.measured} times, not {each.published[:-1]}"
            for each in own
            if each.published[0].isdigit()
        ]
        if ratios:
            authors, title = run.sections[own[0].claim.paper].title, run.descriptions[study].title
            said.append(
                f"{authors}'s {title.partition(':')[0]} does not replicate: {'; '.join(ratios)}."
            )
    return said


def _both_forms(verdicts: list[Verdict], id: str) -> list[tuple[Verdict, Estimate]]:
    """Return a claim's verdict and ratio in each form, if both rest on enough passes."""
    firm = [(v, v.ratio) for v in verdicts if v.claim.id == id and v.ratio and not v.ratio.is_thin]
    return firm if len(firm) == len(FORMS) else []


def _gain(run: Run, study: str, slow: str, fast: str, form: str, steps: int) -> Estimate | None:
    over, case = (queries.by_id(run).get(CaseId(study, name, form, steps)) for name in (slow, fast))
    return queries.speed_up(case, over) if case and over and case.seconds and over.seconds else None


def _slices(run: Run, verdicts: list[Verdict]) -> Finding | None:
    if not (both := _both_forms(verdicts, "higham/slices")):
        return None
    (plain, gain), (jit, compiled) = both
    steps = plain.cases[0].steps
    lists = _gain(run, "why-lists", "control.lists", "higham.euro5", "plain", steps)
    over_lists = f", or {times_as(lists, 'a loop over Python lists')}" if lists else ""
    is_reversed = (plain.same_winner, jit.same_winner) == ("yes", "no")
    return Finding(
        "Array slices beat a loop in plain Python, but lose to it under numba."
        if is_reversed
        else "Array slices against a loop.",
        f"Slices work out a whole layer of the tree at once. At M = {steps}, Higham's slices are "
        f"{times_as(gain, 'his loop')}{over_lists}. "
        f"Compiled, they are {times_as(compiled)}.",
        claim_id(jit.claim),
        causes.why(run, jit),
    )


def _diagonals(run: Run, verdicts: list[Verdict]) -> Finding | None:
    if not (both := _both_forms(verdicts, "breen/diagonal_time_150")):
        return None
    (plain, gain), (jit, compiled) = both
    text = f"Breen's diagonal method is {times_as(gain)} in plain Python, and {times_as(compiled)}"
    text += " compiled."
    steps = plain.cases[0].steps
    if periods := _gain(run, plain.claim.study, "breen.ordinary", "breen.triangles", "jit", steps):
        text += f" Skipping his nodes period by period is {times_as(periods)} compiled."
    return Finding(
        "Under numba, the order of the nodes can matter more than their number."
        if jit.same_winner == "no"
        else "Skipping nodes, against the whole tree.",
        f"{text} The compiled result depends on the CPU.",
        claim_id(jit.claim),
        causes.why(run, jit) if jit.same_winner == "no" else Cause(),
    )


def _score(run: Run, verdicts: list[Verdict]) -> Finding | None:
    ideas = scored(verdicts, "speed")
    if len(ideas) < 5:
        return None
    winners, margins = (
        list(filter(None, answers))
        for answers in zip(*((each.same_winner, each.same_margin) for each in ideas), strict=True)
    )
    noun = "claims" if run.migrated_from else "ideas"
    text = f"Where they give a margin, ours matches it in {margins.count('yes')} of {len(margins)}"
    text += f", with {close} too close to call." if (close := margins.count("too close")) else "."
    if close := winners.count("too close"):
        text = f"In {close} of the rest, the winner is too close to call. {text}"
    return Finding(
        f"In plain Python, the papers' faster program still wins in {winners.count('yes')} of "
        f"{len(winners)} {noun}.",
        " ".join([text, *not_replicated(run, verdicts)]),
        "scores",
    )


def _cost_of_a_node(run: Run) -> Finding | None:
    rows = [
        each
        for paper in run.sections
        for each in costs.node_costs(run, paper)
        if each.array_s and "lists" not in each.system
    ]
    if all(each.is_ours for each in rows):
        return None
    systems = {each.system: each for each in reversed(rows)}.values()
    first, *rest = sorted(systems, key=lambda each: (each.is_ours, -each.loop_s))
    later = (f"{duration(c.loop_s)} and {duration(c.array_s or 0)} in {c.system}" for c in rest)
    return Finding(
        "Whether arrays beat a loop depends on what one node, or price, of the tree costs in each.",
        f"In {first.system} it was {duration(first.loop_s)} in a loop and "
        f"{duration(first.array_s or 0)} in an array. "
        f"It is {'; '.join(later)}.",
        "node-costs",
    )


def _what_to_call(run: Run) -> Finding | None:
    for study, description in run.descriptions.items():
        cases, name = queries.timed(run, study), description.recommends
        ours = {case.steps: case for case in cases if case.variant == name}
        papers = [c for c in cases if c.steps in ours and run.pricers[c.variant].origin == "paper"]
        if not papers:
            continue
        sizes = queries.grouped(papers, lambda case: case.steps).values()
        fastest = [min(rivals, key=queries.seconds_of) for rivals in sizes]
        settled = [
            c for c in fastest if queries.is_settled(c) and queries.is_settled(ours[c.steps])
        ]
        best = min(settled or fastest, key=lambda case: abs(case.steps - 4096))
        own = ours[best.steps]
        doubt = "" if settled else " These times did not settle."
        lead = times_as(queries.speed_up(own, best), "the papers' fastest")
        return Finding(
            f"{name} gives the same tree's price by skipping most of it.",
            f"A {own.steps:,}-step American put takes {duration(queries.seconds_of(own))}, which "
            f"is {lead}, {best.variant} compiled.{doubt}",
            study,
        )
    return None


def _against_quantlib(run: Run) -> Finding | None:
    """Report the setting of the other library against which we do worst."""
    for study, description in run.descriptions.items():
        matched = queries.matches(run, study) if description.is_featured else []
        gains = [(queries.speed_up(ours, peer), peer, ours) for peer, ours in matched if ours]
        if not gains:
            continue
        gain, peer, ours = min(gains, key=lambda each: each[0].value)
        setting = run.pricers[peer.variant].idea.rstrip(".").rpartition(" by ")[2]
        text = (
            f"Of its {len(matched)} settings here, {setting} comes off best. At an error no "
            f"larger, {ours.variant} is {times_as(gain)}."
        )
        if unmatched := len(matched) - len(gains):
            text += (
                f" With {unmatched} of them it is more accurate than any tolerance that we time."
            )
        is_ahead = gain.ends()[0] > 1 and not unmatched
        return Finding(
            "At equal error, our lattice is faster than QuantLib's integral equation."
            if is_ahead
            else "Our lattice against QuantLib's integral equation.",
            text,
            study,
        )
    return None
