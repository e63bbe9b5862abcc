"""The contents of run.json. docs/format.md describes each field.

A field added within a format needs a default, so that earlier runs still open.
"""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct, field

from binobench.option import Book, Option
from binobench.results.descriptions import AnyClaim, Description, Section
from binobench.results.evidence import Evidence

FORMAT = 4
FORMS = ("plain", "jit")
SINGLE_FORMS = ("native", "user")  # of another library's pricer, and of a user's
# The forms in which a few variants are run again, each with the name of its runtime.
RUNTIMES = {
    "octave": "Octave",
    "r-no-jit": "R, JIT off",
    "plain": "CPython",
    "r": "R, JIT on",
    "jit-scalar": "numba, vectors off",
    "jit": "numba",
}
OTHER_LANGUAGES = ("octave", "r-no-jit", "r")
MACHINE = ("cpu", "vector width", "cores", "system")  # the settings that identify one

Positive = Annotated[float, Meta(gt=0)]
Status = Literal["pending", "ok", "wrong", "failed", "skipped"]
Origin = Literal["paper", "project", "peer", "user", "rewrite", "control", "overhead"]
Priority = Literal["scored", "shown", "other"]
TableRow = dict[str, str | int | float | bool | None]


class Request(Struct):
    """What was asked for."""

    quick: bool = False
    studies: list[str] = []
    only: list[str] = []
    steps: list[int] = []
    users: list[str] = []
    contract: str = "american-put"
    terms: dict[str, float] = {}  # those that replace the studies' own
    command: Literal["run", "sweep", "suite", "explain"] = "run"
    full: bool = False
    options: int | None = None  # these two replace those of the accuracy studies' books
    seed: int | None = None


class CaseId(NamedTuple):
    """One pricer, in one form, at one size, in one study. No two cases of a run share it."""

    study: str
    variant: str
    form: str
    steps: int


class Case(Struct, omit_defaults=True):
    study: str
    variant: str
    form: str
    steps: Annotated[int, Meta(gt=0)]
    option: Option | Book
    longest_s: float
    status: Status = "pending"
    reason: str = ""
    price: float | None = None
    expected: float | None = None
    rms_error: float | None = None
    estimate_s: float | None = None
    samples: dict[int, list[Positive]] = {}  # by pass
    seconds: dict[int, Positive] = {}  # by pass, the median of its samples
    best_s: Positive | None = None  # the undisturbed time, which every table and ratio uses
    margin: float | None = None  # how far another run may differ, in logarithms, apart from drift
    retry: bool = False  # it failed by a fault of the machine, so resuming tries it again
    priority: Priority = "other"  # a scored claim rests on it; or a headline or a paper's figure
    longest_in_full_s: float = 0.0  # the budget under --full, where that is larger
    waits_for_full: bool = False

    @property
    def id(self) -> CaseId:
        return CaseId(self.study, self.variant, self.form, self.steps)

    @property
    def is_live(self) -> bool:
        return self.status in ("pending", "ok")

    @property
    def is_timed(self) -> bool:
        return self.best_s is not None

    @property
    def options(self) -> int:
        """The number of options that one call prices. Stored times are for one option."""
        return self.option.options if isinstance(self.option, Book) else 1


class UserCall(Struct, frozen=True):
    """All that a fresh process needs to call a user's pricer."""

    name: str
    where: str  # a file, a module's name, or a pickled function
    call: str  # an expression, such as `price(S=spot, ...)`
    contract: str
    may_ignore_steps: bool = False
    is_guessed: bool = False
    needs_odd: bool = False  # so an even step count is raised by one
    recipe: str = ""  # the way of building a tree that gives its prices, if any does
    text: str = ""  # for a replacement that we wrote, its source, in place of the file's
    rounding: float = 0.0  # how far rounding may move its prices, in money
    rounding_share: float = 0.0  # and as a share of the strike
    language: str = "Python"


class Fault(Struct, frozen=True):
    status: Literal["wrong", "failed", "skipped"]
    reason: str


class PricerInfo(Struct, kw_only=True):
    """What is known of a pricer apart from its timings."""

    family: str
    idea: str
    contracts: Annotated[list[str], Meta(min_length=1)]
    order: str = ""
    improves: str | None = None
    slot: int = 0  # no longer used
    fingerprint: str = ""
    source: str = ""
    improves_source: str = ""
    validated: list[str] = field(default_factory=list, name="vetted")
    compile_s: Positive | None = None
    memory_steps: int | None = None
    peak_bytes: dict[str, int] = {}
    origin: Origin
    exponent: float | None = None  # of the stated order; 0 if the steps are not used
    exponential: bool = False
    series: str = ""  # pricers that differ only by a setting are drawn as one line, of this name
    user: UserCall | None = None
    tree: str = ""
    no_rewrite: str = ""  # why a user's pricer has no replacement
    notes: list[str] = []
    commit: str | None = None
    dirty: bool | None = None
    faults: dict[str, Fault] = {}  # by form, where only experiments call it and so no case can say
    shown: str = ""  # for a user's pricer, what its checks showed
    next_step: str = ""  # for a user's pricer that was found wrong, or could not be called


class Check(Struct):
    """A number or statement in a paper, beside ours."""

    quantity: str
    published: str
    measured: str
    agrees: bool


class Released(Struct, frozen=True):
    """A claim's ratio and verdict as a release gave them, by rules that have since changed."""

    verdict: str
    ratio: float
    low: float | None
    high: float | None
    passes: int


class Run(Struct, kw_only=True):
    format: int
    name: str
    created: str
    request: Request
    environment: dict[str, str] = field(name="setting")
    studies: list[str]
    pricers: dict[str, PricerInfo]
    cases: list[Case]
    sections: dict[str, Section]
    descriptions: dict[str, Description]
    claims: list[AnyClaim]
    complete: bool = False
    elapsed_s: float = 0.0
    passes: int = 0
    other_load: list[float] = []
    missing_peers: dict[str, str] = {}
    tables: dict[str, list[TableRow]] = {}
    checks: dict[str, dict[str, list[Check]]] = {}
    failures: dict[str, str] = {}
    commit: str | None = None
    dirty: bool | None = None
    evidence: list[Evidence] = []
    missing_evidence: dict[str, str] = {}  # what could not be gathered, and why
    migrated_from: int | None = None
    clock: Literal["wall", "thread", "mixed"] = "wall"
    estimator: Literal["fastest tenth", "median"] = "fastest tenth"
    released: dict[str, dict[str, Released]] = {}  # by claim id and form

    @property
    def is_one_process(self) -> bool:
        """Whether it is the suite's, whose times come from one process and have no intervals."""
        return self.complete and self.passes == 1 and not any(case.samples for case in self.cases)
