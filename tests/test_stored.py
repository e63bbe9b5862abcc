"""Stored runs: opening them, redrawing them and comparing them."""

import json
import re
import shutil
import subprocess
import sys

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from binobench import text
from binobench.analysis import causes, exports
from binobench.analysis.verdicts import judge
from binobench.cli import main
from binobench.errors import UsageError
from binobench.report import exhibits, figures, findings, scorecard
from binobench.report.sheet import Sheet
from binobench.results import store
from binobench.text import duration
from helpers import DATA, ROOT, full_format, made_up_run, rows, visible

FORMAT_1 = DATA / "format-1"
ORIGINAL = (FORMAT_1 / "run.json").read_text("utf-8")


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def save(folder, name, change=lambda run: None, original=None):
    run = (original or json.loads(ORIGINAL)) | {"name": name}
    change(run)
    path = folder / "results" / name
    path.mkdir(parents=True)
    (path / "run.json").write_text(json.dumps(run))


def page(folder, pattern):
    [path] = folder.glob(f"reports/{pattern}/index.html")
    return path.read_text("utf-8")


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(name in new and holds_all_of(new[name], old[name]) for name in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


def as_json(run):
    return json.loads(msgspec.json.encode(run))


def full_run():
    return store.as_run(full_format(1), DATA)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_each_format_opens_whole_and_is_left_as_it_is(number, folder):
    shutil.copytree(DATA / f"format-{number}", folder / "results/x")
    before = (folder / "results/x/run.json").read_bytes()
    original, again = json.loads(before), as_json(store.load(folder / "results/x"))
    assert list(again.pop("checks").values()) == list(original.pop("checks").values())
    original.pop("migrated_from", None)
    assert original["format"] == number and holds_all_of(again, original | {"format": 3})
    assert main(["report", "x"]) == main(["run", "--resume", "x"]) == 0
    assert "Vectorising the inner loop" in visible(page(folder, "x"))
    assert (folder / "results/x/run.json").read_bytes() == before


@pytest.mark.slow
def test_a_full_format_1_run_is_redrawn_with_no_study_left(folder):
    original = full_format(1)
    save(folder, "x", original=original)
    without_studies = (
        "import sys; sys.modules['binobench.studies'] = sys.modules['binotrees'] = None\n"
        "from binobench.cli import main; sys.exit(main(['report', 'x']))"
    )
    subprocess.run([sys.executable, "-c", without_studies], check=True)
    report, shown = folder / "reports/x", page(folder, "x")

    timed = {(c["study"], c["variant"], c["steps"]) for c in original["cases"]}
    tabled = [row for path in report.glob("*-timings.csv") for row in rows(path)]
    assert len(tabled) == len(timed) - 1  # all but the empty call
    for study, table in original["tables"].items():
        assert len(rows(report / f"{study}.csv")) == len(table)
    plotted = {"higham-breakdown", "cheong-phase", "breen-figure1", "gilli-power", "ladder"}
    assert plotted <= {path.stem for path in report.glob("*.svg")}
    # That release had 39 claims about speed, and 178 printed values and statements.
    assert shown.count('<div id="claim-') == 39
    verdicts = judge(full_run())
    assert sum(len(verdict.checks) for verdict in verdicts[::2]) == 178
    assert "not run" not in {verdict.verdict for verdict in verdicts}
    assert (
        "has no evidence" in shown and causes.why(full_run(), verdicts[7]).evidence == "unexplained"
    )


def test_a_format_2_run_has_the_verdicts_and_ratios_that_its_release_gave_it(folder):
    exports.write(store.as_run(full_format(2), DATA), folder)
    released = rows("format-2-full/verdicts.csv")
    assert [
        {name: row[name] for name in released[0]} for row in rows(folder / "claims.csv")
    ] == released
    timed = [row for row in rows(folder / "timings.csv") if row["status"] == "ok"]
    assert len(timed) > 800 and all(row["best_s"] == row["median_s"] for row in timed)


def test_a_format_1_run_is_judged_as_the_last_release_judged_it():
    verdicts = {(each.claim.id, each.form): each for each in judge(full_run())}
    assert verdicts["higham/running_product", "plain"].verdict == "holds"  # 15.6 is over twice
    assert verdicts["higham/final_prices", "jit"].wording == "direction only, smaller"  # 1.04
    assert verdicts["higham/near_formula", "plain"].verdict == "differs"
    assert not verdicts["higham/early_exercise", "plain"].is_scored  # the paper never says it


@pytest.mark.parametrize(
    ("id", "form", "seconds", "verdict"),
    [
        ("cheong/under_a_minute", "plain", 41, "holds"),
        ("cheong/under_a_minute", "plain", 42, "differs"),  # 1.44 times that is over 60
        ("cheong/recursion_never_ends", "jit", 4e7, "holds"),
        ("cheong/recursion_never_ends", "jit", 3e7, "differs"),
    ],
)
def test_a_limit_in_seconds_is_judged_on_its_own_side(id, form, seconds, verdict):
    run = full_run()
    for case in run.cases:
        if (case.variant, case.steps) == ("cheong.c", 4999):
            case.seconds = {0: seconds}
        elif (case.variant, case.steps) == ("cheong.a", 99):
            case.estimate_s = seconds
    assert [v.verdict for v in judge(run) if (v.claim.id, v.form) == (id, form)] == [verdict]


@pytest.mark.parametrize(("passes", "leads"), [(3, True), (2, False), (1, False)])
def test_a_ratio_of_one_or_two_passes_is_marked_and_makes_no_headline(passes, leads):
    run = full_run()
    for case in run.cases:
        if case.variant == "higham.euro4":
            case.seconds = dict(list(case.seconds.items())[:passes])
    said = " ".join(map(str, findings.largest(run, judge(run))))
    assert ("Higham's slices" in said) == leads
    claimed = scorecard.speed_claims(judge(run), "higham").rows[3]
    assert "inner loop" in claimed[0].text and ("pass" in claimed[2].detail) != leads


@pytest.mark.parametrize(("settles_up_to", "steps"), [(4096, 4096), (1024, 1024), (0, 4096)])
def test_the_papers_fastest_is_their_fastest_whether_or_not_it_settled(settles_up_to, steps):
    times = {"binotrees.price": 1e-4, "gilli.american_put": 1e-3}
    run = made_up_run(["ladder"], lambda case: times.get(case.variant, 3e-3))
    for case in run.cases:
        if case.variant == "gilli.american_put" and case.steps > settles_up_to:
            case.margin = 0.5
    [said] = map(str, findings.largest(run, judge(run)))
    assert f"A {steps:,}-step" in said
    assert "10.0 times as fast as the papers' fastest, gilli.american_put" in said
    assert ("did not settle" in said) == (settles_up_to == 0)


def test_a_lead_too_close_to_call_is_a_whole_sentence():
    run = made_up_run(["ladder"], lambda case: 1e-3)
    [said] = map(str, findings.largest(run, judge(run)))
    assert "is neither surely faster nor slower than the papers' fastest" in said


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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_run_saved_again_by_an_editor_opens(encoding, folder):
    tidy = json.dumps(json.loads(ORIGINAL), indent=2, ensure_ascii=False).replace("\n", "\r\n")
    (folder / "run.json").write_bytes(tidy.encode(encoding))
    assert store.load(folder) == store.load(FORMAT_1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ORIGINAL[:500], "not valid JSON"),
        ("", "not valid JSON"),
        ("[]", "not a binobench run"),
        ('{"format": 4}', "format 4, newer"),
        ('{"format": 3}', "missing required field"),
        ('{"format": 1, "pricers": 1}', "damaged"),
        ('{"format": 1}', "missing required field"),
        (ORIGINAL.replace('"steps":256', '"steps":"many"', 1), r"cases\[0\].steps"),
        (ORIGINAL.replace('"steps":256', '"steps":NaN', 1), "NaN"),
    ],
    ids=range(9),
)
def test_a_damaged_run_names_the_cause(content, cause, folder):
    (folder / "run.json").write_text(content, "utf-8")
    with pytest.raises(UsageError, match=cause):
        store.load(folder)


def test_a_failed_write_leaves_the_old_file(folder, monkeypatch):
    store.write(folder / "file", "old")
    monkeypatch.setattr("os.fsync", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store.write(folder / "file", "new")
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("file", "old")]


def test_a_run_from_another_machine_is_not_resumed(folder, capsys):
    save(folder, "x", lambda run: run.update(complete=False, setting={"cpu": "other"}))
    assert main(["run", "--resume", "x"]) == 2
    assert "cannot resume: binobench, cpu" in capsys.readouterr().err


def test_a_noisy_run_says_so(folder):
    save(folder, "x", lambda run: run.update(other_load=[0.5] * 3))
    main(["report", "x"])
    assert "This run was noisy" in page(folder, "x").split("</header>")[0]


def test_a_name_stays_text(folder, capsys):
    name = "<img src=x> [red]$a$"
    save(folder, name)
    save(folder, "other")
    assert main(["report", name]) == main(["compare", name, "other"]) == 0
    assert "[red]$a$" in capsys.readouterr().out
    for path in folder.glob("reports/*/index.html"):
        assert "<img src=x>" not in path.read_text("utf-8")


def set_times(run, scale=1, euro5=1 / 25, spread=(1, 1, 1), cpu="chip"):
    for case in run["cases"]:
        is_euro5 = case["variant"] == "higham.euro5"
        times = [scale * euro5 * factor for factor in spread] if is_euro5 else [scale] * len(spread)
        case["seconds"] = dict(enumerate(times))
    run["setting"]["cpu"] = cpu


def compared(folder, capsys, first, second):
    save(folder, "a", first)
    save(folder, "b", second)
    assert main(["compare", "a", "results/b"]) == 0
    return capsys.readouterr().out


def test_compare_leads_with_what_the_intervals_support(folder, capsys):
    said = compared(folder, capsys, set_times, lambda run: set_times(run, euro5=1 / 25 / 3.1))
    first, second, *_ = said.splitlines()
    assert first.startswith("The verdicts agree on") and "results/b was run at 20" in said
    assert second == "higham.euro5 (plain) at M = 256 is 3.1 times faster in results/b."
    shown = visible(page(folder, "compare-*")).replace("time (s)", "")
    assert not any(words in shown for words in ("`", "(s) ", "empty call"))
    assert "3.1 times larger in results/b" in shown  # of its speed-up
    assert main(["compare", "a"]) == main(["compare", "a", "c"]) == 2


def test_compare_folds_away_a_gap_between_overlapping_intervals(folder, capsys):
    def noisy(run):
        set_times(run, spread=(1, 7.26, 8))
        run["other_load"] = [0.6] * 3

    said = compared(folder, capsys, set_times, noisy)
    assert "No time changed by enough" in said and "b was noisy" in said
    assert float(re.search(r"of ([\d.]+) times in the least sure", said)[1]) > 7.26
    assert "Verdicts that moved within noise" in page(folder, "compare-*")


def test_a_slow_spell_on_a_shared_core_is_no_change(folder, capsys):
    def with_euro5_at(*times):
        def change(run):
            set_times(run, spread=(1, 1, 1))
            for case in run["cases"]:
                is_euro5 = case["variant"] == "higham.euro5"
                case["seconds"] = dict(enumerate(times if is_euro5 else (1, 1, 1.9)))

        return change

    said = compared(folder, capsys, with_euro5_at(1, 1, 1), with_euro5_at(1.8, 1.8, 1.8))
    assert "No time changed by enough" in said


def test_compare_across_machines_uses_ratios_and_shows_changed_verdicts(folder, capsys):
    said = compared(folder, capsys, set_times, lambda run: set_times(run, 7, 2, cpu="chip 7"))
    assert "different machines" in said and "chip 7" in said and "2 verdicts changed" in said
    assert "Times that" not in said and "reversed" in visible(page(folder, "compare-*"))


def test_compare_leaves_out_a_case_that_priced_another_contract(folder, capsys):
    def american_euro5(run):
        set_times(run, euro5=700)
        for case in run["cases"]:
            case["option"]["style"] = (
                "american" if case["variant"] == "higham.euro5" else "european"
            )
        run["checks"] = {}

    said = compared(folder, capsys, set_times, american_euro5)
    assert "8 like cases compared, and 4 left out" in said and "priced another option" in said
    assert "times slower" not in said and "verdicts changed" not in said


def test_compare_says_when_a_run_judged_no_claims(folder, capsys):
    def unjudged(run):
        run.update(checks={}, cases=run["cases"][:2])

    assert "b judged no claims" in compared(folder, capsys, set_times, unjudged)


def test_tables_are_saved_with_raw_numbers(folder):
    shutil.copytree(FORMAT_1, folder / "results/x")
    main(["report", "x"])
    first = rows(folder / "reports/x/higham-loops-timings.csv")[0]
    assert (first["Pricer"], float(first["Paper's time (s)"])) == ("higham.euro1", 1.9)


@given(st.text())
def test_text_is_never_a_formula_a_control_code_or_markup(given_text):
    for prefix in ("", "=", "@", " +x", "\t="):
        cell = text.cell(prefix + given_text)
        assert cell.isprintable() and not cell.lstrip().startswith(("=", "@", "+x"))
    assert "|" not in text.markdown(f"|{given_text}").replace("\\\\", "").replace("\\|", "")
