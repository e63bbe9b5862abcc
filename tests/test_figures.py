"""Figures and captions show what the run holds."""

import pytest

import binotrees
from binobench.report import exhibits, figures
from binobench.report.sheet import Sheet
from binobench.results import store
from binobench.text import TIMES
from helpers import ROOT, full_run, made_up_run


def test_no_two_lines_of_a_figure_look_alike():
    run, sheet = full_run(), Sheet("", "", narrow=False)
    names = [f"higham.euro{number}" for number in range(1, 10)]
    figures.sweep(run, "sweep", names, sheet)
    times = sheet.figure.axes[0]
    looks = {(line.get_color(), line.get_linestyle()) for line in times.lines}
    assert len(looks) == len(times.lines) == 18 and "strike 100" in times.get_title()


def test_figure_3_1_has_our_ratios_the_papers_and_what_each_program_changes():
    times = dict(euro1=8e-3, euro2=4e-3, euro3=4e-3, euro4=2e-3, euro5=1e-4)
    run = made_up_run(["higham-loops"], lambda case: times.get(case.variant[-5:], 1))
    figures.bars(run, "higham-loops", sheet := Sheet("", "", narrow=False))
    axes = sheet.figure.axes[0]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(list(times.values()))
    assert axes.texts[-1].get_text() == f"100 µs, 20.0{TIMES}\npaper: 25{TIMES}"
    assert "slices for the inner loop" in axes.get_yticklabels()[-1].get_text()


def test_each_paper_has_all_its_variants_against_m_as_times_and_ratios_in_both_forms():
    run = made_up_run(["sweep"], lambda case: 1e-6 * case.steps)
    exhibits.of_family(run, "sweep", "higham").drawing.draw(sheet := Sheet("", "", narrow=False))
    names = {name for name in binotrees.VARIANTS if name.startswith("higham.")}
    assert len(sheet.figure.axes) == 4
    for axes in sheet.figure.axes:
        assert names <= {line.get_label() for line in axes.lines}


def test_a_caption_names_quantlib_only_if_it_was_timed():
    run = store.load(ROOT / "results/reference")
    assert "QuantLib" in exhibits.of_study(run, "tolerance-price").caption
    run.cases = [case for case in run.cases if not case.variant.startswith("quantlib")]
    assert not any("QuantLib" in exhibits.of_study(run, name).caption for name in run.descriptions)


def test_a_tables_plot_shows_its_columns_against_its_x():
    run, sheet = full_run(), Sheet("", "", narrow=False)
    table = run.tables["cheong-oscillation"]
    figures.table_plot(run, run.descriptions["cheong-oscillation"].plot, table, sheet)
    assert [axes.get_title() for axes in sheet.figure.axes] == ["strike 100", "strike 102"]
    drawn = {line.get_label(): line.get_xydata().tolist() for line in sheet.figure.axes[1].lines}
    own = [row for row in table if row["option"] == "strike 102"]
    assert drawn == {
        name: [[row["periods"], row[name]] for row in own if name in row]
        for name in ("even periods", "odd periods", "limit")
    }
