"""The contents of run.json. docs/format.md describes each field.

A field added within a format needs a default, so that earlier runs still open.
"""

from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct, field

from binobench.option import Book, Option
from binobench.results.descriptions import AnyClaim, Description, Section
from binobench.results.evidence import Counts, Evidence
from binobench.results.pricer import Positive, Pricer

FORMAT = 5
FORMS = ("plain", "jit")
SINGLE_FORMS = ("native", "user")  # of another library's pricer, and of a user's
# The name of each form's runtime, which is the language implementation that runs it.
RUNTIMES = {
    "octave": "Octave",
    "r-no-jit": "R, JIT off",
    "plain": "CPython",
    "r": "R, JIT on",
    "jit-scalar": "numba, SIMD off",
    "jit": "numba",
}
OTHER_LANGUAGES = ("octave", "r-no-jit", "r")
MACHINE = ("cpu", "vector width", "cores", "system")  # the settings that identify a machine

Status = Literal["pending", "ok", "wrong", "failed", "skipped"]
Priority = Literal["scored", "shown", "other"]
TableRow = dict[str, str | int | float | bool | None]


class Request(Struct):
    """The flags of the command that made the run."""

    quick: bool = False
    studies: list[str] = []
    only: list[str] = []
    steps: list[int] = []
    users: list[str] = []
    contract: str = "american-put"
    terms: dict[str, float] = {}  # the option's parameters that replace each study's own
    command: Literal["run", "sweep", "suite", "explain"] = "run"
    full: bool = False
    options: int | None = None  # the number of options in each accuracy study, if given
    seed: int | None = None  # the seed from which those options are drawn, if given
    jobs: int | None = None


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
    margin: float | None = None  # the uncertainty of log(best_s), without the machine's drift
    retry: bool = False  # it failed by a fault of the machine, so resuming tries it again
    priority: Priority = "other"  # "scored" for a counted claim, "shown" for a main figure
    longest_in_full_s: float = 0.0  # the budget under --full, where that is larger
    waits_for_full: bool = False
    runs_alone: bool = False  # no other pass runs while it is timed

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


class Check(Struct):
    """A number or statement in a paper, beside ours."""

    quantity: str
    published: str
    measured: str
    agrees: bool


class Replaced(Struct):
    """The run that an unfinished one is to replace, under --overwrite."""

    name: str
    digest: str  # of its run.json, so that a later run of that name is left alone


class Run(Struct, kw_only=True):
    format: int
    name: str
    created: str
    request: Request
    environment: dict[str, str] = field(name="setting")
    studies: list[str]
    pricers: dict[str, Pricer]
    cases: list[Case]
    sections: dict[str, Section]
    descriptions: dict[str, Description]
    claims: list[AnyClaim]
    complete: bool = False
    elapsed_s: float = 0.0
    passes: int = 0
    jobs: int = 1  # the number of passes that ran side by side
    replaces: Replaced | None = None
    other_load: list[float] = []
    missing_peers: dict[str, str] = {}
    tables: dict[str, list[TableRow]] = {}
    checks: dict[str, dict[str, list[Check]]] = {}
    failures: dict[str, str] = {}
    commit: str | None = None
    dirty: bool | None = None
    evidence: list[Evidence] = []
    counts: list[Counts] = []  # the operations of each call that the cost model predicts
    missing_evidence: dict[str, str] = {}  # what could not be gathered, and why
    migrated_from: int | None = None
    clock: Literal["wall", "thread", "mixed"] = "wall"
    estimator: Literal["fastest tenth", "median"] = "fastest tenth"
    retired: dict[str, Any] = {}  # by their paths, fields of an earlier format that nothing reads

    @property
    def is_one_process(self) -> bool:
        """Whether the run came from the suite, so that its times have no intervals."""
        return self.complete and self.passes == 1 and not any(case.samples for case in self.cases)
