"""Write the paragraphs that explain three results: array slices, Table 1 and QuantLib.

As in `article`, an explanation appears only if this run supports it.
"""

from binobench.analysis import causes, queries
from binobench.analysis.verdicts import Verdict
from binobench.report import article
from binobench.report.article import LOOP, SLICES
from binobench.results.model import Run
from binobench.text import listed, rounded

V1, V2, V3 = "kandilarov.v1", "kandilarov.v2", "kandilarov.v3"
TABLE_1 = "kandilarov-table1"
PREALLOCATING, VECTORISING = 62.5, 1.8  # the speedups that Table 1 prints for 512 steps


def of_section(run: Run, verdicts: list[Verdict], section: str) -> dict[str, list[str]]:
    """Return the paragraphs that follow a section's figures, keyed by their heading."""
    if section == "higham":
        heading = "Why slices are faster in plain Python, and slower under numba"
        paragraphs = _slices(run, verdicts)
    elif section == "kandilarov":
        heading, paragraphs = "Why our ratios differ from Table 1", _table_1(run)
    elif section == "ladder":
        heading, paragraphs = "Comparison with QuantLib", [_against_quantlib(run)]
    else:
        return {}
    return {heading: list(filter(None, paragraphs))} if any(paragraphs) else {}


def _slices(run: Run, verdicts: list[Verdict]) -> list[str]:
    slices = article.both_forms(verdicts, article.SLICES_CLAIM)
    if not (slices and slices.reverses):
        return []
    programs = (
        f"The loop, {LOOP}, overwrites one array a node at a time. The version with slices, "
        f"{SLICES}, evaluates a whole time step with `W = p * W[1:i+1] + q * W[:i]`. To test a "
        "possible cause we time a control: a copy of one program with only that cause changed."
    )
    repeat = f"To repeat these tests, run `binobench explain {LOOP} {SLICES}`."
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
        "In plain Python, NumPy makes the loop slower than it need be. Reading an element of a "
        "NumPy array creates a new object, so keeping the same numbers in a list makes the loop "
        f"{rounded(indexing.value)} times as fast. Arithmetic is also slower on NumPy's scalars "
        "than on Python's floats, and switching to floats gives a further factor of "
        f"{rounded(both.value / indexing.value)}. The slices are {rounded(rest.value)} times as "
        "fast as that improved loop."
    )


def _shares(run: Run, control: str) -> str:
    """List the share of the time difference under numba that a control explains, by size."""
    study = run.descriptions.get("why-slices")
    matching = [entry for entry in (study.controls if study else ()) if entry.control == control]
    shares = causes.shares(run, "why-slices", matching[0]) if matching else {}
    if max(shares.values(), default=0) < causes.LEAST_SHARE:
        return ""
    return listed(f"{min(share, 1):.0%} at M = {M:,}" for M, share in shares.items() if share)


def _new_arrays(run: Run) -> str:
    if not (shares := _shares(run, "control.new_arrays")):
        return ""
    return (
        "Under numba a loop iteration costs almost nothing, so smaller costs decide the result. "
        "The slices allocate and free a new array at each time step. One control makes the loop do "
        f"the same. The share of the time difference that this explains is {shares}."
    )


def _broadcasting(run: Run) -> str:
    if not (shares := _shares(run, "control.no_broadcast")):
        return ""
    version = f"numba {run.environment.get('numba', '')}".strip()
    text = (
        "NumPy lets an array of length 1 stand in for a longer one, which is called broadcasting. "
        f"To allow for that, {version} checks each slice's length at every element. Another "
        "control compiles the slices without the check. The share of the time difference that "
        f"this explains is {shares}. This cost depends on the version of numba."
    )
    for study in run.descriptions:
        on, off = (queries.gain(run, study, SLICES, LOOP, f, 1024) for f in ("jit", "jit-scalar"))
        if on and off and off.value < on.value / 1.5:
            return (
                f"{text} The check stops the compiler from using SIMD instructions, which evaluate "
                f"several nodes at once. At M = 1,024 the loop is {rounded(on.value)} times as "
                f"fast as the slices, but only {rounded(off.value)} times with SIMD off for both."
            )
    return text


def _table_1(run: Run) -> list[str]:
    plain, jit = _table_1_speedups(run, "plain"), _table_1_speedups(run, "jit")
    if not (plain and jit):
        return []
    speedups = (
        f"At M = 512 the paper reports a speedup of {PREALLOCATING} from allocating storage in "
        f"advance (v1 / v2), and of {VECTORISING} from vectorising (v2 / v3). We measure "
        f"{rounded(plain[0])} and {rounded(plain[1])} in plain Python, and {rounded(jit[0])} and "
        f"{rounded(jit[1])} under numba."
    )
    if plain[0] < PREALLOCATING < jit[0] and jit[1] < VECTORISING < plain[1]:
        speedups += (
            " Each of the paper's speedups lies between our two. That fits a MATLAB whose loops "
            "were faster than Python's and slower than numba's."
        )
    total = (
        "The total speedup (v1 / v3) is the product of those two. It can be near the paper's even "
        "when both factors are far from the paper's, so a match in the total is no evidence of "
        "agreement."
    )
    return [speedups, total, _loop_compiler_of_r(run)]


def _table_1_speedups(run: Run, form: str) -> tuple[float, float] | None:
    first, second = (queries.gain(run, TABLE_1, *pair, form, 512) for pair in ((V1, V2), (V2, V3)))
    return (first.value, second.value) if first and second else None


def _loop_compiler_of_r(run: Run) -> str:
    off, on = _table_1_speedups(run, "r-no-jit"), _table_1_speedups(run, "r")
    if not (off and on):
        return ""
    text = (
        "R lets us test the effect of faster loops, because its just-in-time (JIT) compiler can be "
        f"switched off. With the JIT off, the two speedups are {rounded(off[0])} and "
        f"{rounded(off[1])}. With it on, the same source gives {rounded(on[0])} and "
        f"{rounded(on[1])}."
    )
    if on[0] > 1.25 * off[0] and on[1] < off[1] / 1.25:
        return f"{text} Compiling the loops therefore moves both speedups toward the paper's."
    return text


def _against_quantlib(run: Run) -> str:
    matched = queries.matches(run, "tolerance-price")
    speedups = [queries.speed_up(ours, peer).value for peer, ours in matched if ours]
    if not speedups:
        return ""
    text = (
        "QuantLib's fastest engine for American options solves an integral equation and uses no "
        f"tree. We timed it at {len(matched)} accuracy settings. At an equal or smaller error, "
        f"binotrees.price runs at between {rounded(min(speedups))} and {rounded(max(speedups))} "
        "times its speed."
    )
    if len(speedups) < len(matched):
        text += " QuantLib's best settings are more accurate than any tolerance that we timed."
    return text
