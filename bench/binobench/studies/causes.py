"""Controls that test a cause, and the pairs of variants that show what a piece of advice gains."""

from collections.abc import Sequence

from binobench.results.descriptions import Control, Fault, Remedy
from binobench.studies.breen import EXAMPLE, N
from binobench.studies.higham import PUT, M
from binobench.studies.study import Study, Timing, part

ADVICE_STEPS = 192

_NEW_ARRAYS = Control("new arrays", "control.new_arrays", "higham.euro4", "higham.euro5")
_CHAIN = Control("chain", "control.chained", "breen.ordinary", "breen.diagonal")
_POWERS = Control("integer powers", "control.float_exponents", "higham.euro8", "higham.euro8")


def _three(control: Control) -> tuple[str, ...]:
    return control.copies, control.control, control.explains


PART = part(
    "why",
    "Why: the controls",
    "",
    Study(
        "why-slices",
        "What slices lose under numba",
        "A count only suggests a cause. The control is the loop with that one cause added: each "
        "layer goes into a new array.",
        timings=(Timing(_three(_NEW_ARRAYS), PUT, (M, 2048), quick_steps=(M,), forms=("jit",)),),
        figure="bars",
        control=_NEW_ARRAYS,
        goes_with=("higham-loops",),
    ),
    Study(
        "why-diagonals",
        "What diagonals lose under numba",
        "The control values every node, as the ordinary method does, but along diagonals, so that "
        "each node must wait for the one just written.",
        timings=(Timing(_three(_CHAIN), EXAMPLE, (N,), forms=("jit",)),),
        figure="bars",
        control=_CHAIN,
        goes_with=("breen-methods",),
    ),
    Study(
        "why-sums",
        "Why the compiled sums grow faster than M",
        "The control is euro8 with its exponents as floats. The smallest size shows the cost of a "
        "call that has almost nothing to add up.",
        timings=(
            Timing(("higham.euro8", "higham.euro9"), PUT, (6, M, 12_288)),
            Timing((_POWERS.control,), PUT, (6, M, 12_288), forms=("jit",)),
        ),
        figure="growth",
        control=_POWERS,
        goes_with=("higham-expansion", "higham-prose"),
    ),
)


def remedy(fault: Fault, user: str, contract: str, is_compiled: bool) -> Remedy:
    """The pair that is most like the user's pricer before and after the change."""
    form = "jit" if is_compiled else "plain"
    loop, slices = "gilli.american_put", "higham.american"
    if contract.startswith("european"):
        loop, slices = "higham.euro4", "higham.euro5"
    pairs = {
        "growth": (("kandilarov.v1", form), ("kandilarov.v2", form)),
        "interpreted": ((loop, "plain"), (loop, "jit")),
        "powers": (("control.powers", form), ("control.running_price", form)),
        "exp": (("higham.euro3", form), ("higham.euro4", form)),
        "layer powers": (("control.layer_powers", form), ("higham.american", form)),
        "whole tree": (("cheong.b", form), ("cheong.c", form)),
        "arrays": ((slices, form), (loop, "jit")),
        "scalar": (("breen.ordinary", "jit"), ("gilli.american_put", "jit")),
    }
    return Remedy(fault, user, *pairs[fault])


def advice_study(remedies: Sequence[Remedy]) -> Study:
    caption = "Pairs of our pricers that differ by one piece of the advice, timed in this run."
    return Study(
        "advice", "What the advice is worth", caption, remedies=tuple(remedies), section="why"
    )
