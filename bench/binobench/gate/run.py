"""Run the gate: copy both versions, survey them, time them, and decide."""

from dataclasses import dataclass

from binobench.errors import UsageError
from binobench.gate import decision, rounds
from binobench.gate.copies import git, ownership
from binobench.gate.copies.version import Version
from binobench.gate.decision import FAILING, Judgement, Outcome
from binobench.gate.facts import GateConfig, Limits, Survey
from binobench.gate.subjects import interface
from binobench.workers.pool import WorkerPool


@dataclass(frozen=True)
class Gated:
    base: str  # as it was given
    commit: str
    head_commit: str
    head_dirty: bool
    limits: Limits
    survey: Survey
    judgements: list[Judgement]  # the worst first

    @property
    def passed(self) -> bool:
        return decision.exit_status(self.judgements) == 0


def gate(config: GateConfig, ref: str) -> Gated:
    """Raise `UsageError` unless it can be shown either to pass or to fail."""
    repository = config.repository
    commit, now = git.commit(repository, ref), git.commit(repository, "HEAD")
    with WorkerPool.open() as pool:
        base = Version.of_commit(config, pool, f"the base, {ref},", commit)
        head = Version.of_working_tree(config, pool)
        survey = interface.chosen_by(config, [head, base]).survey(base, head)
        judgements = decision.judge_all(
            rounds.with_timings(base, head, survey.facts), config.limits
        )
    if decision.exit_status(judgements) == 2:
        raise UsageError(_why_undecided(judgements))
    judgements.sort(
        key=lambda each: (each.outcome not in FAILING, -(each.ratio.value if each.ratio else 0))
    )
    return Gated(ref, commit, now, git.is_dirty(repository), config.limits, survey, judgements)


def _why_undecided(judgements: list[Judgement]) -> str:
    for each in judgements:
        if each.outcome is Outcome.UNPROVEN:
            return (
                f"cannot gate {each.facts.case.variant}: {each.reason}. {ownership.COPY_CURE} If "
                "the base cannot run, commit what it lacks and gate against that commit."
            )
    return f"no case could be timed. For one: {judgements[0].reason}"
