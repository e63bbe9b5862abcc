"""The cost model, on runs whose times are made up from known costs."""

import functools
import json
import math
import re

import pytest

from binobench.analysis import causes, costs, exports, runtimes
from binobench.option import AT_THE_MONEY
from binobench.pricers import catalogue, code_cache, kernels, recompiling
from binobench.profiling import profiler
from binobench.report import cost_model, explanation
from binobench.results import store
from binobench.results.evidence import Counts
from binobench.runner import plan, question
from helpers import DATA, binobench, one_line, planned, rows, write_files

LOOP, SLICES = "higham.euro4", "higham.euro5"
# Nanoseconds for a call and for an element. Every other operation is free.
COSTS = dict(
    start=(100, 0),
    iteration=(10, 0),
    read=(40, 0),
    write=(30, 0),
    numpy_scalar=(50, 0),
    slice=(100, 0),
    scale=(600, 1),
    add=(400, 2),
)
# The cost of a node in the loop, and of a layer and a node in the slices, from their inner lines.
NODE, LAYER, ELEMENT = 10 + 2 * 40 + 3 * 50 + 30, 2 * 100 + 2 * 600 + 400, 2 * 1 + 2


def loop_ns(M):
    return M * (M + 1) / 2 * NODE


def slices_ns(M):
    return M * LAYER + M * (M + 1) / 2 * ELEMENT


@functools.cache
def counted(name, option, steps, study):
    return profiler.count_operations(catalogue.built_in()[name], option, steps, study)


def timed(run, slowness=1.0):
    """Time the microbenchmarks by COSTS, and the two programs by their inner lines."""
    operations = {operation.pricer: operation for operation in costs.model_of(run).operations}
    run.cases = [case for case in run.cases if case.form == "plain"]
    for case in run.cases:
        nanoseconds = slowness * (loop_ns if case.variant == LOOP else slices_ns)(case.steps)
        if case.variant in operations:
            performs = operations[case.variant].microbenchmarks["plain"].performs
            nanoseconds = sum(
                performs.get(name, 0) * (call + case.steps * element)
                for name, (call, element) in COSTS.items()
            )
        elif case.variant in (LOOP, SLICES) and not case.study.startswith("why"):
            run.counts.append(counted(case.variant, case.option, case.steps, case.study))
        else:
            continue
        case.status, case.best_s, case.margin = "ok", nanoseconds * 1e-9, 0.01
        case.seconds = dict.fromkeys(range(3), case.best_s)
    return run


def made_up(slowness=1.0):
    return timed(planned(studies=["runtimes"], only=[LOOP, SLICES], steps=[64]), slowness)


def test_the_table_recovers_each_operations_own_cost():
    table = costs.tables(made_up())["plain"]
    assert len(table) > 30
    for name, cost in table.items():
        measured = cost.call_s * 1e9, cost.element_s * 1e9
        assert measured == pytest.approx(COSTS.get(name, (0, 0)), abs=1e-6), name


def test_a_lines_time_is_its_counts_at_the_tables_costs():
    loop, slices = runtimes.trials(made_up())
    nodes, (line, split) = 64 * 65 // 2, loop.lines[0]
    assert line.text.startswith("W[n] = p *")
    assert (split["indexing"], split["scalars"]) == pytest.approx((nodes * 110e-9, nodes * 150e-9))
    split = slices.lines[0][1]
    assert (split["arrays"], split["elements"]) == pytest.approx((64 * 1800e-9, nodes * 4e-9))


def test_no_prediction_depends_on_a_trees_time_and_a_miss_is_written_as_a_miss(folder):
    verdicts, predicted = {}, {}
    for slowness in (1, 3):
        exports.write(made_up(slowness), folder)
        written = rows(folder / "predictions.csv")
        verdicts[slowness] = {row["verdict"] for row in written}
        predicted[slowness] = [row["predicted_s"] for row in written]
    assert verdicts == {1: {"hit"}, 3: {"miss"}} and predicted[1] == predicted[3]
    [gain] = rows(folder / "runtimes.csv")
    assert (float(gain["turn_s"]), float(gain["element_s"])) == pytest.approx((270e-9, 4e-9))


def test_the_crossover_is_where_the_two_times_are_equal():
    [crossover] = runtimes.crossovers(made_up())
    # Slices win once (M + 1) / 2 * NODE > LAYER + (M + 1) / 2 * ELEMENT.
    expected = math.ceil(2 * LAYER / (NODE - ELEMENT) - 1)
    assert crossover.predicted == expected == 13 and abs(crossover.measured - expected) <= 1


def test_table_1s_middle_size_follows_from_its_other_two():
    _, version3 = runtimes.papers_tests(planned(studies=["runtimes"], only=[LOOP]))
    assert version3.published.seconds == 0.0128
    assert version3.growth[1:] == pytest.approx((6.1e-6, 11.2e-9), rel=0.01)
    assert version3.predicted_s == pytest.approx(0.0121, rel=0.01)


def test_the_model_gives_a_cause_only_for_a_ratio_that_it_predicts():
    run, sides = made_up(), ((LOOP, "plain"), (SLICES, "plain"))
    ratio = loop_ns(64) / slices_ns(64)
    cause = causes.between(run, *sides, 64, ratio)
    assert (
        cause.evidence == "suggested"
        and "56% is scalar arithmetic and 41% is indexing" in cause.text
    )
    assert "cost model" not in causes.between(run, *sides, 64, 3 * ratio).text
    assert causes.between(run, *sides, 64, 1 / ratio).evidence == "unexplained"


def test_a_pricer_with_an_unknown_call_gets_no_prediction(folder):
    run = made_up()
    run.counts = [counts for counts in run.counts if counts.variant != SLICES]
    run.counts.append(Counts("runtimes", SLICES, 64, obstacle="uses `np.fft.fft`"))
    exports.write(run, folder)
    row = rows(folder / "predictions.csv")[-1]
    assert (row["variant"], row["predicted_s"], row["verdict"]) == (SLICES, "", "not predicted")
    assert "np.fft.fft" in cost_model.section(run).exhibits[0].finding


def test_explain_splits_the_time_by_line(capsys):
    asked = question.Question([LOOP, SLICES], [12], form="plain")
    explanation.show(timed(plan.plan(question.for_explain(question.to_explain(asked, False), []))))
    said = one_line(capsys.readouterr().out)
    # 78 nodes, each with 150 ns of arithmetic and 110 ns of indexing.
    assert re.search(
        r"euro4.py:\d+ should take 20.3 µs .*58% scalar arithmetic and 42% index", said
    )


def test_a_format_4_run_keeps_the_predictions_that_its_release_made(folder):
    stored = json.loads((DATA / "format-4-runtimes/run.json").read_bytes())
    run = store.as_run(stored, DATA)
    exports.write(run, folder)
    released = rows("format-4-runtimes/runtimes.csv")
    columns = ("form", "steps", "predicted", "measured", "verdict", "turn_s", "element_s")

    def values(table):
        return sorted(tuple(row[column] for column in columns) for row in table)

    assert len(released) == 18 and values(rows(folder / "runtimes.csv")) == values(released)
    assert run.retired["descriptions/runtimes/kernels"]["long"] == 512
    assert "14 of 18" in cost_model.finding(run) and cost_model.section(run)


@pytest.mark.slow
def test_users_pricers_join_the_prediction_unless_they_call_what_the_table_lacks(folder):
    source = (DATA.parent.parent / "examples/class/loop.py").read_text("utf-8")
    with_fft = source.replace("return V[0]", "return V[0] + 0 * np.fft.fft(V)[0].real")
    write_files(folder, {"loop.py": source, "fft.py": f"{with_fft}\nimport numpy as np\n"})
    flags = ("--quick", "--study", "runtimes", "--only", LOOP, "--steps", "16", "--name", "x")
    done = binobench(folder, "run", *flags, "--with", "loop.py", "--with", "fft.py")
    assert done.returncode == 0, done.stderr
    written = {row["variant"]: row for row in rows(folder / "results/x/predictions.csv")}
    assert written["loop.py:american_put"]["group"] == "user"
    assert float(written["loop.py:american_put"]["indexing_s"]) > 0
    assert "`np.fft.fft`" in written["fft.py:american_put"]["reason"]
    assert all(
        (folder / f"reports/x/{name}.svg").exists() for name in ("runtimes", "runtimes-split")
    )


def test_no_compiled_microbenchmark_indexes_past_its_arrays(monkeypatch):
    """numba checks no bounds, so the same source is run here by Python, which does."""
    monkeypatch.setattr(recompiling, "jit_form", lambda function, *_: function)
    monkeypatch.setitem(kernels.REPEATS, "jit", (8, 8))
    compiled = [runnable for runnable in kernels.pricers() if "jit" in runnable.pricer.forms]
    assert len(compiled) > 10
    for runnable in compiled:
        assert math.isfinite(runnable.bind("jit", AT_THE_MONEY, 1)())


def test_a_damaged_cache_costs_only_a_recount(folder, monkeypatch):
    monkeypatch.setattr(code_cache, "_root", lambda: folder)
    arguments = catalogue.built_in()[LOOP], AT_THE_MONEY.as_contract("european-put"), 4
    first = profiler.cached_counts(*arguments)
    [path] = folder.glob("*/value.json")
    assert profiler.cached_counts(*arguments, "other").study == "other"
    path.write_bytes(path.read_bytes()[:50])
    assert profiler.cached_counts(*arguments) == first == profiler.count_operations(*arguments)
