"""How a run describes its own sections, studies and claims. docs/format.md lists each field.

A run stores these, so it can be judged and drawn even after the studies in the code have changed.
"""

from typing import Literal

from msgspec import Struct

from binobench.option import Option

Side = tuple[tuple[str, int], ...]  # (pricer, steps) pairs, whose times add up
Figure = Literal["bars", "growth", "ratios", "sweep", "frontier", "errors", "runtimes"]
Category = Literal["loops", "indexing", "scalars", "arrays"]


class Section(Struct, frozen=True, omit_defaults=True):
    """A paper, or a part of the report that goes beyond the papers."""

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


class Microbenchmark(Struct, frozen=True, omit_defaults=True):
    """How one runtime measures one operation. With no field set, the operation is free there."""

    statement: str = ""
    performs: dict[str, float] = {}  # all the operations in one call, by name
    same_as: str = ""  # an operation whose cost is used instead


class Operation(Struct, frozen=True):
    """A row of the cost table."""

    name: str
    title: str
    category: Category
    pricer: str  # the name under which its microbenchmark is timed
    microbenchmarks: dict[str, Microbenchmark]  # by form. A form that is absent has no such row

    def is_timed_in(self, form: str) -> bool:
        return form in self.microbenchmarks and bool(self.microbenchmarks[form].performs)


class RecordedCosts(Struct, frozen=True):
    """The three costs from which a run of format 4 predicted the gain from vectorising."""

    turn_s: float  # a loop iteration
    statement_s: float
    element_s: float


class CostModel(Struct, frozen=True, omit_defaults=True):
    """What is needed, besides the times and the counts, to predict each program's time."""

    loop: str  # a tree that loops over its nodes
    slices: str  # the same tree in array statements
    operations: tuple[Operation, ...] = ()
    designed_on: str = ""  # the family of programs on which the rows were chosen
    crossover_study: str = ""  # it times the loop and the slices at more sizes
    papers_times: tuple[Published, ...] = ()  # a paper's own times, on which to test the model
    limits: tuple[str, ...] = ()  # sentences on what the counts are known to leave out
    recorded: dict[str, RecordedCosts] = {}  # by form


class PapersGain(Struct, frozen=True):
    """What a paper found that vectorising gains."""

    paper: str
    system: str
    gain: float
    steps: int | None = None


class Description(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """What the report shows of a study."""

    section: str = ""
    title: str
    caption: str
    is_papers_own: bool = False  # it redraws a figure or a table that the paper has
    is_featured: bool = False  # the page shows it unfolded, although it is not first in its section
    figure: Figure | None = None
    plot: Plot | None = None
    table_option: Option | None = None  # the option that its table prices, if there is only one
    published: tuple[Published, ...] = ()
    error: str = "RMS relative error"  # what a frontier's errors are
    baseline: str = ""  # ratios are over this pricer; by default, each contract's first
    recommends: str = ""  # the pricer that the study is there to show
    controls: tuple[Control, ...] = ()
    cost_model: CostModel | None = None
    papers_gains: tuple[PapersGain, ...] = ()
    peer_notes: dict[str, str] = {}  # by library, sentences for the caption if it was timed
    changes: dict[str, str] = {}  # by pricer, a few words on what it changes


class Claim(Struct, frozen=True, omit_defaults=True, kw_only=True, tag_field="type"):
    id: str  # runs are compared by id, so an id is never changed or reused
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
    language_form: str = ""  # the form in the paper's own language, in which it is also judged
    recorded: dict[str, Recorded] = {}  # by form

    @property
    def names_the_faster(self) -> bool:
        """Whether the claim says which of two programs is faster."""
        names_a_winner = self.rule == "at least" or (self.rule == "about" and self.ratio > 1)
        return names_a_winner and self.slow[0][0] != self.fast[0][0] and not self.over

    @property
    def gives_a_speedup(self) -> bool:
        """Whether the paper gives a number for the speedup."""
        return self.rule == "about" and self.ratio != 1

    @property
    def is_bound(self) -> bool:
        """Whether the claim limits the speedup, such as "over twice" or "no difference"."""
        return not self.gives_a_speedup and not (self.names_the_faster and self.ratio == 1)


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
