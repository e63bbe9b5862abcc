"""Run the gate: find what changed, check its prices, then time it against the base."""

import math
import random
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from binobench.errors import UsageError, matching
from binobench.gate import decision, git
from binobench.gate.sides import Pair, Reply, Version, started
from binobench.pricers.user import WANTED

SAMPLES = 30  # of each version, per case, in one pair of processes
FAILING = ("wrong", "failed", "price changed", decision.SLOWER)


@dataclass
class Row:
    variant: str
    form: str
    outcome: str = ""
    steps: int | None = None
    ratio: float | None = None
    low: float | None = None
    high: float | None = None
    reason: str = ""
    samples: list[float] = field(default_factory=list)


@dataclass
class Outcome:
    base: str
    commit: str
    threshold: float
    cases: list[Row] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not any(row.outcome in FAILING for row in self.cases)


def run(
    ref: str, only: list[str], users: list[str], contract: str, threshold: float, everything: bool
) -> Outcome:
    repository = git.root()
    outcome = Outcome(ref, git.commit(repository, ref), threshold)
    with tempfile.TemporaryDirectory(prefix="binobench-") as temporary:
        scratch = Path(temporary).resolve()
        git.export(repository, outcome.commit, scratch / "files")
        base = Version(scratch / "files", repository, scratch / "base", contract, not users)
        head = Version(repository, repository, scratch / "head", contract, not users)
        for version, where in ((head, "the working tree"), (base, ref)):
            if not users and not (version.root / "impls" / "binotrees").is_dir():
                raise UsageError(
                    f"{where} has no impls/binotrees. To gate your own pricer, add --with "
                    "FILE.py:FUNCTION."
                )
        with started(base, head) as pair:
            old, new = _survey_users(pair, users, ref) if users else _survey(pair, only, outcome)
            outcome.added, outcome.removed = (
                [n for n in new if n not in old],
                [n for n in old if n not in new],
            )
            for name, found in new.items():
                if not everything and name in old and old[name]["hash"] == found["hash"]:
                    outcome.unchanged.append(name)
                else:
                    outcome.cases += [
                        _vetted(pair, name, form, name in old) for form in found["forms"]
                    ]
        waiting = [row for row in outcome.cases if not row.outcome]
        if outcome.passed:
            _time(base, head, waiting, threshold)
        for row in waiting:
            row.outcome = row.outcome or "not timed"
    outcome.cases.sort(key=lambda row: (row.outcome not in FAILING, -(row.ratio or 0)))
    return outcome


def _survey(pair: Pair, only: list[str], outcome: Outcome) -> tuple[dict[str, Any], dict[str, Any]]:
    old, new = pair.ask("survey")
    if "status" in new:
        outcome.cases.append(Row("binotrees", "import", "failed", reason=new["reason"]))
        return {}, {}
    if "status" in old:
        raise UsageError(f"the base version does not load: {old['reason']}. Choose another --base.")
    names = (
        matching("variant", only, list(new["value"])) if only else [*new["value"], *old["value"]]
    )
    old, new = (
        {name: found for name, found in side["value"].items() if name in names}
        for side in (old, new)
    )
    return old, new


def _survey_users(pair: Pair, users: list[str], ref: str) -> tuple[dict[str, Any], dict[str, Any]]:
    old, new, reason = {}, {}, ""
    for name in users:
        before, after = pair.ask("import_user", name)
        if "status" in after:
            raise UsageError(f"cannot use {name}: {after['reason']}\n{WANTED}")
        # If calling it fails, it counts as changed, and vetting then says what went wrong.
        surveys = pair.ask("survey_user", name)
        was, new[name] = (
            reply.get("value", {"forms": ["user"], "hash": object()}) for reply in surveys
        )
        if "status" in before:
            reason = before["reason"]
        else:
            old[name] = was
    if not old:
        raise UsageError(
            f"nothing to compare with: at {ref}, {reason}. Commit the pricer and all that it "
            "imports, then gate against that commit."
        )
    return old, new


def _vetted(pair: Pair, name: str, form: str, in_base: bool) -> Row:
    before, after = (
        pair.ask("vet", name, form) if in_base else ({}, pair.head.ask("vet", name, form))
    )
    if "status" in after:
        return Row(
            name, form, "wrong" if after["status"] == "wrong" else "failed", reason=after["reason"]
        )
    if not in_base:
        return Row(name, form, "added", reason="its prices are right")
    if "status" in before:  # a wrong base may have been fast by cheating, so it sets no bar
        return Row(name, form, "corrected", reason=f"the base {before['reason']}")
    old, new = before["value"]["errors"], after["value"]["errors"]
    if math.dist(old, new) <= 1e-9:
        return Row(name, form, steps=before["value"]["steps"])
    change = (
        f"RMS error from {math.hypot(*old) / len(old) ** 0.5:.3e} to "
        f"{math.hypot(*new) / len(new) ** 0.5:.3e}"
    )
    if math.hypot(*new) > math.hypot(*old):
        return Row(
            name, form, "price changed", reason=f"further from the converged value: {change}"
        )
    return Row(name, form, steps=before["value"]["steps"], reason=f"its price improved: {change}")


def _time(base: Version, head: Version, rows: list[Row], threshold: float) -> None:
    suspects = rows
    for number in range(decision.ROUNDS):
        if not suspects:
            return
        print(
            f"{'measuring again' if number else 'timing'}: {len(suspects)} case(s)", file=sys.stderr
        )
        for turn in range(decision.PAIRS):
            with started(base, head) as pair:
                if not _sample_all(pair, suspects, turn):
                    return
        for row in suspects:
            row.outcome, row.ratio, row.low, row.high = decision.decide(
                row.samples, threshold, len(rows)
            )
        suspects = [row for row in suspects if row.outcome == decision.NOISY]


def _sample_all(pair: Pair, rows: list[Row], turn: int) -> bool:
    """Add one sample to each row. False if a version failed, which its row then says."""
    row = rows[0]
    try:
        loops = []
        for row in rows:
            loops.append(
                min(
                    _value(reply)["loops"]
                    for reply in pair.ask("load", row.variant, row.form, row.steps)
                )
            )
        pair.ask("pin", turn)
        for row, count in zip(rows, loops, strict=True):
            row.samples.append(
                statistics.median(_log_ratio(pair, row, count) for _ in range(SAMPLES))
            )
    except ChildProcessError as error:
        row.outcome, row.reason = "failed", str(error)
        return False
    return True


def _log_ratio(pair: Pair, row: Row, loops: int) -> float:
    order = random.sample([pair.base, pair.head], 2)
    seconds = {
        side: _value(side.ask("sample", row.variant, row.form, loops))["seconds"] for side in order
    }
    return math.log(seconds[pair.head] / seconds[pair.base])


def _value(reply: Reply) -> Any:
    if "status" in reply:
        raise ChildProcessError(reply["reason"])
    return reply["value"]
