"""Speed over a range of commits. `binobench history --json` writes these fields."""

from msgspec import Struct


class Commit(Struct):
    commit: str
    subject: str
    skipped: str = ""  # why it could not be timed
    is_timed: bool = False  # or known by its source to be as fast as one that is
    times: dict[str, float] = {}  # by case, relative to the first commit that timed it
    has_wrong_prices: bool = False  # so it was skipped, though it runs


class SpeedChange(Struct):
    """A commit at which a pricer's speed changed."""

    commit: str
    variant: str
    ratio: float  # its time over that of `since`, in the case that changed most
    low: float
    high: float
    case: str
    since: str
    or_one_of: list[str] = []  # the commits just before it that could not be timed
    subject: str = ""
    merged_by: str = ""  # the merge that brought it in, if it is on another branch


class History(Struct):
    format: int
    range: str
    threshold: float
    machine: str
    commits: list[Commit]
    steps: list[SpeedChange] = []
    undecided: list[str] = []  # the commits that were too noisy to call
    inherited: list[SpeedChange] = []  # changes that merges brought in from outside the range
    repository: str = ""
