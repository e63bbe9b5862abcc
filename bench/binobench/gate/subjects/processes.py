"""Do the work on a user's pricers in each version's processes. Nothing is done twice."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from binobench.errors import CaseError
from binobench.gate.copies import ownership
from binobench.gate.copies.ownership import FilesUsed
from binobench.gate.copies.version import Version
from binobench.gate.facts import GateCase, GateConfig
from binobench.gate.subjects import blame, plans, tasks
from binobench.gate.subjects.listing import Listing
from binobench.gate.subjects.plans import Plan, Results
from binobench.users.locations import Location
from binobench.workers.worker import Worker


@dataclass
class Checked:
    """What one version did with one plan."""

    results: Results = field(default_factory=Results)
    error: CaseError | None = None  # on the contract that is timed, in no one case
    case_errors: dict[GateCase, CaseError] = field(default_factory=dict)
    peak_bytes: dict[GateCase, int | None] = field(default_factory=dict)


class Processes:
    def __init__(self, config: GateConfig) -> None:
        self.config = config
        self._listings: dict[Version, Listing] = {}
        self._plans: dict[tuple[Version, Location], Plan | CaseError] = {}
        self._sizes: dict[str, list[int]] = {}  # by pricer, so that a whole history has one set
        self._checked: dict[tuple[Version, Plan], Checked] = {}
        self._used: dict[Version, list[FilesUsed]] = defaultdict(list)
        self._mixed: Version | None = None

    def listings(self, files: dict[Version, list[Location]]) -> dict[Version, Listing]:
        def job(version: Version) -> None:
            found = Listing()
            for place in files[version]:
                if place.target or place.call:
                    found.pricers.append(place)
                    continue
                with self._worker(version, place.where) as worker:
                    found.add_file(place, worker)
            self._listings[version] = found

        lacking = [version for version in files if version not in self._listings]
        next(iter(files)).pool.run_jobs([partial(job, version) for version in lacking])
        return self._listings

    def plan(self, version: Version, place: Location, name: str) -> Plan | CaseError:
        if (version, place) not in self._plans:
            steps = self.config.steps or self._sizes.get(name, ())
            with self._worker(version, place.where) as worker:
                try:
                    plan = worker.call(plans.make, place, name, self.config.contract, steps)
                    if plan.gives_a_contract:
                        self._sizes[name] = [case.steps for case in plan.cases if case.steps]
                    self._plans[version, place] = plan
                except CaseError as error:
                    self._plans[version, place] = error
        return self._plans[version, place]

    def carry_out(self, wanted: list[tuple[Version, Plan]]) -> None:
        jobs = [partial(self.result, version, plan) for version, plan in wanted]
        if wanted:
            wanted[0][0].pool.run_jobs(jobs)  # type: ignore[arg-type]

    def result(self, version: Version, plan: Plan) -> Checked:
        if (version, plan) not in self._checked:
            with self._worker(version, plan.calls[0].where) as worker:
                self._checked[version, plan] = self._check(plan, worker)
        return self._checked[version, plan]

    def base_code_among_head_files(self, base: Version, plan: Plan) -> Checked:
        if not self._mixed:
            self._mixed = blame.base_code_among_head_files(base)
            self._mixed.build()
        return self.result(self._mixed, plan)

    def require_own_files(self, base: Version, head: Version) -> None:
        repository = self.config.repository
        for version in (head, base):
            used = FilesUsed()
            for each in self._used[version]:
                used |= each
            if version.is_the_working_tree:
                ownership.require_no_ignored_file(version.root, used, repository)
            ownership.require_own_code(version.label, version.root, used, repository)

    def _check(self, plan: Plan, worker: Worker) -> Checked:
        checked = Checked()
        try:
            checked.results = worker.call(plans.carry_out, plan, self.config.compares_values)
            checked.error = checked.results.errors[0]
        except CaseError as error:
            checked.error = error
        with_memory = self.config.limits.memory is not None
        for case in () if checked.error else plan.cases:
            try:
                checked.peak_bytes[case] = worker.call(
                    tasks.check, plan.calls[0], case, with_memory
                )
            except CaseError as error:
                checked.case_errors[case] = error
        return checked

    @contextlib.contextmanager
    def _worker(self, version: Version, file: str) -> Iterator[Worker]:
        with version.checking_worker(file) as worker:
            yield worker
            self._used[version].append(worker.call(ownership.files_used))
