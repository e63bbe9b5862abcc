"""Figures and captions show what the run holds."""

import re

import pytest
from matplotlib.text import Text
from msgspec.structs import replace

import binotrees
from binobench.report import bars, exhibits, figures, terminal
from binobench.report.sheet import Sheet
from binobench.results.pricer import UserCall
from binobench.text import TIMES
from helpers import full_run, made_up_run


def test_no_two_lines_of_a_figure_look_alike():
    run, sheet = full_run(), Sheet("", "", narrow=False)
    names = [f"higham.euro{number}" for number in range(1, 10)]
    figures.sweep(run, "sweep", names, sheet)
    times = sheet.figure.axes[0]
    looks = {(line.get_color(), line.get_linestyle()) for line in times.lines}
    assert len(looks) == len(times.lines) == 18 and "strike 100" in times.get_title()


TIMES_OF = dict(euro1=8e-3, euro2=4e-3, euro3=4e-3, euro4=2e-3, euro5=1e-4)


def figure_3_1():
    return made_up_run(["higham-loops"], lambda case: TIMES_OF.get(case.variant[-5:], 1))


def with_a_users_pricer(run, like, seconds):
    """Add a user's pricer wherever the plain form of one of our variants is timed."""
    user = UserCall("mine.py:price", "mine.py", "", "european-put")
    run.pricers[user.name] = replace(run.pricers[like], name=user.name, origin="user", user=user)
    run.cases[:0] = [
        replace(case, variant=user.name, form="user", best_s=seconds)
        for case in run.cases
        if (case.variant, case.form) == (like, "plain")
    ]
    return run


def test_figure_3_1_its_table_and_the_terminal_have_the_same_ratios(capsys):
    run = figure_3_1()
    paper, plain, *_ = bars.panels(run, "higham-loops")
    assert [bar.length for bar in plain.bars.values()] == pytest.approx(list(TIMES_OF.values()))
    assert paper.bars["higham.euro5"].speedup == f"25{TIMES}"
    drawn = [bar.speedup for bar in plain.bars.values()]
    assert drawn == ["", *(f"{ratio}{TIMES} ± 2%" for ratio in ("2.00", "1.00", "2.00", "20.0"))]
    table = exhibits.of_study(run, "higham-loops").tables[0]
    assert [cell.full_text for cell in table.cells("plain speedup")] == drawn
    assert table.cells("Paper's speedup")[-1].value == pytest.approx(25)
    terminal.summarise(run)
    [last_row] = re.findall("higham.euro5  .*", capsys.readouterr().out)
    assert drawn[-1] in last_row


def test_the_longest_bar_fills_its_panel_and_every_label_is_inside_the_figure():
    for is_narrow in (False, True):
        bars.draw(figure_3_1(), "higham-loops", sheet := Sheet("", "", is_narrow))
        [axes] = sheet.figure.axes
        assert max(bar.get_width() for bar in axes.patches) > 1.4
        assert not cut_off(sheet)


def cut_off(sheet):
    sheet.finish()
    sheet.figure.draw_without_rendering()
    page = sheet.figure.bbox.padded(1)
    return [
        text.get_text()
        for text in sheet.figure.findobj(Text)
        if text.get_visible() and text.get_text() and (text.axes or text in sheet.figure.texts)
        if not all(page.contains(*corner) for corner in text.get_window_extent().get_points())
    ]


def test_long_titles_are_wrapped_to_fit():
    sheet = Sheet("A long title " * 12, "A long footnote " * 30, narrow=False)
    for axes in sheet.panels(3, 3, 3.0):
        axes.set_title("speedup over " + "a_long_name_" * 4 + " (plain)", loc="left")
    assert not cut_off(sheet)


def test_a_users_pricer_is_the_last_row_of_figure_3_1_and_is_compared_with_euro5():
    run = with_a_users_pricer(figure_3_1(), "higham.euro5", 2e-5)
    plain = bars.panels(run, "higham-loops")[1]
    assert list(plain.bars)[-2:] == ["higham.euro5", "mine.py:price"]
    assert plain.bars["mine.py:price"].speedup.startswith(f"5.00{TIMES}")
    table = exhibits.of_study(run, "higham-loops").tables[0]
    assert table.cells("plain speedup")[-1].value == pytest.approx(5)


def test_a_variant_with_only_a_plain_form_has_a_bar_in_that_panel_alone():
    run = figure_3_1()
    for case in run.cases:
        if (case.variant, case.form) == ("higham.euro3", "jit"):
            case.status, case.best_s = "skipped", None
    _, plain, jit, *_ = bars.panels(run, "higham-loops")
    assert set(plain.bars) - set(jit.bars) == {"higham.euro3"}


def test_a_skipped_case_changes_neither_the_order_of_panels_nor_the_papers_ratios():
    run = figure_3_1()
    for case in run.cases:
        if (case.variant, case.form) == ("higham.euro1", "plain"):
            case.status, case.best_s = "skipped", None
    paper, plain, jit, *_ = bars.panels(run, "higham-loops")
    assert (plain.title, jit.title) == ("plain Python", "numba")
    assert paper.bars["higham.euro2"].speedup == f"1.43{TIMES}"


def test_table_1_is_shown_open_with_any_added_pricer():
    run = made_up_run(["kandilarov-table1"], lambda case: 1e-3)
    run = with_a_users_pricer(run, "kandilarov.v3", 1e-4)
    run.cases.sort(key=lambda case: case.form == "user")
    exhibit = exhibits.of_study(run, "kandilarov-table1")
    ratios, added = exhibit.tables[: exhibit.open_tables]
    assert ratios.cells("v1 / v2")[0].value == 62.5
    assert {cell.text for cell in added.cells("Pricer")} == {"mine.py:price"}
    exhibit.drawing.draw(sheet := Sheet("", "", narrow=False))
    assert list(sheet.figure.axes[-1].lines[0].get_ydata()) == pytest.approx([10] * 3)


def test_a_line_that_ends_by_underflow_says_so_and_the_figure_has_its_numbers():
    run = made_up_run(["sweep"], lambda case: 1e-6 * case.steps)
    for case in run.cases:
        if case.variant == "higham.euro7" and case.steps > 1000:
            case.status, case.best_s, case.reason = "skipped", None, "euro7 underflows"
    exhibit = exhibits.of_family(run, "sweep", "higham")
    assert exhibit.caption.startswith("euro7 underflows.")
    assert {"plain time", "jit speedup"} <= set(exhibit.download.columns)


def test_each_paper_has_all_its_variants_against_m_as_times_and_ratios_in_both_forms():
    run = made_up_run(["sweep"], lambda case: 1e-6 * case.steps)
    exhibits.of_family(run, "sweep", "higham").drawing.draw(sheet := Sheet("", "", narrow=False))
    names = {name for name in binotrees.VARIANTS if name.startswith("higham.")}
    assert len(sheet.figure.axes) == 4
    for axes in sheet.figure.axes:
        assert names <= {line.get_label() for line in axes.lines}


@pytest.mark.parametrize(("library", "is_shown"), [("higham", True), ("quantlib", False)])
def test_a_note_on_a_library_is_in_the_caption_only_if_it_was_timed(library, is_shown):
    run = figure_3_1()
    study = run.descriptions["higham-loops"]
    run.descriptions["higham-loops"] = replace(study, peer_notes={library: "A note."})
    assert ("A note." in exhibits.of_study(run, "higham-loops").caption) == is_shown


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
