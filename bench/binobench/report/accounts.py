"""The paragraphs that explain a result: the runtimes, the reversal of slices, and Table 1.

As in `article`, each is written whole, and shown only if this run bears it out.
"""

from binobench.analysis import causes, queries
from binobench.analysis.verdicts import Verdict
from binobench.report import article
from binobench.results.model import Run
from binobench.text import listed, rounded

LOOP, SLICES = "higham.euro4", "higham.euro5"
V1, V2, V3 = "kandilarov.v1", "kandilarov.v2", "kandilarov.v3"
TABLE_1 = "kandilarov-table1"


def of_section(run: Run, verdicts: list[Verdict], section: str) -> dict[str, list[str]]:
    """Return the paragraphs that follow a section's figures, under their headings."""
    found = {}
    if section == "higham":
        found["Why slices win in Python, and lose under numba"] = _slices(run, verdicts)
    if section == "kandilarov":
        found["Table 1, then and now"] = _table_1(run, verdicts)
    if section == "ladder":
        found["Against QuantLib"] = _against_quantlib(run)
    return {heading: list(filter(None, said)) for heading, said in found.items() if any(said)}


def _slices(run: Run, verdicts: list[Verdict]) -> list[str]:
    slices = article.both_forms(verdicts, "higham/slices")
    if not (slices and slices.reverses):
        return []
    programs = (
        f"The loop is {LOOP}, which overwrites one array a node at a time. The slices are "
        f"{SLICES}, which values a whole layer with `W = p * W[1:i+1] + q * W[:i]`. To find a "
        "cause we time a control, which is a copy of one program with a single thing changed."
    )
    repeat = f"To repeat all this, run `binobench explain {LOOP} {SLICES}`."
    return [programs, _over_lists(run, slices.steps), _new_arrays(run), _broadcasting(run), repeat]


def _over_lists(run: Run, steps: int) -> str:
    indexing, both = (
        queries.gain(run, "why-lists", LOOP, control, "plain", steps)
        for control in ("control.list_of_numpy", "control.lists")
    )
    rest = queries.gain(run, "why-lists", "control.lists", SLICES, "plain", steps)
    if not (indexing and both and rest) or min(indexing.value, both.value / indexing.value) < 1.1:
        return ""
    return (
        "In plain Python the loop is slow for two reasons besides the interpreter. Each read of a "
        "NumPy array makes a new object, and keeping the same numbers in a list makes the loop "
        f"{rounded(indexing.value)} times as fast. Arithmetic on NumPy's numbers is also slower "
        "than on Python's floats, and changing to those gains "
        f"{rounded(both.value / indexing.value)} times more. Against that better loop, slices "
        f"gain {rounded(rest.value)} times."
    )


def _shares(run: Run, control: str) -> str:
    """Give a control's share of the gap between the compiled programs, at each size."""
    study = run.descriptions.get("why-slices")
    own = [each for each in (study.controls if study else ()) if each.control == control]
    shares = causes.shares(run, "why-slices", own[0]) if own else {}
    if max(shares.values(), default=0) < causes.LEAST_SHARE:
        return ""
    sure = {steps: share for steps, share in shares.items() if share}
    return listed(f"{min(share, 1):.0%} at M = {steps:,}" for steps, share in sure.items())


def _new_arrays(run: Run) -> str:
    if not (shares := _shares(run, "control.new_arrays")):
        return ""
    return (
        "Under numba a turn of the loop costs almost nothing, so smaller costs decide. Slices put "
        "each layer into a new array, which must be allocated and then freed. Our first control "
        f"makes the loop do the same. Of the gap between the two programs, that explains {shares}."
    )


def _broadcasting(run: Run) -> str:
    if not (shares := _shares(run, "control.no_broadcast")):
        return ""
    said = (
        "NumPy lets an array of length 1 stand in for a longer one, which it calls broadcasting. "
        "So numba tests each slice's length at every element. Our second control compiles the "
        f"slices without that test. Of the same gap, it explains {shares}."
    )
    on, off = (queries.gain(run, "runtimes", SLICES, LOOP, f, 1024) for f in ("jit", "jit-scalar"))
    if not (on and off and off.value < on.value / 1.5):
        return said
    return (
        f"{said} The test costs the slices their vector instructions, which value several nodes at "
        f"once. With those switched off for both programs, the loop's lead at M = 1,024 falls from "
        f"{rounded(on.value)} times to {rounded(off.value)}."
    )


def _table_1(run: Run, verdicts: list[Verdict]) -> list[str]:
    by_claim = {(each.claim.id, each.form): each for each in verdicts if each.ratio}
    total = by_claim.get(("kandilarov/v1_over_v3_512", "plain"))
    if not total:
        return []
    gain = (
        f"At M = 512, version 3 is {total.measured} times as fast as version 1 in plain Python, "
        "and the paper has 115. We judge the table by this total, since it hardly depends on the "
        "speed of a loop. Version 1 is slow because it copies its matrices, as it did in MATLAB."
    )
    return [gain, _two_steps(run), _rs_switch(run)]


def _steps_of_table_1(run: Run, form: str) -> tuple[float, float] | None:
    first, second = (queries.gain(run, TABLE_1, *pair, form, 512) for pair in ((V1, V2), (V2, V3)))
    return (first.value, second.value) if first and second else None


def _two_steps(run: Run) -> str:
    plain, jit = _steps_of_table_1(run, "plain"), _steps_of_table_1(run, "jit")
    if not (plain and jit):
        return ""
    found = (
        f"The paper gains 62.5 times by preallocating, and 1.8 by vectorising. Those two steps are "
        f"{rounded(plain[0])} and {rounded(plain[1])} in plain Python, and {rounded(jit[0])} and "
        f"{rounded(jit[1])} under numba."
    )
    if not (plain[0] < 62.5 < jit[0] and jit[1] < 1.8 < plain[1]):
        return found
    return (
        f"{found} Both of its figures lie between ours, as they should for a MATLAB that compiled "
        "its loops."
    )


def _rs_switch(run: Run) -> str:
    off, on = _steps_of_table_1(run, "r-no-jit"), _steps_of_table_1(run, "r")
    if not (off and on):
        return ""
    found = (
        "R can switch the compiling of loops on and off, which makes it a control. With that off, "
        f"the two steps are {rounded(off[0])} and {rounded(off[1])}. With it on, and the same "
        f"source, they are {rounded(on[0])} and {rounded(on[1])}."
    )
    has_moved_toward_the_paper = on[0] > 1.25 * off[0] and on[1] < off[1] / 1.25
    return (
        f"{found} So compiling loops moves both toward the paper's."
        if has_moved_toward_the_paper
        else found
    )


def _against_quantlib(run: Run) -> list[str]:
    """Report the setting of the other library against which we do worst."""
    matched = queries.matches(run, "tolerance-price")
    gains = [queries.speed_up(ours, peer).value for peer, ours in matched if ours]
    if not gains:
        return []
    said = [
        "QuantLib's fastest engine for American options is no tree, but solves an integral "
        f"equation. We timed {len(matched)} of its settings. At an error no larger than theirs, "
        f"our lattice runs at between {rounded(min(gains))} and {rounded(max(gains))} times their "
        "speed."
    ]
    if len(gains) < len(matched):
        said.append("Its most accurate settings go beyond any tolerance that we timed.")
    return [" ".join(said)]
