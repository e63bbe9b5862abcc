"""Our own pricers. Each is timed only if its source has changed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from binobench.errors import Absent, CaseError, Skipped, UsageError, matching
from binobench.gate.copies import cloning
from binobench.gate.copies.version import OURS, Version
from binobench.gate.facts import Entry, Facts, GateConfig, Side, Survey
from binobench.gate.subjects import tasks
from binobench.gate.subjects.behaviour import WITH_A_YIELD, Comparison, Process
from binobench.gate.subjects.plans import Subject, Use
from binobench.gate.subjects.tasks import PUBLIC
from binobench.option import AT_THE_MONEY, Option
from binobench.results.model import CaseId
from binobench.results.pricer import Pricer, UserCall
from binobench.workers.worker import Worker

SMALL, LARGE, HUGE = 48, 768, 24_576
FUNCTIONS = {f"{PUBLIC}.{name}": name for name in ("price", "greeks", "implied_volatility")}

TOLERANCE = 1e-4
# The library holds each Greek to the tolerance after multiplying it by one of these moves.
GREEK_MOVES = "[1, spot / 100, (spot / 100) ** 2, 1 / 365, 0.01, 0.01]"

# The ways in which people call the public functions: the arguments that differ from those of an
# American put, and the sizes at which each is timed. A size of 0 stands for a tolerance.
USES: dict[str, tuple[dict[str, str], tuple[int, ...]]] = {
    "put": ({}, (SMALL, LARGE)),
    "put, to a tolerance": ({"tolerance": str(TOLERANCE)}, (0,)),
    "call": ({"kind": "'call'", "dividend_yield": "0.08"}, (LARGE,)),
    "European": ({"style": "'european'"}, (LARGE,)),
    "array": ({"expiry": "expiry * _array([1.0] * 6)"}, (SMALL, LARGE)),
    "array, to a tolerance": (
        {"expiry": "expiry * _array([1.0] * 6)", "tolerance": str(TOLERANCE)},
        (0,),
    ),
    "cash dividends": ({"cash_dividends": "[(n / 4, spot / 100) for n in (1, 2, 3)]"}, (LARGE,)),
    "proportional dividends": ({"proportional_dividends": "[(0.5, 0.02)]"}, (LARGE,)),
    **{f"{t} tree": ({"tree": repr(t)}, (LARGE,)) for t in ("higham", "cheong", "trinomial")},
}
# These are large enough to be shared among threads, or to reach a kernel for large trees.
PRICE_USES: dict[str, tuple[dict[str, str], tuple[int, ...]]] = {
    "large array": ({"strike": "strike * _array([0.92, 1, 1.06] * 80)"}, (LARGE,)),
    "large tree": ({}, (HUGE,)),
}


class Ours:
    def __init__(self, config: GateConfig) -> None:
        self.config = config
        self._listed: dict[Version, dict[str, Pricer] | CaseError] = {}

    def survey(self, base: Version, head: Version) -> Survey:
        head.pool.run_jobs([partial(self._list, version) for version in (base, head)])
        old, new = self._listed[base], self._listed[head]
        if isinstance(old, CaseError):
            raise UsageError(f"{base.label} cannot run: it {old}. Choose another --base.")
        if isinstance(new, CaseError):
            return Survey([Facts(CaseId("", "every pricer", "import", 0), head=Side(new))])
        names = list(new | old)
        names = matching("variant", self.config.only, names) if self.config.only else names
        edited = [
            name
            for name in names
            if name in new
            if self.config.times_unchanged
            or name not in old
            or old[name].fingerprint != new[name].fingerprint
        ]
        # A fingerprint may miss a file, so an edit to a shared module has every price checked.
        own_files = {Path(PUBLIC, *name.split(".")).with_suffix(".py") for name in new | old}
        changed = cloning.differing_files(base.root / "impls", head.root / "impls")
        is_shared = any(path.suffix == ".py" and path not in own_files for path in changed)
        to_check = (
            [n for n in names if n in new] if is_shared and self.config.compares_values else edited
        )

        by_name = {name: [Facts(CaseId("", name, "jit", 0), is_unchanged=True)] for name in names}
        variants = [name for name in to_check if name not in FUNCTIONS]
        cases = [case for name in variants for case in _cases(new[name], self.config.steps)]
        sides: dict[Version, dict[CaseId, Side]] = {base: {}, head: {}}
        jobs = [
            partial(self._check, head, new, cases, sides[head]),
            partial(
                self._check, base, old, [c for c in cases if c[0].variant in edited], sides[base]
            ),
        ]
        if functions := [name for name in to_check if name in FUNCTIONS]:
            jobs.insert(0, partial(self._compare, functions, base, head, by_name))
        head.pool.run_jobs(jobs)

        for name in variants:
            by_name[name] = [
                Facts(case, sides[base].get(case, Side()), sides[head][case], option)
                for case, option in cases
                if case.variant == name
            ] + _lost(old.get(name), new[name])
        entries = [Entry(name, "added") for name in names if name not in old]
        for name in (name for name in names if name not in new):
            by_name[name] = [Facts(CaseId("", name, "jit", 0), head=Side(Absent("is not there")))]
            entries.append(Entry(name, "removed"))
        facts = [
            replace(facts, is_unchanged=name not in edited and not facts.change)
            for name in names
            for facts in by_name[name]
        ]
        return Survey(facts, entries)

    def _list(self, version: Version) -> None:
        if version in self._listed:
            return
        if not (version.root / "impls" / PUBLIC).is_dir():
            raise UsageError(
                f"{version.label} has no impls/binotrees. For your own pricer, add --with FILE.py"
            )
        try:
            with version.worker(OURS) as worker:
                listed = worker.call(tasks.list_ours, version.root)
            public = listed.pop(PUBLIC)
            self._listed[version] = listed | dict.fromkeys(FUNCTIONS, public)
        except CaseError as error:
            self._listed[version] = error

    def _check(
        self,
        version: Version,
        pricers: dict[str, Pricer],
        cases: list[tuple[CaseId, Option]],
        sides: dict[CaseId, Side],
    ) -> None:
        with version.worker(OURS) as worker:
            for case, option in cases:
                sides[case] = self._side(worker, pricers.get(case.variant), case, option)

    def _side(self, worker: Worker, pricer: Pricer | None, case: CaseId, option: Option) -> Side:
        if not pricer:
            return Side(Absent("is not there"))
        side = Side(pricer=pricer)
        try:
            if self.config.limits.memory is not None:
                side = side._replace(peak_bytes=worker.call(tasks.peak_bytes, pricer, case, option))
            worker.call(tasks.check_variant, case, option)
        except CaseError as error:
            return side._replace(error=error)
        return side

    def _compare(
        self, names: list[str], base: Version, head: Version, by_name: dict[str, list[Facts]]
    ) -> None:
        with base.worker(OURS) as before, head.worker(OURS) as after:
            processes = Process(before, PUBLIC), Process(after, PUBLIC)
            for name in names:
                subject = Subject(name, tuple(_uses(name, self.config.steps)))
                by_name[name] = Comparison(self.config, name, subject, *processes, "jit").facts()


def sizes_for(pricer: Pricer, form: str) -> tuple[int, ...]:
    """Choose a size that shows a call's overhead, and one that shows its main loop's speed."""
    if pricer.exponential:
        return (6, 9) if form == "plain" else (9, 15)
    exponent = pricer.exponent or 0
    if exponent == 0:
        return (SMALL,)
    if exponent > 2 or form == "plain":
        return SMALL, 192
    return (SMALL, LARGE, HUGE) if 1 < exponent < 2 else (SMALL, LARGE)


def _cases(pricer: Pricer, steps: Sequence[int]) -> Iterator[tuple[CaseId, Option]]:
    """List the first contract at each size in each form, and the others and a yield once each."""
    first, *others = pricer.contracts
    for form in pricer.forms:
        for size in steps or sizes_for(pricer, form):
            yield CaseId("", pricer.name, form, size), AT_THE_MONEY.as_contract(first)
    form = pricer.forms[-1]
    size = (steps or sizes_for(pricer, form)[:2])[-1]
    for contract in others:
        yield CaseId(contract, pricer.name, form, size), AT_THE_MONEY.as_contract(contract)
    if pricer.takes_yield:
        yield CaseId("with a yield", pricer.name, form, size), WITH_A_YIELD.as_contract(first)


def _lost(old: Pricer | None, new: Pricer) -> list[Facts]:
    """Return a failure if the variant has lost a contract, a form or its dividend yield."""
    if not old:
        return []
    lost = [
        name for name in (*old.contracts, *old.forms) if name not in (*new.contracts, *new.forms)
    ]
    lost += ["a dividend yield"] * (old.takes_yield and not new.takes_yield)
    error = Skipped(f"no longer takes {' or '.join(lost)}")
    return [Facts(CaseId("", new.name, "jit", 0), head=Side(error))] if lost else []


def _uses(name: str, steps: Sequence[int]) -> Iterator[Use]:
    """List the calls of a public function. `steps` replaces the sizes that are timed."""
    function = FUNCTIONS[name]
    usual = {term: term for term in ("spot", "strike", "expiry", "rate", "volatility", "steps")}
    usual |= {"dividend_yield": "dividend_yield", "kind": "'put'", "style": "'american'"}
    for label, (changes, sizes) in (USES | PRICE_USES if function == "price" else USES).items():
        if steps and (label in PRICE_USES or 0 in sizes):
            continue
        arguments = usual | changes
        contract = f"{arguments['style']}-{arguments['kind']}".replace("'", "")
        user = UserCall(name, PUBLIC, _call(function, arguments), contract)
        use = Use(user, label, function == "price" and label == "put", sizes=tuple(steps or sizes))
        if "tolerance" in arguments:
            # Each version may be a whole tolerance from the true value, on opposite sides.
            use = use._replace(in_money=_in_money(function, arguments), slack=2 * TOLERANCE)
        yield use


def _call(function: str, arguments: dict[str, str]) -> str:
    arguments = dict(arguments)
    if "tolerance" in arguments:
        del arguments["steps"]
    if function == "implied_volatility":
        del arguments["volatility"]
        arguments["price"] = "quote"
    return f"{function}({', '.join(f'{key}={value}' for key, value in arguments.items())})"


def _in_money(function: str, arguments: dict[str, str]) -> str:
    """Return a call that gives the quantity to which the function's tolerance applies."""
    call = _call(function, arguments)
    if function == "greeks":
        return f"_array({call}).T * {GREEK_MOVES}"
    return call if function == "price" else _call("price", arguments | {"volatility": call})
