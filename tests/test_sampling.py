"""Taking samples, sharing out the visits, and what a time that has not settled may say."""

import itertools
import re

import pytest

from binobench import system
from binobench.analysis import exports, queries
from binobench.analysis.ranking import ranking
from binobench.errors import Failed
from binobench.results.model import Request
from binobench.runner import plan, sweep_plan, visits
from binobench.table import Cell, Table
from binobench.timing import budgets, sampler
from helpers import binobench, page, rows, sampled, stored, visible, with_virtual_clock, write_files


@pytest.mark.parametrize(
    ("voluntary", "forced", "seconds"),
    [(0, 0, 5), (0, 2, 2), (1, 2, 5)],
    ids=["undisturbed", "pushed off the core", "it chose to wait"],
)
def test_only_a_wait_for_the_core_is_left_out_of_a_sample(voluntary, forced, seconds, monkeypatch):
    switches = [system.Usage(0, 0, 0), system.Usage(voluntary, forced, 0)]
    monkeypatch.setattr(system, "usage", iter(switches).__next__)
    monkeypatch.setattr("time.process_time", iter([0, 20]).__next__)
    assert sampler.time_calls(lambda: "price", 10, iter([0, 50]).__next__) == (seconds, "price")


def test_a_slow_machine_gets_larger_budgets(monkeypatch):
    def budget(slowness):
        monkeypatch.setattr(budgets, "slowness", lambda: slowness)
        return plan.studies_run(Request(False, ["sweep"], ["higham.bs"])).cases[0].longest_s

    assert budget(3.0) == 3 * budget(1.0)


def euro1_and_2():
    run = plan.studies_run(Request(False, ["sweep"], ["higham.euro[12]"], [768]))
    del run.cases[4:]  # the empty call
    return run


def samples(case):
    return sum(map(len, case.samples.values()))


def test_steady_cases_get_over_thirty_samples_in_six_processes_and_then_stop():
    run = sampled(euro1_and_2(), lambda case, number: 1e-4)
    assert run.passes == 6 and all(samples(case) > 30 for case in run.cases)
    assert not any(map(queries.doubt, run.cases))


def test_time_goes_to_the_case_that_has_not_settled():
    run = euro1_and_2()
    restless, *steady = run.cases
    sampled(run, lambda case, number: 1e-4 * (0.9**number if case is restless else 1))
    assert run.passes == visits.MOST_PASSES and samples(restless) > 2 * max(map(samples, steady))
    settled = exports.TIMINGS.index("settled")
    assert [row[settled] for row in exports.timings(run)] == ["no", "yes", "yes", "yes"]


@pytest.mark.parametrize(("call_s", "passes"), [(1, 3), (6, 1)])
def test_a_long_call_gets_few_passes(call_s, passes):
    run = euro1_and_2()
    for case in run.cases:
        case.estimate_s = call_s
    sampled(run, lambda case, number: call_s * (1 + number / 4))
    assert {samples(case) for case in run.cases} == {passes}
    assert all(queries.doubt(case).startswith("not settled") for case in run.cases)


def test_a_cases_visits_are_spread_over_the_pass():
    due = visits.next_pass(plan.studies_run(Request(False, ["sweep"])))
    places = [place / len(due) for place, case in enumerate(due) if case is due[0]]
    assert len(places) >= 5 and max(b - a for a, b in itertools.pairwise([*places, 1])) < 0.4


class Replies:
    """Stands for a pool whose workers each give one of these lists of replies."""

    def __init__(self, *lists):
        self.lists = iter(lists)

    def fresh(self):
        self.replies = iter(next(self.lists))
        return self

    def receive(self):
        if isinstance(reply := next(self.replies), Exception):
            raise reply
        return reply

    __enter__ = lambda self: self  # noqa: E731
    __exit__ = send = lambda self, *arguments: None


def test_replies_and_crashes_go_to_the_case_that_they_name_whatever_their_order():
    run = euro1_and_2()
    a, b, c, d = run.cases
    first = [visits.Timed(d.id, [4.0], 1, None), visits.Started(b.id), Failed("crashed")]
    second = [visits.Timed(c.id, [3.0], 1, None), visits.Timed(a.id, [1.0], 1, None)]
    visits.make(run, run.cases, Replies(first, second), lambda: None)
    assert [case.best_s for case in run.cases] == [1, None, 3, 4] and b.reason == "crashed"


@pytest.mark.parametrize(
    ("times", "ranks"),
    [
        (lambda n: (1.0, 1.005, 1.5), [1, 1, 3]),
        (lambda n: (1.0, 1.015, 1.03), [1, 1, 3]),  # each is near the next, which is no chain
        (lambda n: (1 + n, 1.005 + n, 40.0 + 40 * n), [1, 2, 3]),  # none has settled
    ],
)
def test_only_settled_times_can_tie(times, ranks):
    question = sweep_plan.Question(["higham.euro[123]"], [8], "jit", contract="european-put")
    run = sweep_plan.sweep_run(question, [], "sweep")
    run.pricers["higham.euro1"].origin = "user"
    sampled(run, lambda case, number: 1e-4 * times(number)[int(case.variant[-1]) - 1])
    assert [entry.rank for entry in ranking(run).entries] == ranks


def test_a_wide_table_is_printed_in_parts_that_keep_every_cell_whole(capsys):
    cells = [Cell(f"{n}.23 µs ({n},000x)", n) for n in range(10, 19)]
    row = [Cell("gilli.american_call_dividend"), *cells, Cell("because " * 30)]
    Table("", "Title " * 30, ["Pricer", *"abcdefghi", "Note"], [row]).show()
    said = capsys.readouterr().out
    assert max(map(len, said.splitlines())) <= 80 and said.count("because") == 30
    assert all(cell.text in said for cell in row[:-1])


PACED = """
from my_pricer import price as sound

def {name}(spot, strike, expiry, rate, volatility, steps):
    spend({seconds})
    return sound(spot, strike, expiry, rate, volatility, steps)
"""
BREAKS = "def breaks(spot, strike, expiry, rate, volatility, steps):\n    return {}[steps]\n"


@pytest.mark.slow
def test_each_time_is_its_own_pricers_and_verbose_shows_the_workers_tracebacks(project):
    paced = (PACED.format(name=name, seconds=s) for name, s in (("slow", 0.019), ("fast", 0.004)))
    write_files(project, {"p.py": "".join(paced) + BREAKS})
    flags = ("higham.bs", "--form", "plain", "--steps", "8", "--with", "p.py", "--name", "x")
    done = binobench(
        project, "sweep", *flags, "--baseline", "p.py:slow", "--verbose", **with_virtual_clock()
    )
    timings = {row["variant"]: row for row in rows(project / "results/x/timings.csv")}
    assert [timings[f"p.py:{name}"]["best_s"] for name in ("slow", "fast")] == ["0.02", "0.005"]
    assert "5.00 ms (4.00\N{MULTIPLICATION SIGN})" in done.stdout
    assert re.search(r"worker \d+: examine\(p.py:slow", done.stderr)
    assert "Traceback" in done.stderr and "return {}[steps]" in done.stderr


@pytest.mark.slow
def test_without_a_hook_of_numbas_that_evidence_is_left_out_and_the_run_says_why(folder):
    gone = "import llvmlite.binding as llvm\nask = llvm.set_option\n"
    gone += "llvm.set_option = lambda a, b: llvm.gone if 'remarks' in b else ask(a, b)\n"
    write_files(folder, {"sitecustomize.py": gone})
    flags = ("--quick", "--study", "sweep", "--only", "higham.euro2", "--steps", "8", "--name", "x")
    assert binobench(folder, "run", *flags, PYTHONPATH=str(folder)).returncode == 0
    [jit] = (each for each in stored(folder)["evidence"] if each["form"] == "jit")
    assert jit["machine_code"]["instructions"] and "gone" in str(jit["missing"])
    shown = visible(page(folder, "x"))
    assert "LLVM's reasons for not vectorising this llvmlite cannot" in shown
