"""Predict what vectorising gains in each runtime, from a kernel that is no tree, and measure it."""

from binobench.pricers import kernels
from binobench.results.descriptions import Kernels, PapersGain
from binobench.results.model import OTHER_LANGUAGES
from binobench.studies.higham import PUT, M
from binobench.studies.kandilarov import TABLE_1
from binobench.studies.study import Headline, Study, Timing, part

LOOP, SLICES = "higham.euro4", "higham.euro5"
SIZES = (64, M, 1024)
STATEMENTS = (kernels.SHORT_STATEMENT, kernels.LONG_STATEMENT)
IN_PYTHON = ("plain", "jit-scalar", "jit")


def repeating(names: tuple[str, ...], repeats: int, *forms: str) -> Timing:
    """There are enough repeats to hide the cost of the call, and few enough for a short sample."""
    is_quick = forms[0] in IN_PYTHON
    return Timing(names, PUT, (repeats,), forms=forms, has_fixed_steps=True, in_quick_run=is_quick)


PART = part(
    "runtimes",
    "Runtimes",
    "",
    Study(
        name="runtimes",
        title="What vectorising gains, against the cost of a loop's turn",
        caption="Each prediction comes from three costs of a kernel that is no tree. Each measured "
        "gain is the time of Higham's loop, euro4, over that of his slices, euro5. Octave is not "
        "MATLAB, so the papers' own figures are marked apart.",
        timings=(
            repeating((kernels.TURN,), 8, "plain"),
            repeating((kernels.TURN,), 4096, "jit-scalar", "jit"),
            repeating((kernels.TURN,), 2, "octave", "r-no-jit"),
            repeating((kernels.TURN,), 32, "r"),
            repeating(STATEMENTS, 256, *IN_PYTHON),
            repeating(STATEMENTS, 256, *OTHER_LANGUAGES),
            Timing((LOOP, SLICES), PUT, SIZES, quick_steps=SIZES[:2], forms=IN_PYTHON),
            Timing((LOOP, SLICES), PUT, SIZES, forms=OTHER_LANGUAGES, in_quick_run=False),
        ),
        figure="runtimes",
        kernels=Kernels(kernels.TURN, *STATEMENTS, kernels.SHORT, kernels.LONG, LOOP, SLICES),
        papers_gains=(
            PapersGain("Higham", "MATLAB 6", 25, M),
            PapersGain("Kandilarov and Georgiev", "MATLAB R2014a", float(TABLE_1[512][1][1]), 512),
            PapersGain("Gilli and Schumann", "Matlab R2007a", 1),
        ),
        headline=Headline(),
    ),
)

TABLE_ONLY = Study(name="runtimes", title="The cost table", caption="", section="runtimes")
