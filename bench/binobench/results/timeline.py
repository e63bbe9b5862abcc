"""Speed over a range of commits. `binobench history --json` writes these fields."""

from msgspec import Struct

BUSY = 0.25  # a machine is busy if other programs use more than this share of it


class Commit(Struct):
    commit: str
    subject: str
    skipped: str = ""  # why it could not be timed
    is_timed: bool = False  # also true if its source is that of a commit that was timed
    times: dict[str, float] = {}  # by case, relative to the first commit that timed it
    has_wrong_prices: bool = False  # it runs, but was skipped for its prices


class SpeedChange(Struct):
    """A commit at which a pricer's speed changed."""

    commit: str
    variant: str
    ratio: float  # its time over that of the commit `since`, in the case that changed most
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
    load: float = 0.0  # the share of the machine that other programs used meanwhile

    @property
    def load_notice(self) -> str:
        """A warning for the reader if the machine was busy, or else an empty string."""
        if self.load <= BUSY:
            return ""
        return (
            f"Other programs used {self.load:.0%} of this machine, so a true ratio may lie outside "
            "its interval. Repeat this on a quiet machine before you quote one."
        )
