"""What a pricer did in one call, as observed in a process that timed nothing."""

import re

from msgspec import Struct

CELL = re.compile(r"# In cell (\d+):")  # the line that starts each cell in a notebook's source

# By the name of an operation in the cost table: how often it ran, and on how many elements in all.
Tally = dict[str, tuple[int, int]]


def _place(file: str, number: int, cell: tuple[int, int] | None) -> str:
    return f"{file}, cell {cell[0]}, line {cell[1]}" if cell else f"{file}:{number}"


class CountedLine(Struct, omit_defaults=True):
    """The operations that one line of source performed."""

    file: str
    number: int
    text: str
    operations: Tally
    compiled: Tally = {}  # those left after numba hoists constants and fuses array expressions
    cell: tuple[int, int] | None = None  # in a notebook: the cell, and the line in that cell

    @property
    def place(self) -> str:
        return _place(self.file, self.number, self.cell)


class Counts(Struct, omit_defaults=True):
    """The operations of one call of a pricer's plain Python form."""

    study: str  # that of the cases which they predict, or "" if they are part of a profile
    variant: str
    steps: int
    lines: list[CountedLine] = []
    obstacle: str = ""  # why no time can be predicted, such as a call that the table lacks


class Line(Struct, omit_defaults=True):
    """One line of source, as the interpreter ran it."""

    file: str
    number: int
    text: str
    runs: int
    bytecodes: int
    arrays: int = 0  # the arrays that the line made
    costly: dict[str, int] = {}  # calls of pow, exp and log on single numbers
    costly_arrays: dict[str, int] = {}  # and on whole arrays
    held_share: float = 0.0  # the line's share of the memory in use at the peak
    cell: tuple[int, int] | None = None  # in a notebook: the cell, and the line in that cell

    @property
    def place(self) -> str:
        return _place(self.file, self.number, self.cell)


class MachineCode(Struct, omit_defaults=True):
    """Counts from the optimised code, as it ran."""

    instructions: int
    scalar_arithmetic: int
    vector_arithmetic: int  # in numbers, not instructions
    width: int  # the numbers in the busiest vector instruction
    costly: dict[str, int] = {}
    refusal: str = ""  # LLVM's reason for not vectorising the busiest loop

    @property
    def vector_share(self) -> float:
        return self.vector_arithmetic / max(self.scalar_arithmetic + self.vector_arithmetic, 1)

    @property
    def is_vectorised(self) -> bool:
        return self.vector_share > 0.5


class Evidence(Struct, omit_defaults=True, kw_only=True):
    variant: str
    form: str
    steps: int
    page_faults: int | None = None
    peak_bytes: int | None = None
    bytecodes: int | None = None  # of a user's pricer. Ours have `Counts` instead
    arrays: int | None = None
    lines: list[Line] = []  # the busiest; for compiled code, those of the same source interpreted
    work_exponent: float | None = None  # how the work counted grows with M, on small trees
    memory_exponent: float | None = None  # how its peak memory grows, from M / 2 to M
    machine_code: MachineCode | None = None
    missing: dict[str, str] = {}  # each count that could not be taken, and why

    @property
    def is_bound_by_numpy(self) -> bool:
        """Whether most of the time is in NumPy calls, each of which costs about 40 bytecodes."""
        return not self.is_compiled and 40 * (self.arrays or 0) > (self.bytecodes or 0)

    @property
    def is_compiled(self) -> bool:
        """Whether the nodes are evaluated in numba's code, even if plain Python calls that code."""
        return bool(self.machine_code) and (self.bytecodes or 0) < 50 * self.steps + 500
