"""The one record that describes a pricer. A run stores it, and a worker makes a callable of it."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from binobench.errors import Result

Positive = Annotated[float, Meta(gt=0)]
Origin = Literal["paper", "project", "peer", "user", "rewrite", "control", "overhead"]
# The number that a pricer should give. The first five are defined by `binotrees.variant`.
# A microbenchmark, or a control that leaves out part of the work, aims at "nothing".
Aim = Literal["tree", "formula", "three-dates", "extrapolated", "limit", "nothing"]


class UserCall(Struct, frozen=True):
    """Where a user's pricer is, and how to call it."""

    name: str
    where: str  # a file, a module's name, or a pickled function
    call: str  # an expression, such as `price(S=spot, ...)`; empty if we found no way to call it
    contract: str
    folder: str = ""  # if set, the pricer runs in a temporary copy of this folder
    is_among_strangers: bool = False  # the files beside it may be other people's
    may_ignore_steps: bool = False
    is_guessed: bool = False
    needs_odd: bool = False  # an even step count is raised by one
    recipe: str = ""  # the key in `oracle.recipes` of the tree that gives its prices, if any does
    text: str = ""  # for a replacement that we wrote, its source, in place of the file's
    rounding: float = 0.0  # the most that its own rounding may move a price
    rounding_share: float = 0.0  # and as a share of the strike
    language: str = "Python"


class Fault(Struct, frozen=True):
    status: Literal["wrong", "failed", "skipped"]
    reason: str


class Pricer(Struct, kw_only=True):
    """One of our variants, another library's pricer, a control, or a user's pricer."""

    name: str
    origin: Origin
    family: str
    idea: str
    contracts: Annotated[list[str], Meta(min_length=1)]
    forms: list[str] = []
    more_forms: list[str] = []  # timed only where a study names them
    aim: Aim = "limit"
    tree: str = ""
    order: str = ""  # how its time grows, as stated: "1", "M", "M^2" or "2^M"; empty if unknown
    exponent: float | None = None  # the power of M in `order`
    exponential: bool = False
    series: str = ""  # pricers that differ only by a setting are drawn as one line, of this name
    improves: str | None = None
    improves_source: str = ""
    takes_yield: bool = True
    is_one_thread: bool = False  # it is known to do all of its work in the thread that calls it
    source: str = ""
    fingerprint: str = ""

    # What a run has found out about the pricer.
    validated: list[str] = field(default_factory=list, name="vetted")
    faults: dict[str, Fault] = {}  # by form, for a pricer that has no case to record them in
    compile_s: Positive | None = None
    memory_steps: int | None = None
    peak_bytes: dict[str, int] = {}

    # Only for a user's pricer, or our replacement for one.
    user: UserCall | None = None
    result: Result | None = None
    reason: str = field(default="", name="shown")  # why it has that result, for the code's author
    checked_steps: int = 0  # the largest tree that the result covers
    next_step: str = ""  # advice on binobench's flags
    notes: list[str] = []
    not_timed: str = ""  # why it cannot be timed, although its prices passed
    no_rewrite: str = ""  # why it has no replacement
    commit: str | None = None
    dirty: bool | None = None

    def __post_init__(self) -> None:
        self.exponential = self.order.endswith("^M")
        if self.order and not self.exponential:
            base, _, power = self.order.partition("^")
            self.exponent = float(power or 1) if base == "M" else 0.0

    @property
    def is_variant(self) -> bool:
        return self.origin in ("paper", "project") and "plain" in self.forms

    @property
    def is_a_control(self) -> bool:
        return self.origin in ("control", "overhead")

    @property
    def has_passed(self) -> bool:
        """Whether a user's pricer passed its checks."""
        return self.result in (Result.RIGHT, Result.TREE_UNKNOWN)

    def needs_warming(self, form: str) -> bool:
        """Return whether a first call may compile or fill a cache, and so must not be timed."""
        return not (form == "plain" and self.origin in ("paper", "project", "control"))

    def steps_taken(self, steps: int) -> int:
        return steps | 1 if self.user and self.user.needs_odd else steps
