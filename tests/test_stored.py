"""Stored runs: opening them and redrawing them."""

import json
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
from binobench.results import store
from helpers import (
    DATA,
    FORMAT_1,
    ORIGINAL,
    full_format,
    full_run,
    page,
    rows,
    save,
    visible,
)

pytestmark = pytest.mark.usefixtures("in_folder")


def holds_all_of(new, old):
    if isinstance(old, dict):
        return all(name in new and holds_all_of(new[name], old[name]) for name in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


def as_json(run):
    return json.loads(msgspec.json.encode(run))


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5])
def test_each_format_opens_whole_and_is_left_as_it_is(number, folder):
    shutil.copytree(DATA / f"format-{number}", folder / "results/x")
    before = (folder / "results/x/run.json").read_bytes()
    original, again = json.loads(before), as_json(store.load(folder / "results/x"))
    assert list(again.pop("checks").values()) == list(original.pop("checks").values())
    original.pop("migrated_from", None)
    for path, value in again["retired"].items():
        part, name, field = path.split("/")
        again[part][int(name) if part == "evidence" else name][field] = value
    again["released"] = {
        claim["id"]: claim["recorded"] for claim in again["claims"] if "recorded" in claim
    }
    assert original["format"] == number and holds_all_of(again, original | {"format": 5})
    assert main(["report", "x"]) == main(["run", "--resume", "x"]) == 0
    claim = "Vectorising the inner loop" if number < 5 else "Slices in place of a loop"
    assert claim in visible(page(folder, "x"))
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
        "gathered no evidence" in shown
        and causes.why(full_run(), verdicts[7]).evidence == "unexplained"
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
    verdicts = {(verdict.claim.id, verdict.form): verdict for verdict in judge(full_run())}
    assert verdicts["higham/running_product", "plain"].verdict == "holds"  # 15.6 is over twice
    assert verdicts["higham/final_prices", "jit"].wording == "direction only, smaller"  # 1.04
    assert verdicts["higham/near_formula", "plain"].verdict == "differs"
    assert not verdicts["higham/early_exercise", "plain"].is_scored  # the paper never says it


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
        ('{"format": 99}', "format 99, newer"),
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


def test_a_name_stays_text(folder, capsys):
    name = "<img src=x> [red]$a$"
    save(folder, name)
    save(folder, "other")
    assert main(["report", name]) == main(["compare", name, "other"]) == 0
    assert "[red]$a$" in capsys.readouterr().out
    for path in folder.glob("reports/*/index.html"):
        assert "<img src=x>" not in path.read_text("utf-8")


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
