"""Tables on a terminal and in downloads, and the ranking."""

import re

import pytest

from binobench.analysis import queries
from binobench.analysis.ranking import rankings
from binobench.analysis.stats import Estimate
from binobench.report import cells, exhibits, latex, terminal
from binobench.runner import plan, question
from binobench.table import Cell, Table
from binobench.text import TIMES
from helpers import planned, sampled


@pytest.mark.parametrize(
    ("ratio", "text"),
    [
        (Estimate(14.7, 14.7 / 1.03, 14.7 * 1.03, 6), f"14.7{TIMES} ± 3%"),
        (Estimate(4, 2, 8, 6), f"4.00{TIMES} (2.00 to 8.00)"),
        (Estimate(4), f"4.00{TIMES} ± ?"),
    ],
)
def test_a_ratio_is_printed_with_its_uncertainty(ratio, text, capsys):
    Table("", "Title", ["Pricer", "Speedup"], [[Cell("a"), cells.ratio_cell(ratio)]]).show()
    assert text in capsys.readouterr().out


def test_downloads_are_made_from_a_cells_numbers_and_not_from_its_text():
    time = cells.estimate_cell(Estimate(1.5e-6, 1.4e-6, 1.6e-6, 6))._replace(text="any words")
    table = Table("", "", ["Name", "Time"], [[Cell("10 ms"), time]])
    assert table.raw()[1] == [["10 ms", 1.5e-6, 1.4e-6, 1.6e-6]]
    assert r"10 ms & \SI{1.50}{\micro\second} {\tiny $\pm$ 7\%}" in latex.slide(table, "")


def test_a_wide_table_drops_an_optional_column_and_shortens_a_name(capsys):
    times = [Cell(f"{n}.23 µs", n) for n in range(10, 17)]
    row = [Cell("class/a_student_with_a_long_name.py:price"), *times, Cell("because " * 30)]
    Table("", "Title", ["Pricer", *"abcdefg", "Note"], [row], optional=("b",)).show()
    output = capsys.readouterr().out
    assert max(map(len, output.splitlines())) <= 80 and output.count("because") == 30
    [line] = (line for line in output.splitlines() if "µs" in line)
    assert re.findall(r"(\d+).23 µs", line) == ["10", "12", "13", "14", "15", "16"]
    assert re.match(r"class/\S*…\S*:price ", line)


def test_a_table_that_is_still_too_wide_continues_below_and_loses_no_number(capsys):
    row = [Cell("name"), *(Cell(f"{n}.23 µs", n) for n in range(10, 30))]
    Table("", "Title", ["Pricer", *"abcdefghijklmnopqrst"], [row]).show()
    output = capsys.readouterr().out
    assert max(map(len, output.splitlines())) <= 80 and output.count("name") == 3
    assert re.findall(r"(\d+).23 µs", output) == [str(n) for n in range(10, 30)]


@pytest.mark.parametrize("quick", [True, False])
def test_a_whole_run_prints_its_main_tables_and_findings_in_90_lines(quick, capsys):
    run = planned(quick=quick)
    run.cases = [case for case in run.cases if case.priority != "other"]
    terminal.summarise(sampled(run, lambda case, _: 1e-7 * len(case.variant) * case.steps))
    output = capsys.readouterr().out
    assert len(output.splitlines()) <= 90 and max(map(len, output.splitlines())) <= 80
    assert all(title in output for title in ("Figure 3.1", "Figure 4.1", "Table 1", "\n* "))
    assert "~" not in output and "settled" not in output


def test_a_sweep_has_one_baseline_on_the_terminal_and_on_the_page():
    run = plan.plan(question.for_sweep(question.Question(["higham.euro[45]"], [64])))
    times = {"plain": {"4": 8e-4, "5": 1e-4}, "jit": {"4": 2e-6, "5": 4e-6}}
    sampled(run, lambda case, _: times[case.form][case.variant[-1]])
    [study] = run.studies
    printed = terminal.sweep_table(run, study, queries.cases_of(run, study))
    [shown] = exhibits.of_sweep(run, study).tables
    on_page = shown.cells("plain speedup") + shown.cells("jit speedup")
    for column in (printed.cells("Speedup"), on_page):
        assert sorted(cell.value for cell in column if cell.value) == pytest.approx([8, 200, 400])
    assert "over higham.euro4 (plain)" in printed.title and "euro4 (plain)" in shown.title


@pytest.mark.parametrize(
    ("times", "ranks"),
    [
        (lambda n: (1, 1.005, 40), [1, 1, 3]),
        (lambda n: (1 + n, 1.005 + n, 40 + 40 * n), [1, 2, 3]),
    ],
)
def test_two_times_tie_only_if_their_ratio_is_known_well(times, ranks):
    asked = question.Question(["higham.euro[123]"], [8], "jit", contract="european-put")
    run = plan.plan(question.for_sweep(asked))
    run.pricers["higham.euro1"].origin = "user"
    sampled(run, lambda case, number: 1e-4 * times(number)[int(case.variant[-1]) - 1])
    assert [entry.rank for entry in rankings(run)[0].entries] == ranks
