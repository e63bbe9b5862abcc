"""`binobench check`, on a whole class."""

import ast
import re
import shlex

import pytest

from binobench.cli import main
from helpers import binobench, one_line, rows, write_files
from submissions import LOOP, SCRIPT, SUBMISSIONS


def test_each_file_of_a_class_gets_its_row_and_its_note(folder):
    write_files(folder / "class", {name: each.text for name, each in SUBMISSIONS.items()})
    done = binobench(folder, "check", "--with", "class", "--out", "marks")
    assert done.returncode == 1, done.stderr
    assert max(map(len, done.stdout.splitlines())) <= 80

    marks = {row["file"].removeprefix("class/"): row for row in rows(folder / "marks/check.csv")}
    assert marks.keys() == SUBMISSIONS.keys()
    for name, (_, status, words) in SUBMISSIONS.items():
        row, note = marks[name], (folder / "marks" / marks[name]["note"]).read_text("utf-8")
        assert row["status"] == status and re.search(words, row["reason"]), row
        assert (f"{name}: right" in note.replace("\\", "")) == bool(
            row["tree"]
        ) and name in done.stdout
        assert "class/" not in note
    assert "next layer" not in marks["short.py"]["reason"]
    assert "short" not in marks["next_layer.py"]["reason"]
    assert "cell 4 was left out" in (folder / "marks/indented.ipynb.md").read_text("utf-8")
    assert not (folder / "ran").exists() and not (folder / "results").exists()

    suggested = shlex.split(marks["unnamed.py"]["reason"].partition("--call")[2].split("Also")[0])
    ast.parse(suggested[0])
    assert "--call" not in (folder / "marks/unnamed.py.md").read_text("utf-8")


@pytest.mark.usefixtures("in_folder")
@pytest.mark.parametrize(
    ("name", "tree", "status", "said"),
    [
        ("textbook.py", "CRR", 0, "right crr"),
        ("jarrow_rudd.py", "crr", 1, "Its tree is jarrow-rudd, and the crr tree is required"),
        ("jarrow_rudd.py", "Jarrow Rudd", 0, "right jarrow-rudd"),
        ("bbsr.py", "crr", 1, "Its tree is unknown, and the crr tree is required"),
    ],
)
def test_a_tree_can_be_required(name, tree, status, said, folder, capsys):
    write_files(folder, {name: SUBMISSIONS[name].text})
    assert main(["check", "--with", name, "--tree", tree]) == status
    assert said in one_line(capsys.readouterr().out)


@pytest.mark.usefixtures("in_folder")
def test_a_script_that_prints_no_price_is_not_blamed_and_call_names_it(folder, capsys):
    write_files(folder, {"s.py": f"{SCRIPT}\nprint('Homework 3', S, u, p)\n"})
    assert main(["check", "--with", "s.py"]) == 2
    assert "not checked" in capsys.readouterr().out
    assert main(["check", "--with", "s.py", "--call", "V[0]"]) == 0


@pytest.mark.usefixtures("in_folder")
@pytest.mark.parametrize(
    ("encoding", "first_line"), [("utf-8-sig", ""), ("cp1252", "# coding: cp1252\n")]
)
def test_a_file_saved_on_windows_is_checked_as_a_clean_one_is(encoding, first_line, folder):
    text = f"{first_line}# Zoë's tree\n{LOOP}".replace("\n", "\r\n")
    (folder / "P.PY").write_bytes(text.encode(encoding))
    assert main(["check", "--with", ".", "--tree", "crr"]) == 0


@pytest.mark.usefixtures("in_folder")
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--with"),
        (["--with", "missing.py"], "no file"),
        (["--with", "."], "nothing was checked"),
    ],
)
def test_with_nothing_to_check_it_exits_2(flags, cause, folder, capsys):
    (folder / "essay.txt").touch()
    assert main(["check", *flags]) == 2 and cause in capsys.readouterr().err


def test_a_source_file_in_utf_16_is_refused_with_that_cause(folder):
    (folder / "put.c").write_text("double put(double S) { return S; }", "utf-16")
    said = one_line(binobench(folder, "check", "--with", "put.c").stdout)
    assert "not checked" in said and "UTF-16" in said
