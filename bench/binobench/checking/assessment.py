"""Judge a user's pricer by its prices alone.

A pricer is right if it matches a named tree. A pricer that matches none must still keep to the
no-arbitrage bounds, and come near the converged value.

The options and the tree sizes are fixed, and the sizes are tried from the smallest up. A pricer's
speed can therefore affect only the largest size that is checked, which the assessment reports.
"""

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from binobench.checking import bounds, diagnosis, options, references, tolerance
from binobench.checking.comparison import Answer, Reference, compare, first_wrong
from binobench.checking.options import Probe
from binobench.checking.tolerance import Tolerance
from binobench.errors import CaseError, Crashed, TooSlow, Wrong
from binobench.option import Option
from binobench.oracle import recipes
from binobench.results.pricer import Pricer
from binobench.text import counted, listed

TINY = (1, 2, 3, 4, 6)  # a correct pricer may refuse these, for example to compute Greeks
# An odd size and an even one. The gap is so wide that a recursive pricer, whose work doubles with
# each step, finishes the first pair and not the second on any machine.
SMALL, MEDIUM = (9, 12), (51, 60)
LARGE = {200: options.ORDINARY[:2], 401: options.ORDINARY[:1]}
MOST_DEMO_STEPS = 1000

Prices = Callable[[Sequence[Probe]], Sequence[Answer]]  # it raises `Crashed` if the process ends
Answers = Mapping[Probe, Answer]


class Demo(NamedTuple):
    """A call that the pricer's own file makes."""

    text: str
    probe: Probe


class Assessment(NamedTuple):
    recipe: str  # empty if the tree is unknown
    rounding: Tolerance
    uses_steps: bool
    largest_steps: int
    reason: str
    is_partial: bool  # some sizes or options could not be checked


def assess(
    pricer: Pricer, prices: Prices, demo: Demo | None = None, required_tree: str = ""
) -> Assessment:
    """Identify the pricer's tree. Raise `Wrong`, or the pricer's own error, if it does not pass."""
    return _Assessor(pricer, prices).assess(demo, required_tree)


class _Assessor:
    def __init__(self, pricer: Pricer, prices: Prices) -> None:
        self.pricer, self.prices = pricer, prices
        self.answers: dict[Probe, Answer] = {}
        self.judged: dict[Probe, Answer] = {}  # the answers that must all match one tree
        self.stopped = ""  # why no larger size was checked
        self.recipe, self.rounding = "", tolerance.DOUBLE_PRECISION

    def assess(self, demo: Demo | None, required_tree: str) -> Assessment:
        sizes = self._recognise()
        if demo:
            self._check_demo(demo, sizes[-1])
        self._check_ints(sizes[0])
        self._check_bounds()
        self._check([*options.ORDINARY, *options.UNUSUAL], sizes)
        self._check([options.NEAR_THE_MONEY, *options.NEIGHBOURS], sizes[:1])
        self._check_neighbours(sizes[0])
        self._check_larger_trees()
        if demo and not self.stopped and sizes[-1] < demo.probe.steps <= MOST_DEMO_STEPS:
            with contextlib.suppress(TooSlow):
                self._check_demo(demo, demo.probe.steps)

        is_on_tree = self.recipe and not first_wrong(
            compare(self.judged, references.of_recipe(self.recipe, self.rounding))
        )
        recipe = self.recipe if is_on_tree else ""
        tree = recipes.RECIPES[recipe].tree if recipe else ""
        if required_tree and tree != required_tree:
            example = diagnosis.smallest_example(self.ask, required_tree, self.rounding)
            its_tree = f"its tree is {tree or 'unknown'}"
            raise Wrong(f"{its_tree}, and the {required_tree} tree is required. {example}")
        largest = max(probe.steps for probe in self._priced)
        reason = self._reason(tree, largest)
        is_partial = bool(self.stopped or self._refusals())
        return Assessment(recipe, self.rounding, self._uses_steps(), largest, reason, is_partial)

    def ask(self, chosen: Sequence[Option], sizes: Sequence[int]) -> Answers:
        pricer = self.pricer
        taken = dict.fromkeys(map(pricer.steps_taken, sizes))
        probes = options.probes(chosen, pricer.contracts[0], taken, pricer.takes_yield)
        return self._answers([p for p in probes if references.keeps_its_steps(pricer, p)])

    def _answers(self, probes: Sequence[Probe]) -> Answers:
        if lacking := [probe for probe in probes if probe not in self.answers]:
            try:
                self.answers.update(zip(lacking, self.prices(lacking), strict=True))
            except Crashed as error:  # C's way to refuse a tiny tree is to end the process
                if isinstance(error, TooSlow) or lacking[0].steps > TINY[-1] + 1:
                    raise
                self.answers.update(dict.fromkeys(lacking, error))
        return {probe: self.answers[probe] for probe in probes}

    def _recognise(self) -> tuple[int, int]:
        """Find the tree, and return the smallest pair of sizes at which the pricer matches it."""
        usable: list[tuple[int, int]] = []
        for sizes in SMALL, MEDIUM:  # the second is for a pricer that refuses or enlarges the first
            try:
                answers = self._ordinary(sizes)
            except TooSlow:
                if not usable:
                    raise
                self.stopped = f"A tree of {sizes[0]} steps took too long."
                break
            prices = [answer for answer in answers.values() if not isinstance(answer, CaseError)]
            if 2 * len(prices) <= len(answers):
                continue
            usable.append(sizes)
            self.rounding = tolerance.of_digits(prices)
            if self._find_recipe(answers):
                return sizes
            if mistake := diagnosis.known_mistake(self.ask, answers, self.rounding):
                raise mistake
        if not usable:
            raise next(error for error in self.answers.values() if isinstance(error, CaseError))
        return usable[0]

    def _ordinary(self, sizes: Sequence[int]) -> Answers:
        """Price the ordinary options. An error is a failure, unless the pricer meant to refuse."""
        answers = self.ask(options.ORDINARY, sizes)
        for answer in answers.values():
            if isinstance(answer, CaseError) and not answer.is_deliberate:
                raise answer
        return answers

    def _find_recipe(self, answers: Answers) -> bool:
        # A pricer that rounds only its stock prices returns a price with all its digits.
        coarser = [] if self.rounding.is_coarse else [tolerance.FOUR_PLACES]
        for rounding in (self.rounding, *coarser):
            for recipe in recipes.RECIPES:
                if diagnosis.matches(answers, references.of_recipe(recipe, rounding)):
                    self.recipe, self.rounding = recipe, rounding
                    return True
        return False

    def _first_wrong(self, answers: Answers) -> str:
        reference: Reference = references.any_tree(self.rounding)
        if self.recipe:
            differing = compare(answers, references.of_recipe(self.recipe, self.rounding))
            answers = {c.probe: c.answer for c in differing if c.is_wrong}
            reference = references.tree_or_nearer(self.recipe, self.rounding)
        return str(first_wrong(compare(answers, reference)) or "")

    def _check(self, chosen: Sequence[Option], sizes: Sequence[int]) -> None:
        answers = self.ask(chosen, sizes)
        self.judged.update(answers)
        if not (wrong := self._first_wrong(answers)):
            return
        if self.recipe:
            raise Wrong(f"{wrong}. It matches that tree for ordinary options on small trees")
        example = diagnosis.smallest_example(self.ask, "crr", self.rounding)
        raise Wrong(f"{wrong}. We know of no mistake that gives its prices. {example}")

    def _check_demo(self, demo: Demo, steps: int) -> None:
        probe = demo.probe._replace(steps=self.pricer.steps_taken(steps))
        answers = self._answers([probe])
        if isinstance(error := answers[probe], CaseError) and not error.is_deliberate:
            raise type(error)(f"{error}, with the numbers of its own demo, {demo.text}")
        if references.keeps_its_steps(self.pricer, probe) and (wrong := self._first_wrong(answers)):
            raise Wrong(f"with the numbers of its own demo, {demo.text}, {wrong}")

    def _check_ints(self, steps: int) -> None:
        as_floats = self.ask([options.WHOLE_NUMBERS], [steps])
        twins = {
            probe._replace(ints=options.AMOUNTS): answer for probe, answer in as_floats.items()
        }
        within = self.rounding._replace(share=max(self.rounding.share, 1e-6))
        reference = references.of_answers("the same call with floats", twins, within)
        if wrong := first_wrong(compare(self._answers(list(twins)), reference)):
            raise Wrong(str(wrong))

    def _check_bounds(self) -> None:
        pricer = self.pricer
        for steps in dict.fromkeys(map(pricer.steps_taken, (*TINY, SMALL[0]))):
            ladders = bounds.ladders(pricer.contracts[0], pricer.takes_yield, steps)
            self._answers([probe for ladder in ladders.values() for probe in ladder])
            for rising, ladder in ladders.items():
                for breach in bounds.breaches(self._answers(ladder), rising, self.rounding):
                    raise Wrong(breach)

    def _check_neighbours(self, steps: int) -> None:
        """Require different prices for slightly different options, to expose a faulty cache.

        Only an unknown tree needs this test, since its tolerance is too wide to show the fault.
        """
        answers = self.ask([options.NEAR_THE_MONEY, *options.NEIGHBOURS], [steps])
        priced = [pair for pair in answers.items() if not isinstance(pair[1], CaseError)]
        if self.recipe or self.rounding.is_coarse or len({p for _, p in priced}) == len(priced):
            return
        for number, (probe, price) in enumerate(priced):
            for earlier, same in priced[:number]:
                if price == same:
                    changed = earlier.option.differences(probe.option)
                    raise Wrong(f"its price stays at {price:.10g} when {changed}, {earlier}")

    def _check_larger_trees(self) -> None:
        stages: list[tuple[Sequence[Option], Sequence[int]]] = [
            ([*options.ORDINARY, *options.UNUSUAL], MEDIUM),
            *((chosen, [steps]) for steps, chosen in LARGE.items()),
        ]
        for chosen, sizes in stages:
            if self.stopped:
                return
            try:
                answers = self._ordinary(sizes) if sizes == MEDIUM else self.ask(chosen, sizes)
                errors = [answer for answer in answers.values() if isinstance(answer, CaseError)]
                if len(errors) == len(answers) > 0:
                    self.stopped = f"At {sizes[0]} steps it {errors[0]}."
                else:
                    self._check(chosen, sizes)
            except TooSlow:
                self.stopped = f"A tree of {sizes[0]} steps took too long."
            except Crashed as error:
                self.stopped = f"At {sizes[0]} steps it {error}."

    @functools.cached_property
    def _priced(self) -> dict[Probe, float]:
        return {probe: price for probe, price in self.judged.items() if isinstance(price, float)}

    def _uses_steps(self) -> bool:
        first = options.ORDINARY[0].as_contract(self.pricer.contracts[0])
        return len({price for probe, price in self._priced.items() if probe.option == first}) > 1

    def _reason(self, tree: str, largest: int) -> str:
        if tree:
            digits = ", to the digits that it keeps" if self.rounding.is_coarse else ""
            summary = (
                f"Its prices match the {tree} tree{digits}, on trees of up to {largest} steps."
            )
        else:
            errors = [
                abs(price - references.converged_value(probe.option)) * 100 / probe.option.strike
                for probe, price in self._priced.items()
                if probe.steps == largest
            ]
            summary = (
                f"Its tree is unknown. It was checked on trees of up to {largest} steps, and there "
                f"it is within {max(errors):.2g} of the converged value, for a strike of 100."
            )
        return " ".join(filter(None, [summary, self.stopped, self._refusals()]))

    def _refusals(self) -> str:
        priced = {probe.option for probe in self._priced}
        refused = {p.option: error for p, error in self.judged.items() if p.option not in priced}
        if not refused:
            return ""
        described = [
            f"rate {option.rate:.2%} with volatility {option.volatility:.1%}" for option in refused
        ]
        return (
            f"It gave no price for {counted(len(refused), 'test option')}: {listed(described)}. "
            f"For the first, it {next(iter(refused.values()))}."
        )
