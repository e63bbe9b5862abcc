"""The studies that test a cause, by timing a control beside the programs in question."""

from typing import Any

from binobench.results.descriptions import Control
from binobench.studies.breen import ACCELERATED, DIAGONAL, EXAMPLE, ORDINARY, TRIANGLES, N
from binobench.studies.higham import PUT, M
from binobench.studies.kandilarov import V1, V2, V3
from binobench.studies.study import Headline, Study, Timing, part

EURO4, EURO5, EURO8, EURO9 = (f"higham.euro{number}" for number in (4, 5, 8, 9))

NEW_ARRAYS = "Slices put each layer into a new array."
BROADCAST = (
    "This version of numba checks at every element whether a slice must be broadcast, which "
    "stops the compiler from using SIMD instructions."
)
FIXED_COST = "A call of NumPy has a fixed cost, however short its arrays are."
INDEXING = "Reading and writing a NumPy array one number at a time is slow in Python."
ARITHMETIC = "Arithmetic on NumPy scalars is slower than on Python floats."


def tested(
    name: str, title: str, goes_with: str, timing: Timing, *controls: Control, **rest: Any
) -> Study:
    caption = "Each control is one of the programs with a single edit, which its source shows."
    return Study(
        name=name,
        title=title,
        caption=caption,
        timings=(timing,),
        figure="bars",
        controls=controls,
        goes_with=tuple(goes_with.split()),
        **rest,
    )


PART = part(
    "why",
    "Why: the controls",
    "",
    tested(
        "why-slices",
        "What slices lose under numba",
        "higham-loops",
        Timing(
            (EURO4, "control.new_arrays", "control.no_broadcast", EURO5),
            PUT,
            (M, 2048),
            forms=("jit",),
        ),
        Control(NEW_ARRAYS, "control.new_arrays", "adds", EURO4, (EURO5,), "jit"),
        Control(BROADCAST, "control.no_broadcast", "removes", EURO5, (EURO4,), "jit"),
        headline=Headline(),
    ),
    tested(
        "why-lists",
        "Where the time goes in plain Python",
        "higham-loops higham-expansion",
        Timing(
            (EURO4, "control.list_of_numpy", "control.lists", EURO5, "control.short_slices"),
            PUT,
            (M,),
            forms=("plain",),
        ),
        Control(INDEXING, "control.list_of_numpy", "removes", EURO4, (EURO5,), "plain"),
        Control(
            ARITHMETIC,
            "control.lists",
            "removes",
            EURO4,
            (EURO5,),
            "plain",
            "control.list_of_numpy",
        ),
        Control(FIXED_COST, "control.short_slices", "keeps", EURO5, (EURO8,), "plain"),
        headline=Headline((EURO4, "control.list_of_numpy", "control.lists", EURO5)),
    ),
    tested(
        "why-sums",
        "Why shorter sums save so little",
        "higham-expansion higham-prose",
        Timing((EURO8, "control.float_exponents", EURO9, "control.short_arrays"), PUT, (M, 12_288)),
        Control(
            FIXED_COST,
            *("control.short_arrays", "keeps", EURO9, (EURO8, "higham.bs"), "plain"),
        ),
        in_quick_run=False,
    ),
    tested(
        "why-table1",
        "What versions 1 and 2 lose in plain Python",
        "kandilarov-table1",
        Timing(
            (V1, "control.preallocated", V2, "control.list_of_numpy_v2", "control.lists_v2", V3),
            PUT,
            (512,),
            forms=("plain",),
        ),
        Control(
            "Version 1 is slow because it copies its matrices at each new row, as MATLAB's did.",
            *("control.preallocated", "removes", V1, (V2,), "plain"),
        ),
        Control(INDEXING, "control.list_of_numpy_v2", "removes", V2, (V3,), "plain"),
        Control(
            ARITHMETIC,
            "control.lists_v2",
            "removes",
            V2,
            (V3,),
            "plain",
            "control.list_of_numpy_v2",
        ),
        in_quick_run=False,
    ),
    tested(
        "why-version3",
        "What version 3 loses under numba",
        "kandilarov-table1",
        Timing(
            (V2, "control.new_arrays_v2", "control.no_broadcast_v3", V3),
            PUT,
            (512, 2048),
            forms=("jit",),
        ),
        Control(NEW_ARRAYS, "control.new_arrays_v2", "adds", V2, (V3,), "jit"),
        Control(BROADCAST, "control.no_broadcast_v3", "removes", V3, (V2,), "jit"),
        in_quick_run=False,
    ),
    tested(
        "why-diagonals",
        "What Breen's methods lose under numba",
        "breen-methods",
        Timing(
            (
                ORDINARY,
                "control.by_diagonals",
                DIAGONAL,
                TRIANGLES,
                "control.short_sums",
                ACCELERATED,
            ),
            EXAMPLE,
            (12, N),
            forms=("jit",),
        ),
        Control(
            "Along a diagonal, each node must wait for the one before it. breen.triangles also "
            "skips nodes, but works period by period, so it has no such wait.",
            *("control.by_diagonals", "adds", ORDINARY, (DIAGONAL,), "jit"),
        ),
        Control(
            "Each of the accelerated method's few node evaluations is a long sum.",
            *("control.short_sums", "removes", ACCELERATED, (ORDINARY,), "jit"),
        ),
        in_quick_run=False,
    ),
)

REWRITE = Study(
    name="rewrite",
    title="Our replacements",
    caption="Each is timed as its original is.",
    section="why",
)
