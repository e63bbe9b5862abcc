"""One version's process. It answers requests, a JSON line each, until its input closes."""

import gc
import json
import math
import os
import sys
import time
from pathlib import Path
from typing import Any

import binotrees
from binobench.errors import UsageError
from binobench.gate.ownership import Ownership
from binobench.measure import checking, heap, journal, process
from binobench.measure.workload import Workload
from binobench.pricers import catalogue, ours, user
from binobench.pricers.pricer import Call

SAMPLE_S = 0.002


class Server:
    def __init__(self, root: Path, working_tree: Path, contract: str) -> None:
        self.root, self.contract = root, contract
        self.ownership = Ownership(root, working_tree)
        self.calls: dict[tuple[str, str], Call] = {}

    def survey(self) -> dict[str, Any]:
        """Each of our pricers, with its forms and the hash of its source."""
        if not Path(binotrees.__file__).resolve().is_relative_to(self.root):
            raise UsageError(f"binotrees came from {binotrees.__file__}, not from {self.root}")
        return {p.name: {"forms": p.forms, "hash": p.fingerprint()} for p in ours.pricers()}

    def import_user(self, name: str) -> None:
        self.ownership.watch()
        user.load(name)
        self.ownership.hash(name)

    def survey_user(self, name: str) -> dict[str, Any]:
        self._workload(name, "user", 200).call()  # it may import more as it runs
        return {"forms": ["user"], "hash": self.ownership.hash(name)}

    def vet(self, name: str, form: str) -> dict[str, Any]:
        """Check the pricer. Return the size to time it at, and its errors on some options."""
        pricer = catalogue.find(name, self.contract)
        checked = checking.vet(pricer, form)
        steps = ours.typical_steps(pricer, form) if pricer.order else self._fitting_steps(name)
        work = self._workload(name, form, steps)
        work.check(work.call(), work.expected())
        errors = [price / right - 1 for price, right in checked] if form == "user" else []
        return {"steps": steps, "errors": errors}

    def load(self, name: str, form: str, steps: int) -> dict[str, Any]:
        """Make a case ready. Return how many calls fill one sample."""
        work = self._workload(name, form, steps)
        work.call()
        self.calls[name, form] = work.call
        return {"loops": math.ceil(SAMPLE_S / work.rough_seconds()[0])}

    def pin(self, turn: int) -> dict[str, Any]:
        """Both versions share one core, so that whatever disturbs one disturbs the other."""
        if hasattr(os, "sched_setaffinity"):
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, {cores[turn % len(cores)]})
        gc.freeze()
        return {}

    def sample(self, name: str, form: str, loops: int) -> dict[str, Any]:
        call = self.calls[name, form]
        heap.shuffle()
        start = time.perf_counter()
        for _ in range(loops):
            call()
        return {"seconds": time.perf_counter() - start}

    def _workload(self, name: str, form: str, steps: int) -> Workload:
        pricer = catalogue.find(name, self.contract)
        return Workload(pricer, form, checking.usual_option(pricer), steps)

    def _fitting_steps(self, name: str) -> int:
        """The first size at which a call fills half a sample."""
        for steps in (48, 96, 192, 384, 768, 1536):
            if self._workload(name, "user", steps).rough_seconds()[0] > SAMPLE_S / 2:
                return steps
        return 3072


def main(folder: Path) -> None:
    process.die_with_parent()
    # Keep the pipes to ourselves: a pricer may print, or read.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(folder / "output", os.O_WRONLY | os.O_APPEND), 1)
    root, working_tree, contract = json.loads(os.environ["BINOBENCH_SIDE"])
    server = Server(Path(root), Path(working_tree), contract)
    for line in requests:
        method, *arguments = json.loads(line)
        try:
            reply = {"value": getattr(server, method)(*arguments)}
        except BaseException as error:  # a pricer may call sys.exit
            reply = dict(journal.outcome(error))
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
