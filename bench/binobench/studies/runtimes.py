"""Measure a table of operation costs in each runtime, and time the programs that it predicts."""

from collections.abc import Callable

from msgspec import structs

from binobench.option import AT_THE_MONEY, Option
from binobench.pricers import kernels
from binobench.results.descriptions import CostModel, PapersGain, Published
from binobench.results.model import OTHER_LANGUAGES
from binobench.results.pricer import Pricer
from binobench.studies.higham import PUT, M
from binobench.studies.kandilarov import TABLE_1, V1, V2, V3
from binobench.studies.study import Study, Timing, part

LOOP, SLICES = "higham.euro4", "higham.euro5"
SIZES = (16, 64, M)
OPERATIONS = kernels.operations()

# The other papers' programs that are predicted under numba: those that were written for MATLAB.
IN_NUMBA = (V1, V2, V3, "gilli.european_call", "gilli.vectorised", "gilli.american_put")


def table(*forms: str, in_quick_run: bool = True) -> tuple[Timing, ...]:
    """Time each scalar operation once, and each array operation at two lengths."""
    return tuple(
        Timing(
            tuple(row.pricer for row in OPERATIONS if (row.category == "arrays") == is_array),
            PUT,
            (kernels.SHORT, kernels.LONG) if is_array else (kernels.LONG,),
            forms=forms,
            has_fixed_steps=True,
            in_quick_run=in_quick_run,
            takes_guests=False,
        )
        for is_array in (False, True)
    )


def programs(
    pricers: tuple[str, ...] | Callable[[Pricer], bool],
    forms: tuple[str, ...],
    option: Option = AT_THE_MONEY,
    steps: tuple[int, ...] = SIZES,
    in_quick_run: bool = False,
) -> Timing:
    return Timing(
        pricers,
        option,
        steps,
        forms=forms,
        own_contracts=True,
        in_quick_run=in_quick_run,
        takes_guests=False,
    )


def families(*names: str) -> Callable[[Pricer], bool]:
    return lambda pricer: pricer.is_variant and pricer.family in names and not pricer.exponential


RUNTIMES = Study(
    name="runtimes",
    title="Each program's time, predicted from a table of operation costs",
    caption="Each prediction is the sum of a program's counted operations, at costs that were "
    "measured without any tree.",
    timings=(
        *table("plain", "jit"),
        *table(*OTHER_LANGUAGES, in_quick_run=False),
        programs(families("higham"), ("plain", "jit"), PUT, in_quick_run=True),
        programs(families("higham"), OTHER_LANGUAGES, PUT),
        programs(families("kandilarov", "cheong", "gilli", "classic"), ("plain", *OTHER_LANGUAGES)),
        programs(IN_NUMBA, ("jit",)),
        programs(families("breen"), ("plain",), steps=(18, 66, 252)),  # one needs multiples of 6
        programs(("cheong.a",), ("plain",), steps=(8, 12)),  # its time doubles with each step
        # Users' pricers, and variants that --only adds.
        Timing((), AT_THE_MONEY, SIZES, forms=("plain",), any_contract=True),
    ),
    figure="runtimes",
    cost_model=CostModel(
        LOOP,
        SLICES,
        OPERATIONS,
        designed_on="higham",
        crossover_study="runtimes-crossover",
        limits=(
            "A port to Octave or R is priced with the counts of its Python form, so anything that "
            "the port does differently is missed. Octave's higham.euro6 calls Octave's own "
            "nchoosek, a long interpreted function that the table does not have.",
            "Under numba the model assumes that every loop uses SIMD instructions, and that the "
            "arrays fit in the processor's nearest cache.",
        ),
        papers_times=tuple(
            Published(version, steps, seconds[column])
            for column, version in ((1, V2), (2, V3))
            for steps, (seconds, _) in TABLE_1.items()
        ),
    ),
    papers_gains=(
        PapersGain("Higham", "MATLAB 6", 25, M),
        PapersGain("Kandilarov and Georgiev", "MATLAB R2014a", float(TABLE_1[512][1][1]), 512),
        PapersGain("Gilli and Schumann", "Matlab R2007a", 1),
    ),
    users="if asked",
)
CROSSOVER = Study(
    name="runtimes-crossover",
    title="The loop and the slices, at more sizes",
    caption="These times locate the size at which slices start to beat the loop.",
    timings=(
        Timing((LOOP, SLICES), PUT, (2, 6, 32), forms=("plain", "jit"), has_fixed_steps=True),
        Timing(
            (LOOP, SLICES),
            PUT,
            (2, 6, 32),
            forms=OTHER_LANGUAGES,
            has_fixed_steps=True,
            in_quick_run=False,
        ),
        Timing(
            (LOOP, SLICES),
            PUT,
            (1024,),
            forms=("jit", "jit-scalar"),
            has_fixed_steps=True,
            in_quick_run=False,
        ),
    ),
    figure="runtimes",
    goes_with=(RUNTIMES.name,),
)
PART = part("runtimes", "The cost model", "", RUNTIMES, CROSSOVER)

# `explain` times only CPython's table, to split the time of the pricers that it is given.
TABLE_ONLY = structs.replace(PART.studies[0], timings=table("plain"), users="")
