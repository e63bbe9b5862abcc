"""Figures and captions show what the run holds."""

from binobench.report import exhibits, figures
from binobench.report.sheet import Sheet
from binobench.results import store
from binobench.text import duration
from helpers import ROOT, full_run


def test_no_two_lines_of_a_figure_look_alike():
    run, sheet = full_run(), Sheet("", "", narrow=False)
    names = [f"higham.euro{number}" for number in range(1, 10)]
    figures.sweep(run, "sweep", names, sheet)
    times = sheet.figure.axes[0]
    looks = {(line.get_color(), line.get_linestyle()) for line in times.lines}
    assert len(looks) == len(times.lines) == 18 and "strike 100" in times.get_title()


def test_a_bar_is_labelled_with_its_own_length():
    sheet = Sheet("", "", narrow=False)
    figures.bars(full_run(), "higham-loops", sheet)
    for axes in sheet.figure.axes:
        lengths = [duration(bar.get_width()) for bar in axes.patches]
        assert len(lengths) == 5 and [note.get_text() for note in axes.texts] == lengths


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
