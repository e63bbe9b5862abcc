"""Plan what `binobench explain` measures: one or two pricers, and any control on that pair."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from binobench.discovery import search
from binobench.errors import UsageError
from binobench.option import CONTRACTS
from binobench.pricers.users.locations import Location
from binobench.results.model import Case, Run
from binobench.runner import evidence, sweep_plan
from binobench.studies import STUDIES
from binobench.studies.study import Study
from binobench.workers.pool import WorkerPool


def explain_run(
    question: sweep_plan.Question, given: Sequence[Location], steps: int, pool: WorkerPool
) -> Run:
    """Plan the run. One variant alone is set beside the one that it improves."""
    ours = question.pricers()
    if len(ours) != len(question.patterns):
        raise UsageError(f"name single pricers, not {', '.join(pricer.name for pricer in ours)}")
    if len(ours) == 1 and not given and ours[0].improves:
        question = replace(question, patterns=[ours[0].improves, ours[0].name])
        ours = question.pricers()

    # Ratios need one contract, so take the first that all can price.
    shared = [c for c in (ours[0].contracts if ours else ()) if all(c in p.contracts for p in ours)]
    contract = question.contract or (CONTRACTS[0] if given and CONTRACTS[0] in shared else None)
    contract = contract or next(iter(shared), None)
    users = search.discover(given, contract or CONTRACTS[0], pool)
    if given:
        search.require_one(users)
    if len(ours) + len(users) > 2:
        raise UsageError(f"name one or two pricers, such as {users[0].name}")
    evidence.profile_users(users, pool, steps)

    # The smaller sizes part the fixed cost from the cost per node. Sixes suit every variant.
    sizes = sorted({steps, *(6 * max(steps // share // 6, 1) for share in (4, 32) if steps > 12)})
    question = replace(question, steps=sizes, contract=contract)
    return sweep_plan.sweep_run(question, users, "explain", _controls(question, steps))


def _controls(question: sweep_plan.Question, steps: int) -> Mapping[Study, list[Case]]:
    """Time the controls on this pair, at the size asked for and at their study's own."""
    pricers = question.pricers()
    pair, found = {pricer.name for pricer in pricers}, {}
    for study in STUDIES.values():
        timed = dict.fromkeys(
            (name, each.form)
            for each in study.controls
            if question.form in (None, each.form)
            if any({each.copies, other} == pair for other in each.against)
            for name in (*sorted(pair), each.control)
        )
        if timed:
            option = question.option(pricers[0].contracts[0])
            sizes = sorted({steps, *study.timings[0].steps})
            found[study] = [Case(study.name, *each, n, option, 20) for n in sizes for each in timed]
    return found
