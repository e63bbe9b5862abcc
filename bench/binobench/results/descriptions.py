"""How a run describes its own sections, studies and claims. docs/format.md has each field.

These are all that is needed to judge a run and draw it, whatever later becomes of the studies.
"""

from typing import Literal

from msgspec import Struct

from binobench.option import Option

Side = tuple[tuple[str, int], ...]  # (pricer, steps) pairs, whose times add up
Figure = Literal["bars", "growth", "ratios", "sweep", "frontier", "errors", "runtimes"]


class Section(Struct, frozen=True, omit_defaults=True):
    """A paper, or a part of the report that goes past the papers."""

    title: str
    citation: str = ""
    summary: str = ""  # what the paper does, in a few sentences


class Plot(Struct, frozen=True, omit_defaults=True):
    """Draw a table: every other column against `x`, unless `y` names some."""

    x: str
    label: str
    y: tuple[str, ...] = ()
    panel: str = ""  # a column whose values each get their own axes
    log: Literal["", "x", "y", "xy"] = ""
    points: bool = False
    references: tuple[str, ...] = ()  # the columns that the others are measured against


class Published(Struct, frozen=True, omit_defaults=True):
    """What a paper gives for one pricer at one size."""

    variant: str
    steps: int
    seconds: float | None = None
    relative: float | None = None  # its time, or count, in any unit common to that size
    never_ends: bool = False


class Control(Struct, frozen=True):
    """A copy of one variant that adds one cause, removes it, or keeps nothing else."""

    cause: str  # a whole sentence
    control: str
    change: Literal["adds", "removes", "keeps"]
    copies: str
    against: tuple[str, ...]  # the variants whose gap from the one copied is in question
    form: str
    after: str = ""  # the control whose edit this one adds to, if it makes two


class Kernels(Struct, frozen=True):
    """The programs from which the gain from vectorising is predicted, and those that test it."""

    turn: str  # a loop over `long` elements. Each kernel repeats its work once for each step
    short_statement: str  # the same line as one array statement, on `short` elements
    long_statement: str  # and on `long` elements
    short: int
    long: int
    loop: str  # a tree in a loop
    slices: str  # the same tree in array statements


class PapersGain(Struct, frozen=True):
    """What a paper found that vectorising gains."""

    paper: str
    system: str
    gain: float
    steps: int | None = None


class Description(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """A study, as a reader meets it."""

    section: str = ""
    title: str
    caption: str
    is_papers_own: bool = False  # it redraws a figure or a table that the paper has
    is_featured: bool = False  # it is shown on opening, though it is not its section's first
    figure: Figure | None = None
    plot: Plot | None = None
    table_option: Option | None = None  # what its table is for, if that is one option
    published: tuple[Published, ...] = ()
    error: str = "RMS relative error"  # what a frontier's errors are
    baseline: str = ""  # ratios are over this pricer; by default, each contract's first
    recommends: str = ""  # the pricer that the study is there to show
    controls: tuple[Control, ...] = ()
    kernels: Kernels | None = None
    papers_gains: tuple[PapersGain, ...] = ()
    changes: dict[str, str] = {}  # by pricer, a few words on what it changes


class Claim(Struct, frozen=True, omit_defaults=True, kw_only=True, tag_field="type"):
    id: str  # lasting: runs are compared by it, so it is never changed or used again
    where: str
    statement: str
    paper: str = ""
    study: str = ""
    scored: str = "plain"  # the form that matches the paper's setting; "" if it is not scored
    idea: str = ""  # claims that share one are scored once, by the first
    note: str = ""  # why it is not scored, or what else a reader should know


class Recorded(Struct, frozen=True):
    """A ratio and a verdict that were stored, because the samples behind them were not."""

    verdict: str
    ratio: float
    low: float | None
    high: float | None
    passes: int


class Speed(Claim, frozen=True, kw_only=True, tag="speed"):
    """The time of `slow` over that of `fast` is about, at least or at most `ratio`."""

    slow: Side
    fast: Side
    ratio: float
    rule: Literal["about", "at least", "at most"] = "about"
    change: str = ""  # a few words for what turns the slow into the fast
    slow_study: str = ""  # where the slow side is timed, if on another study's option
    over: tuple[Side, ...] = ()  # a second slow and fast side, whose ratio divides the first

    system: str = ""  # what the paper timed it in, where the paper has several
    recorded: dict[str, Recorded] = {}  # by form

    @property
    def is_race(self) -> bool:
        """Whether it says which of two programs is the faster."""
        names_a_winner = self.rule == "at least" or (self.rule == "about" and self.ratio > 1)
        return names_a_winner and self.slow[0][0] != self.fast[0][0] and not self.over

    @property
    def is_margin(self) -> bool:
        """Whether the paper gives a figure for the gain."""
        return self.rule == "about" and self.ratio != 1

    @property
    def is_bound(self) -> bool:
        """Whether it sets a limit, such as "over twice" or "no difference", and is no mere race."""
        return not self.is_margin and not (self.is_race and self.ratio == 1)


class TimeLimit(Claim, frozen=True, kw_only=True, tag="time limit"):
    """A case's time, multiplied by `factor`, is under or over so many seconds."""

    case: tuple[str, int]
    bound: Literal["under", "over"]
    seconds: float
    factor: float = 1.0
    published: str  # the paper's own words for the limit


class Printed(Claim, frozen=True, kw_only=True, tag="printed"):
    """Numbers or statements in the paper. The run's `checks` hold them beside ours."""

    misprint: bool = False


AnyClaim = Speed | TimeLimit | Printed
