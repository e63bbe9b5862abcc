"""Kandilarov and Georgiev: preallocate, then vectorise; and a trinomial tree."""

import math
from collections.abc import Iterator

from binobench.option import Book, Option
from binobench.oracle.trees import black_scholes
from binobench.results.descriptions import Plot, Published, Speed
from binobench.results.model import OTHER_LANGUAGES, Check
from binobench.studies.higham import PUT
from binobench.studies.study import Rows, Study, Timing, at, part
from binobench.studies.tools import claim, digits, fact, memory_rows, misprint, price

CITATION = (
    "Kandilarov and Georgiev, “Some Important Optimizations of Binomial and Trinomial Option "
    "Pricing Models, Implemented in MATLAB”, University of Rousse. Timed in MATLAB "
    "R2014a at 2.3 GHz."
)
SUMMARY = (
    "Kandilarov and Georgiev write the tree in three versions. They first allocate its storage "
    "in advance, and then vectorise it."
)

V1, V2, V3 = VERSIONS = ("kandilarov.v1", "kandilarov.v2", "kandilarov.v3")
TRINOMIAL = "kandilarov.trinomial"

# By M: the three versions' seconds, then the ratios v1/v2, v2/v3 and v1/v3.
TABLE_1 = {
    512: ((0.525, 0.0084, 0.0046), ("62.5", "1.8", "115")),
    1024: ((4.735, 0.0326, 0.0128), ("145", "2.5", "370")),
    2048: ((40.25, 0.13, 0.036), ("308", "3.6", "1120")),
}
CHANGES = (
    ("v1_over_v2", "Preallocating one vector", V1, V2),
    ("v2_over_v3", "Vectorising", V2, V3),
    ("v1_over_v3", "Doing both", V1, V3),
)
BETWEEN = (
    "It turns on the speed of a loop. MATLAB R2014a compiled its loops, so it lies between our two "
    "forms, and neither is like for like."
)
ZEROED, BARE = "control.zeroed_vector", "control.bare_vector"
FIGURE_STEPS = range(4, 151)
BOOK = Book(kind="put", style="european", options=20, yields=False)


def published() -> Iterator[Published]:
    """Give Table 1 with the paper's own ratios, which are not quite those of its rounded times."""
    for M, (seconds, (over_v2, _, over_v3)) in TABLE_1.items():
        relative = 1, 1 / float(over_v2), 1 / float(over_v3)
        yield from map(Published, VERSIONS, [M] * 3, seconds, relative)


def gains() -> Iterator[Speed]:
    for M, (_, ratios) in TABLE_1.items():
        for (id, change, slow, fast), ratio in zip(CHANGES, ratios, strict=True):
            yield Speed(
                id=f"{id}_{M}",
                where="Table 1",
                statement=f"{change} is worth {ratio} times at M = {M}.",
                slow=at(M, slow),
                fast=at(M, fast),
                ratio=float(ratio),
                change=f"{change}, M = {M:,}",
                idea=change,
                scored="plain" if id == "v1_over_v3" else "",
                note="" if id == "v1_over_v3" else BETWEEN,
            )
    yield Speed(
        id="gain_grows",
        where="Table 1",
        statement="The gain from vectorising grows with M.",
        slow=at(2048, V2),
        fast=at(2048, V3),
        over=(at(512, V2), at(512, V3)),
        ratio=1,
        rule="at least",
        change="Its gain at M = 2,048 over that at 512",
        idea="Vectorising gains more as M grows",
        scored="",
        note=BETWEEN,
    )


def prices(quick: bool, put: Option, *names: str) -> Rows:
    formula = black_scholes(put)
    for steps in FIGURE_STEPS[:: 7 if quick else 1]:
        found = {name: price(name, put, steps) for name in names}
        yield {"steps": steps, **found, "Black-Scholes": formula}


def _errors(name: str, form: str) -> dict[int, float]:
    return {steps: price(name, PUT, steps, form) - black_scholes(PUT) for steps in FIGURE_STEPS}


@misprint("Table 1", "The ratio 308 follows from the printed times.", V1, V2)
def ratio_308(form: str) -> Iterator[Check]:
    (v1, v2, _), (printed, _, _) = TABLE_1[2048]
    yield digits("40.25 / 0.130", printed, v1 / v2)


@claim("Convergence", "Convergence is not smooth, so extrapolating over M is unwise.", V3)
def extrapolation(form: str) -> Iterator[Check]:
    errors = _errors(V3, form)
    pairs = [(errors[steps], errors[2 * steps]) for steps in errors if 2 * steps in errors]
    worse = sum(abs(2 * fine - coarse) > abs(fine) for coarse, fine in pairs)
    ours = f"{worse} of {len(pairs)}"
    yield fact(
        "M at which 2 P(2M) - P(M) is worse than P(2M)", "many", ours, worse > len(pairs) / 4
    )


@claim("Trinomial model", "The trinomial tree converges better.", V3, TRINOMIAL)
def trinomial_convergence(form: str) -> Iterator[Check]:
    binomial, trinomial = (math.hypot(*_errors(name, form).values()) for name in (V3, TRINOMIAL))
    share = trinomial / binomial
    yield fact("RMS error over the binomial's, M up to 150", "under 1", f"{share:.2f}", share < 1)


PAPER = part(
    "kandilarov",
    "Kandilarov and Georgiev",
    CITATION,
    Study(
        name="kandilarov-table1",
        title="Table 1: three versions",
        caption="Each panel divides one version's time by a later one's. Version 1 copies its "
        "matrices whenever they gain a row, version 2 allocates one vector, and version 3 uses "
        "slices.",
        is_papers_own=True,
        timings=(
            Timing(VERSIONS, PUT, tuple(TABLE_1), quick_steps=(64, 128, 256)),
            Timing(VERSIONS, PUT, (256, 512), forms=OTHER_LANGUAGES, in_quick_run=False),
        ),
        figure="ratios",
        published=tuple(published()),
        claims=(*gains(), ratio_308),
    ),
    Study(
        name="kandilarov-figure1",
        title="Figure 1: the binomial price converging on Black-Scholes",
        caption="Up to 150 steps. The price closes in, but not smoothly.",
        is_papers_own=True,
        table=lambda quick, put: prices(quick, put, V3),
        table_option=PUT,
        needs=(V3,),
        plot=Plot("steps", "price", references=("Black-Scholes",)),
        claims=(extrapolation,),
    ),
    Study(
        name="kandilarov-trinomial",
        title="Binomial against trinomial",
        caption="Our figure, not the paper's. At equal steps the trinomial price is closer, since "
        "it is the binomial price at 2M.",
        table=lambda quick, put: prices(quick, put, V3, TRINOMIAL),
        table_option=PUT,
        needs=(V3, TRINOMIAL),
        plot=Plot("steps", "price", references=("Black-Scholes",)),
        claims=(trinomial_convergence,),
    ),
    Study(
        name="kandilarov-equal-time",
        title="The same comparison at equal time",
        caption="Error over seeded European puts against time. The lower line is the better buy.",
        timings=(Timing((V3, TRINOMIAL), BOOK, (16, 32, 64, 128, 256), quick_steps=(16, 64)),),
        figure="frontier",
    ),
    Study(
        name="kandilarov-preallocation",
        title="Preallocating with and without zeros",
        caption="The allocation alone, which is a very small part of a price.",
        timings=(Timing((ZEROED, BARE), PUT, (2048,)),),
        claims=(
            Speed(
                id="unzeroed_vector",
                where="Version 2",
                statement="Preallocating is faster without zeroing.",
                slow=at(2048, ZEROED),
                fast=at(2048, BARE),
                ratio=1,
                rule="at least",
                change="Allocating without zeros",
                scored="",
                note="We time np.empty against np.zeros. MATLAB's V(M+1) = 0 still gives zeros.",
            ),
        ),
    ),
    Study(
        name="kandilarov-memory",
        title="Memory of the three versions",
        caption="Peak memory of one call in jit form. Version 1 grows as M², the others as M.",
        table=lambda quick: memory_rows(
            VERSIONS, PUT, (32, 64, 128) if quick else (64, 128, 256, 512)
        ),
        needs=VERSIONS,
        plot=Plot("steps", "peak memory (kB)", log="xy"),
    ),
    summary=SUMMARY,
)
