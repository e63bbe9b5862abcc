"""Stored runs: opening them, redrawing them and comparing them."""

import json
import shutil

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from binobench import text
from binobench.cli import main
from binobench.errors import UsageError
from binobench.report import findings
from binobench.results import store
from binobench.results.verdicts import judge
from helpers import DATA, ROOT, rows

FORMAT_1 = DATA / "format-1"
ORIGINAL = (FORMAT_1 / "run.json").read_text("utf-8")


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def save(folder, name, change=lambda run: None):
    run = json.loads(ORIGINAL) | {"name": name}
    change(run)
    path = folder / "results" / name
    path.mkdir(parents=True)
    (path / "run.json").write_text(json.dumps(run))


def page(folder, pattern):
    [path] = folder.glob(f"reports/{pattern}/index.html")
    return path.read_text("utf-8")


def test_format_1_opens_whole(folder):
    again = json.loads(msgspec.json.encode(store.load(FORMAT_1)))
    assert {name: again[name] for name in json.loads(ORIGINAL)} == json.loads(ORIGINAL)
    assert main(["report", str(FORMAT_1)]) == 0
    assert "Vectorising the inner loop" in page(folder, "format-1")


def test_the_reference_run_is_whole_small_and_judged():
    run = store.load(ROOT / "results/reference")
    assert run.complete and not run.request.quick and not run.failures
    assert {case.status for case in run.cases} == {"ok", "skipped"}
    assert "not run" not in {verdict.verdict for verdict in judge(run)}
    assert sum(path.stat().st_size for path in ROOT.glob("re*ts/reference/*")) < 3_000_000


@pytest.mark.parametrize(("seconds", "leads"), [([1e6] * 3, True), ([1e6], False)])
def test_a_ratio_timed_once_makes_no_headline(seconds, leads):
    run = store.load(ROOT / "results/reference")
    for case in run.cases:
        if (case.variant, case.steps) == ("kandilarov.v1", 2048):
            case.seconds = dict(enumerate(seconds))
    assert any("M = 2048" in found for found in findings.largest(run, judge(run))) == leads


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
        ('{"format": 2}', "format 2, newer"),
        ('{"format": 1}', "missing required field"),
        (ORIGINAL.replace('"steps":256', '"steps":"many"', 1), r"cases\[0\].steps"),
        (ORIGINAL.replace('"steps":256', '"steps":NaN', 1), "NaN"),
    ],
    ids=range(7),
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
    assert "cannot resume: cpu" in capsys.readouterr().err


def test_a_noisy_run_says_so(folder):
    save(folder, "x", lambda run: run.update(other_load=[0.5] * 3))
    main(["report", "x"])
    assert "This run was noisy" in page(folder, "x").split("<nav>")[0]


def test_a_name_stays_text(folder, capsys):
    name = "<img src=x> [red]$a$"
    save(folder, name)
    save(folder, "other")
    assert main(["report", name]) == main(["compare", name, "other"]) == 0
    assert "[red]$a$" in capsys.readouterr().out
    for path in folder.glob("reports/*/index.html"):
        assert "<img src=x>" not in path.read_text("utf-8")


def test_compare_across_machines_uses_ratios_and_shows_changed_verdicts(folder, capsys):
    def set_times(run, scale, euro5):
        for case in run["cases"]:
            seconds = scale * (euro5 if case["variant"] == "higham.euro5" else 1)
            case["seconds"] = dict.fromkeys("012", seconds)
        run["setting"]["cpu"] = f"chip {scale}"

    save(folder, "a", lambda run: set_times(run, 1, euro5=1 / 25))
    save(folder, "b", lambda run: set_times(run, 7, euro5=2))
    assert main(["compare", "a", "results/b"]) == 0
    said = capsys.readouterr().out
    assert "different machines" in said and "chip 7" in said and "2 verdict(s) changed" in said
    assert "Times, largest" not in said and "reversed" in page(folder, "compare-*")
    assert main(["compare", "a"]) == main(["compare", "a", "c"]) == 2


def test_tables_are_saved_with_raw_numbers(folder):
    shutil.copytree(FORMAT_1, folder / "results/x")
    main(["report", "x"])
    first = rows(folder / "reports/x/higham-loops-timings.csv")[0]
    assert (first["Pricer"], float(first["Paper's time"])) == ("higham.euro1", 1.9)


@given(st.text())
def test_text_is_never_a_formula_a_control_code_or_markup(given_text):
    for prefix in ("", "=", "@", " +x", "\t="):
        cell = text.cell(prefix + given_text)
        assert cell.isprintable() and not cell.lstrip().startswith(("=", "@", "+x"))
    assert "|" not in text.markdown(f"|{given_text}").replace("\\\\", "").replace("\\|", "")
