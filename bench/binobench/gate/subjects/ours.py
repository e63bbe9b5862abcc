"""Our own pricers. Each is called by its name, and timed only if its source has changed."""

from functools import partial

from binobench.errors import CaseError, UsageError, matching
from binobench.gate.copies import cloning
from binobench.gate.copies.version import OURS, Version
from binobench.gate.facts import Entry, Facts, GateCase, GateConfig, Sameness, Side, State, Survey
from binobench.gate.subjects import blame, tasks
from binobench.gate.subjects.tasks import Listed

EVERY_PRICER = GateCase("every pricer", "build or import")


class Ours:
    def __init__(self, config: GateConfig) -> None:
        self.config = config
        self._listed: dict[Version, dict[str, Listed] | CaseError] = {}
        self._checked: dict[tuple[Version, GateCase], tuple[CaseError | None, int | None]] = {}

    def survey(self, base: Version, head: Version) -> Survey:
        are_same = cloning.have_the_same_files(base.root / "impls", head.root / "impls")
        head.pool.run_jobs([partial(self._list, version) for version in (base, head)])
        old, new = self._listed[base], self._listed[head]
        if isinstance(old, CaseError):
            raise UsageError(f"{base.label} cannot run: it {old}. Choose another --base.")
        if isinstance(new, CaseError):
            return Survey([Facts(EVERY_PRICER, Side(State.RIGHT), Side(State.FAILED, str(new)))])

        names = matching("variant", self.config.only, list(new)) if self.config.only else list(new)
        sameness = {name: self._sameness(old.get(name), new[name], are_same) for name in names}
        to_check = [name for name in names if sameness[name] is not Sameness.SAME_FILES]
        in_head = [case for name in to_check for case in new[name].cases]
        in_base = [
            c for c in in_head if c.variant in old and sameness[c.variant] is Sameness.DIFFERENT
        ]
        self._check({base: in_base, head: in_head})

        facts = [
            self._facts(case, base, head, name in old, sameness[name])
            for name in names
            for case in new[name].cases
        ]
        removed = [] if self.config.only else [name for name in old if name not in new]
        entries = [Entry(name, "added") for name in names if name not in old]
        return Survey(facts, entries + [Entry(name, "removed") for name in removed])

    def _sameness(self, old: Listed | None, new: Listed, are_same_files: bool) -> Sameness:
        if self.config.times_unchanged or not old or old.fingerprint != new.fingerprint:
            return Sameness.DIFFERENT
        # A fingerprint may miss a file, so the gate checks the prices if any file differs.
        # History looks only for changes of speed.
        is_enough = are_same_files or not self.config.compares_values
        return Sameness.SAME_FILES if is_enough else Sameness.SAME_SOURCE

    def _list(self, version: Version) -> None:
        if version in self._listed:
            return
        if not (version.root / "impls" / "binotrees").is_dir():
            raise UsageError(
                f"{version.label} has no impls/binotrees. For your own pricer, add --with FILE.py"
            )
        version.build()
        try:
            with version.checking_worker(OURS) as worker:
                self._listed[version] = version.build_error or worker.call(
                    tasks.list_ours, version.root, self.config.steps
                )
        except CaseError as error:
            self._listed[version] = error

    def _check(self, wanted: dict[Version, list[GateCase]]) -> None:
        def job(version: Version, cases: list[GateCase]) -> None:
            with version.checking_worker(OURS) as worker:
                for case in cases:
                    try:
                        peak = worker.call(
                            tasks.check, case.variant, case, self.config.limits.memory is not None
                        )
                        self._checked[version, case] = None, peak
                    except CaseError as error:
                        self._checked[version, case] = error, None

        jobs = []
        for version, cases in wanted.items():
            lacking = [case for case in cases if (version, case) not in self._checked]
            # The public functions share their compiled code, and take as long as all the variants.
            for part in ([c for c in lacking if c.use], [c for c in lacking if not c.use]):
                jobs += [partial(job, version, part)] if part else []
        next(iter(wanted)).pool.run_jobs(jobs)

    def _facts(
        self, case: GateCase, base: Version, head: Version, is_in_base: bool, sameness: Sameness
    ) -> Facts:
        def side(version: Version) -> Side:
            if (version, case) not in self._checked:
                return Side(State.UNCHECKED)
            error, peak = self._checked[version, case]
            return Side.of(error, case.variant, case.variant, peak)

        error, _ = self._checked.get((base, case), (None, None))
        doubt = blame.doubt_about(error, base.root) if error else ""
        return Facts(
            case,
            side(base) if is_in_base else Side(State.ABSENT),
            side(head),
            sameness,
            doubt=doubt,
        )
