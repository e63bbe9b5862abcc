"""The contents of run.json. docs/format.md describes each field.

A field added within a format needs a default, so that earlier runs still open.
"""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

FORMAT = 1
OVERHEAD = "overhead"  # the study under which an empty call is timed

Positive = Annotated[float, Meta(gt=0)]
Status = Literal["pending", "ok", "wrong", "failed", "skipped"]
Row = dict[str, str | int | float | bool | None]


class Request(Struct):
    """What was asked for."""

    quick: bool = False
    studies: list[str] = []
    only: list[str] = []
    steps: list[int] = []
    users: list[str] = []
    contract: str = "american-put"


class Case(Struct, omit_defaults=True):
    """One pricer, in one form, at one size, in one study."""

    study: str
    variant: str
    form: str
    steps: Annotated[int, Meta(gt=0)]
    option: dict[str, Any]
    longest_s: float
    status: Status = "pending"
    reason: str = ""
    price: float | None = None
    expected: float | None = None
    rms_error: float | None = None
    estimate_s: float | None = None
    seconds: dict[int, Positive] = {}  # by pass


class Profile(Struct):
    """What is known of a pricer apart from its timings."""

    family: str
    idea: str
    contracts: Annotated[list[str], Meta(min_length=1)]
    order: str
    improves: str | None
    slot: int
    fingerprint: str
    source: str
    improves_source: str
    vetted: list[str] = []
    compile_s: Positive | None = None
    memory_steps: int | None = None
    peak_bytes: dict[str, int] = {}


class Check(Struct):
    """A number or statement in a paper, beside ours."""

    quantity: str
    published: str
    measured: str
    agrees: bool


class Run(Struct):
    format: int
    name: str
    created: str
    request: Request
    setting: dict[str, str]
    studies: list[str]
    pricers: dict[str, Profile]
    cases: list[Case]
    complete: bool = False
    elapsed_s: float = 0.0
    passes: int = 0
    other_load: list[float] = []
    missing_peers: dict[str, str] = {}
    tables: dict[str, list[Row]] = {}
    checks: dict[str, dict[str, list[Check]]] = {}
    failures: dict[str, str] = {}
