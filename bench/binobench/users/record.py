"""The one record of a user's pricer, from its discovery until a run stores it."""

from dataclasses import dataclass, field
from pathlib import Path

from binobench import environment
from binobench.errors import CaseError, NoPricer, Uncallable, Wrong
from binobench.oracle.recipes import RECIPES
from binobench.results.evidence import Evidence
from binobench.results.model import PricerInfo, UserCall
from binobench.users.locations import Location
from binobench.users.rewrite import Replacement


@dataclass
class UserPricer:
    """A pricer among a user's files, sound or not; or a file in which we found none."""

    place: Location
    user: UserCall | None = None  # None if it cannot be loaded or called
    error: CaseError | None = None
    source: str = ""
    fingerprint: str = ""
    shown: str = ""  # what its checks showed, if it passed them
    notes: list[str] = field(default_factory=list)
    evidence: Evidence | None = None
    missing_evidence: str = ""  # why it could not be profiled
    replacement: Replacement | None = None
    no_rewrite: str = ""  # why it has no replacement

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def tree(self) -> str:
        return RECIPES[self.user.recipe].tree if self.user and self.user.recipe else ""

    @property
    def is_sound(self) -> bool:
        return bool(self.user and not self.error)

    @property
    def next_step(self) -> str:
        """Say what its author should do. One that we could not call is not blamed."""
        if not self.error or isinstance(self.error, NoPricer):
            return ""
        if isinstance(self.error, Uncallable):
            return "Its prices have not been checked, and may well be right."
        if_guessed = ""
        if self.user and self.user.is_guessed:
            if_guessed = " We guessed how to call it. If we guessed wrongly, say how with --call."
        if isinstance(self.error, Wrong):
            return f"Correct it, and check again.{if_guessed}"
        return f"Add --verbose to see the traceback.{if_guessed}"

    def info(self, contract: str) -> PricerInfo:
        commit, dirty = environment.version_of(Path(self.user.where)) if self.user else (None, None)
        return PricerInfo(
            family="yours",
            origin="user",
            idea="Your pricer.",
            contracts=[contract],
            validated=["user"],
            user=self.user,
            tree=self.tree,
            no_rewrite=self.no_rewrite,
            source=self.source,
            fingerprint=self.fingerprint,
            notes=self.notes,
            shown=self.shown,
            next_step=self.next_step,
            commit=commit,
            dirty=dirty,
        )
