"""Run the gate: copy both versions, survey them, time them, and decide."""

from dataclasses import dataclass

from binobench.errors import UsageError
from binobench.gate import decision, rounds, subjects
from binobench.gate.copies import bases, git, ownership
from binobench.gate.copies.version import Version
from binobench.gate.decision import Judgement, Outcome
from binobench.gate.facts import Facts, GateConfig, Limits, Side, Survey
from binobench.results.model import CaseId
from binobench.workers.pool import WorkerPool


@dataclass(frozen=True)
class Gated:
    base: str  # the ref that the user gave
    commit: str  # the merge base of that ref and HEAD
    head_commit: str
    head_dirty: bool
    limits: Limits
    survey: Survey
    judgements: list[Judgement]  # the worst first

    @property
    def exit_status(self) -> int:
        return decision.exit_status(self.judgements)


def gate(config: GateConfig, ref: str) -> Gated:
    """Compare the working tree with `ref`. Raise `UsageError` if they cannot be compared."""
    repository = config.repository
    with WorkerPool.open() as pool:
        commit, git_dir = bases.merge_base(repository, ref, pool.folder / "fetched")
        base = Version.of_commit(config, pool, f"the base, {ref},", commit, git_dir)
        head = Version.of_working_tree(config, pool)
        survey = built_and_surveyed(subjects.chosen_by(config, [head, base]), base, head)
        facts = rounds.with_timings(base, head, survey.facts)
    judgements = decision.judge_all(facts, config.limits)
    if decision.exit_status(judgements) == 2:
        _require_a_comparison(judgements)
    judgements.sort(
        key=lambda judged: (
            not judged.fails,
            judged.outcome is not Outcome.UNMEASURED and not judged.is_accepted,
            -(judged.ratio.value if judged.ratio else 0),
        )
    )
    now = git.commit(repository, "HEAD")
    return Gated(ref, commit, now, git.is_dirty(repository), config.limits, survey, judgements)


def built_and_surveyed(chosen: subjects.Subjects, base: Version, head: Version) -> Survey:
    """Run any --build in both versions, and then compare everything except their speed."""
    head.pool.run_jobs([version.build for version in {base, head}])
    if base.build_error:
        which = "neither version can run" if head.build_error else f"{base.label} cannot run"
        raise UsageError(f"{which}: {base.build_error}")
    if head.build_error:
        return Survey([Facts(CaseId("", "every pricer", "build", 0), head=Side(head.build_error))])
    return chosen.survey(base, head)


def _require_a_comparison(judgements: list[Judgement]) -> None:
    for judged in judgements:
        if judged.outcome is Outcome.UNPROVEN:
            raise UsageError(
                f"cannot gate {judged.facts.case.variant}: {judged.reason}. "
                f"{ownership.MISSING_FILE_FIX} If the base cannot run, commit what it lacks and "
                "gate against that commit."
            )
    if not any(judged.ratio for judged in judgements):
        raise UsageError(f"no case could be timed. The first reason: {judgements[0].reason}")
