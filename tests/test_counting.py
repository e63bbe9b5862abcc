"""Counting the operations of plain Python. Each expected count is derived from the source."""

import runpy
from collections import Counter
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.analysis import costs
from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue, kernels
from binobench.profiling import counting, profiler
from binobench.profiling.counting import rules

PUT = AT_THE_MONEY.as_contract("european-put")


def counts_of(name, steps, option=PUT):
    return profiler.count_operations(catalogue.built_in()[name], option, steps)


def line_with(lines, text):
    [line] = (line for line in lines if line.text.startswith(text))
    return line


@pytest.fixture
def count_source(tmp_path):
    """Count a call of `f`. Return the counts, and the results without and with counting."""

    def count(source):
        path = tmp_path / "pricer.py"
        path.write_text(f"import functools, math\nimport numpy as np\n{source}", "utf-8")
        function, results = runpy.run_path(str(path))["f"], []
        code = function.__code__
        counted = counting.count(lambda: results.append(function()), str(path).__eq__)
        assert function.__code__ is code
        return counted, results

    return count


@settings(max_examples=3)
@given(st.integers(2, 12))
def test_the_loop_and_the_slices_do_what_their_lines_say(M):
    nodes = M * (M + 1) // 2
    loop = line_with(counts_of("higham.euro4", M).lines, "W[n] = p * W[n + 1] + q * W[n]")
    assert loop.operations == {
        "int": (nodes, 0),
        "read": (2 * nodes, 0),
        "numpy_scalar": (3 * nodes, 0),
        "write": (nodes, 0),
    }
    slices = line_with(counts_of("higham.euro5", M).lines, "W = p * W[1 : i + 1] + q * W[:i]")
    assert slices.operations["slice"] == slices.operations["scale"] == (2 * M, 2 * nodes)
    assert slices.operations["add"] == slices.compiled["fused"] == (M, nodes)
    assert not slices.compiled.keys() & {"scale", "add"}


def test_under_numba_work_that_does_not_change_in_a_loop_is_counted_once():
    line = line_with(counts_of("higham.euro3", 10).lines, "W[n] = math.exp(-r * dt)")
    assert (line.operations["math"], line.compiled["math"]) == ((55, 0), (1, 0))
    assert line.compiled["read"] == (110, 0)


def test_methods_closures_and_comprehensions_are_counted_and_give_the_same_result(count_source):
    counted, results = count_source(
        """
class Base:
    def __init__(self, n: int = 0):
        self.n: int = n

class Tree(Base):
    def __init__(self):
        super().__init__(7)
        self.total, self.calls = 0.0, [0]

    def index(self):
        self.calls[0] += 1
        return 1

    @property
    def powers(self):
        return [1.5 ** j for j in range(self.n) if 0 <= j < 99]

def f():
    tree, values = Tree(), np.ones((3, 3))
    scaled = lambda x: math.exp(x) * tree.n
    for power in tree.powers:
        values[tree.index(), 2] += scaled(power)
    left, values[0, :2] = 3, 2.0
    while left:
        left -= 1
        tree.total += values[1, 2]
    return tree.total + values.sum(), tree.calls
"""
    )
    assert not counted.obstacle and results[0] == results[1] and results[1][1] == [7]
    calls = Counter()
    for line in counted.lines:
        calls.update({name: total[0] for name, total in line.operations.items()})
    expected = dict(scalar_power=7, math=7, write_2d=7, read_2d=7 + 3, iteration=7 + 7 + 3, sum=1)
    assert {name: calls[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("expression", "named"),
    [
        ("np.fft.fft(x)[0].real", "`np.fft.fft`"),
        ("np.convolve(x, x)[0]", "`np.convolve`"),
        ("math.comb(40, 20)", "`math.comb`"),
        ("x[x > 0][0]", "`x[x > 0]`"),
        ("(np.ones((4, 4)) @ x)[0]", "`np.ones((4, 4)) @ x`"),
        ("sum(map(math.exp, x))", "`map`"),
    ],
)
def test_an_operation_that_the_table_lacks_is_named(expression, named, count_source):
    counted, _ = count_source(f"def f():\n    x = np.ones(4)\n    return {expression}\n")
    assert named in counted.obstacle and "the cost table lacks" in counted.obstacle


def test_a_call_that_runs_none_of_the_pricers_python_is_not_counted():
    assert "no plain Python" in counting.count(partial(np.ones, 3), lambda file: False).obstacle


def test_every_rule_names_a_row_of_the_table():
    named = {*rules.ELEMENTWISE.values(), *rules.WHOLE_ARRAY.values()}
    assert named <= {operation.name for operation in kernels.operations()}


def test_each_microbenchmark_performs_the_operations_that_the_table_says(monkeypatch):
    """The table's own statement of what to subtract is checked against the counter."""
    monkeypatch.setitem(kernels.REPEATS, "plain", (2, 8))
    for operation in kernels.operations():
        if operation.is_timed_in("plain") and operation.name in SAMPLED:
            performed = costs.operations_in(counts_of(operation.pricer, 8))
            performed.subtract(loop=1)  # the loop that repeats the statement
            declared = Counter(operation.microbenchmarks["plain"].performs)
            del performed["switch"], declared["switch"], declared["start"]
            assert +performed == declared, operation.name


# Counting takes a while to start. The row "switch" holds every array statement.
SAMPLED = ("float", "mixed", "loop", "call", "write_2d", "switch")


@pytest.mark.slow
def test_every_variant_of_the_papers_and_every_classic_tree_can_be_counted():
    for pricer in catalogue.selectable().values():
        if pricer.is_variant and pricer.family != "tuned":
            option = AT_THE_MONEY.as_contract(pricer.contracts[0])
            assert counts_of(pricer.name, 6, option).obstacle == "", pricer.name
