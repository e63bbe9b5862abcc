"""The studies of Kandilarov and Georgiev's three versions, and of their trinomial tree."""

import functools
import math
from collections.abc import Iterator

from binobench.option import Book, Option
from binobench.oracle.trees import black_scholes
from binobench.results.descriptions import Plot, Published, Speed
from binobench.results.model import Check
from binobench.studies.higham import PUT
from binobench.studies.study import Rows, Study, Timing, at, part
from binobench.studies.tools import claim, digits, fact, memory_rows, misprint, price

CITATION = (
    "Kandilarov and Georgiev, “Some Important Optimizations of Binomial and Trinomial Option "
    "Pricing Models, Implemented in MATLAB”, University of Rousse. Timed in MATLAB R2014a at 2.3 "
    "GHz."
)
SUMMARY = (
    "Kandilarov and Georgiev price a European put with three MATLAB programs. Version 1 stores "
    "the tree in two matrices, which grow as they are filled. Version 2 allocates one vector in "
    "advance. Version 3 also vectorises the loops, which means that it replaces them by "
    "operations on whole arrays."
)

V1, V2, V3 = VERSIONS = ("kandilarov.v1", "kandilarov.v2", "kandilarov.v3")
TRINOMIAL = "kandilarov.trinomial"

# By M: the three versions' seconds, then the ratios v1/v2, v2/v3 and v1/v3.
TABLE_1 = {
    512: ((0.525, 0.0084, 0.0046), ("62.5", "1.8", "115")),
    1024: ((4.735, 0.0326, 0.0128), ("145", "2.5", "370")),
    2048: ((40.25, 0.13, 0.036), ("308", "3.6", "1120")),
}
LOOPS_DIFFER = (
    "This ratio is not counted, because it depends on how fast the language runs a loop. MATLAB "
    "R2014a compiled its loops just in time. CPython and Octave do not compile them, and numba "
    "compiles them fully, so none of our runtimes is a close match."
)
DIFFERENCES_CANCEL = (
    "This ratio is not counted, because it is the product of the other two. In CPython, "
    "preallocating gains far less than in the paper and vectorising gains far more, so any "
    "agreement here is a coincidence."
)
# Each ratio of Table 1: the start of its id, its label, its subject, its versions, and its note.
RATIOS = (
    ("v1_over_v2", "Preallocating one vector", "Preallocating one vector", V1, V2, LOOPS_DIFFER),
    ("v2_over_v3", "Vectorising", "Vectorising version 2", V2, V3, LOOPS_DIFFER),
    ("v1_over_v3", "Doing both", "Making both changes", V1, V3, DIFFERENCES_CANCEL),
)
ZEROED, BARE = "control.zeroed_vector", "control.bare_vector"
FIGURE_STEPS = range(4, 151)
BOOK = Book(kind="put", style="european", options=20, yields=False)


def published() -> Iterator[Published]:
    """Yield Table 1, with the printed ratios. They differ slightly from those of its times."""
    for M, (seconds, (over_v2, _, over_v3)) in TABLE_1.items():
        relative = 1, 1 / float(over_v2), 1 / float(over_v3)
        yield from map(Published, VERSIONS, [M] * 3, seconds, relative)


def order() -> Iterator[Speed]:
    """Yield the two claims that are counted: each version is faster than the one before."""
    for number, slow, fast in (2, V1, V2), (3, V2, V3):
        yield Speed(
            id=f"v{number}_faster_than_v{number - 1}",
            where="Table 1",
            statement=f"Version {number} is faster than version {number - 1} at M = 512.",
            slow=at(512, slow),
            fast=at(512, fast),
            ratio=1,
            rule="at least",
            change=f"Version {number} in place of version {number - 1}",
            language_form="octave",
        )


def speedups() -> Iterator[Speed]:
    """Yield the ratios of Table 1, which are shown but not counted."""
    for M, (_, printed) in TABLE_1.items():
        for (id, change, subject, slow, fast, note), ratio in zip(RATIOS, printed, strict=True):
            yield Speed(
                id=f"{id}_{M}",
                where="Table 1",
                statement=f"{subject} makes the program {ratio} times as fast at M = {M:,}.",
                slow=at(M, slow),
                fast=at(M, fast),
                ratio=float(ratio),
                change=f"{change}, M = {M:,}",
                idea=change,
                language_form="octave",
                scored="",
                note=note,
            )
    yield Speed(
        id="gain_grows",
        where="Table 1",
        statement="The speedup from vectorising grows with M. We divide the speedup at M = 2,048 "
        "by the speedup at M = 512.",
        slow=at(2048, V2),
        fast=at(2048, V3),
        over=(at(512, V2), at(512, V3)),
        ratio=1,
        rule="at least",
        change="Vectorising at M = 2,048 against 512",
        idea="Vectorising gains more as M grows",
        language_form="octave",
        scored="",
        note=LOOPS_DIFFER,
    )


def prices(quick: bool, put: Option, *names: str) -> Rows:
    formula = black_scholes(put)
    for steps in FIGURE_STEPS[:: 7 if quick else 1]:
        by_program = {name: price(name, put, steps) for name in names}
        yield {"steps": steps, **by_program, "Black-Scholes": formula}


@functools.cache
def _errors(name: str, form: str) -> dict[int, float]:
    return {steps: price(name, PUT, steps, form) - black_scholes(PUT) for steps in FIGURE_STEPS}


@misprint("Table 1", "At M = 2,048, version 2 is 308 times as fast as version 1.", V1, V2)
def ratio_308(form: str) -> Iterator[Check]:
    (v1, v2, _), (printed, _, _) = TABLE_1[2048]
    yield digits("ratio of the printed times, 40.25 / 0.130", printed, v1 / v2)


@claim(
    "Convergence",
    "The price P(M) does not converge smoothly, so extrapolating from several values of M is not "
    "recommended.",
    V3,
)
def extrapolation(form: str) -> Iterator[Check]:
    errors = _errors(V3, form)
    pairs = [(errors[steps], errors[2 * steps]) for steps in errors if 2 * steps in errors]
    worse = sum(abs(2 * fine - coarse) > abs(fine) for coarse, fine in pairs)
    ours = f"{worse} of {len(pairs)}"
    yield fact(
        "values of M at which the extrapolation 2 P(2M) - P(M) is less accurate than P(2M)",
        "many",
        ours,
        worse > len(pairs) / 4,
    )


@claim(
    "Trinomial model", "The trinomial tree converges better than the binomial tree.", V3, TRINOMIAL
)
def trinomial_convergence(form: str) -> Iterator[Check]:
    binomial, trinomial = (math.hypot(*_errors(name, form).values()) for name in (V3, TRINOMIAL))
    share = trinomial / binomial
    yield fact(
        "trinomial error divided by binomial error (root mean square, M up to 150)",
        "under 1",
        f"{share:.2f}",
        share < 1,
    )


PAPER = part(
    "kandilarov",
    "Kandilarov and Georgiev",
    CITATION,
    Study(
        name="kandilarov-table1",
        title="Table 1: three versions",
        caption="Version 1 copies its two matrices whenever they gain a row, version 2 allocates "
        "one vector, and version 3 replaces the inner loop by array slices. We count only the "
        "order of the three versions, because the ratios between them depend on how fast the "
        "language runs a loop.",
        is_papers_own=True,
        timings=(
            Timing(VERSIONS, PUT, tuple(TABLE_1), quick_steps=(64, 128, 256)),
            Timing(VERSIONS, PUT, (512,), forms=("octave",), in_quick_run=False),
            # These take minutes, so a budget that no call can meet leaves them to --full.
            Timing(
                VERSIONS,
                PUT,
                (1024, 2048),
                forms=("octave",),
                longest_s=1e-3,
                longest_in_full_s=60,
                in_quick_run=False,
            ),
        ),
        figure="ratios",
        published=tuple(published()),
        claims=(*order(), *speedups(), ratio_308),
    ),
    Study(
        name="kandilarov-figure1",
        title="Figure 1: the binomial price converging on Black-Scholes",
        caption="As the number of steps grows to 150, the binomial price approaches the "
        "Black-Scholes price, but not smoothly.",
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
        caption="This figure is ours. With the same number of steps M, the trinomial price is "
        "closer to Black-Scholes. The reason is that it equals the binomial price with 2M steps.",
        table=lambda quick, put: prices(quick, put, V3, TRINOMIAL),
        table_option=PUT,
        needs=(V3, TRINOMIAL),
        plot=Plot("steps", "price", references=("Black-Scholes",)),
        claims=(trinomial_convergence,),
    ),
    Study(
        name="kandilarov-equal-time",
        title="Binomial against trinomial, at equal running time",
        caption="Each point is one number of steps, and shows the error and the time on 20 random "
        "European puts. The lower line gives more accuracy for the same time.",
        timings=(Timing((V3, TRINOMIAL), BOOK, (16, 32, 64, 128, 256), quick_steps=(16, 64)),),
        figure="frontier",
    ),
    Study(
        name="kandilarov-preallocation",
        title="Preallocating with and without zeros",
        caption="These two microbenchmarks only allocate the vector, which is a very small part "
        "of pricing an option.",
        timings=(
            Timing((ZEROED, BARE), PUT, (2048,)),
            Timing((ZEROED, BARE), PUT, (2048,), forms=("octave",), in_quick_run=False),
        ),
        claims=(
            Speed(
                id="unzeroed_vector",
                where="Version 2",
                statement="Allocating a vector with V(M+1) = 0 is faster than calling zeros().",
                slow=at(2048, ZEROED),
                fast=at(2048, BARE),
                ratio=1,
                rule="at least",
                change="Allocating without zeros",
                language_form="octave",
                scored="",
                note="This claim is not counted, because Python has no such statement. There we "
                "time np.empty against np.zeros, although V(M+1) = 0 does fill the vector with "
                "zeros. In Octave we time the paper's two statements.",
            ),
        ),
    ),
    Study(
        name="kandilarov-memory",
        title="Memory of the three versions",
        caption="Peak memory of one call, compiled by numba. The memory of version 1 grows as M², "
        "and that of the other two as M.",
        table=lambda quick: memory_rows(
            VERSIONS, PUT, (32, 64, 128) if quick else (64, 128, 256, 512)
        ),
        needs=VERSIONS,
        plot=Plot("steps", "peak memory (kB)", log="xy"),
    ),
    summary=SUMMARY,
)
