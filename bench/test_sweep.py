"""The pytest-benchmark suite: one test, for each pricer, form and step count.

`pytest bench` and `binobench suite` run it once for each case of a sweep of M. `binobench run`,
`sweep` and `explain` run it many times for each case, in a shuffled order, and for few rounds.
"""

from pytest_benchmark.fixture import BenchmarkFixture

from binobench.runner.suite import Pricing
from binobench.timing.sampler import shuffle_heap


def test_price(
    benchmark: BenchmarkFixture, pricing: Pricing, variant: str, form: str, steps: int
) -> None:
    shuffle_heap()
    pricing.warm_up()

    if pricing.has_precision:
        price = benchmark(pricing.call)
    else:  # the counts come from an estimate, since calibrating would call a slow case 7 times
        price = benchmark.pedantic(  # type: ignore[no-untyped-call]
            pricing.call,
            iterations=pricing.iterations,
            rounds=pricing.rounds,
            warmup_rounds=pricing.warmup_rounds,
            teardown=shuffle_heap,
        )

    pricing.check(price)
