"""Marking a class by student, from the zip that a learning system exports."""

import zipfile
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from binobench.cli import main
from binobench.users import archives, marking, submissions
from binobench.users.submissions import Student
from helpers import one_line, rows, snapshot, write_files
from submissions import LOOP, SCRIPT, UNCALLABLE, changed

pytestmark = pytest.mark.usefixtures("in_folder")

EUROPEAN = changed("max(disc * hold, exercise)", "disc * hold")
SHORT = changed("N - 1, -1, -1", "N - 1, 0, -1")
IN_MAIN = "def main():\n" + "\n".join(f"    {line}" for line in SCRIPT.splitlines())
CLASS = {
    ("Zoë O'Neill", "101"): {
        "tree.py": "from helper import larger\n" + changed("V[j] = max(", "V[j] = larger("),
        "helper.py": "def larger(a, b):\n    return max(a, b)\n",
        "driver.py": "from tree import price\nS, K, T, r, sigma = 1, 1, 1, 0, 1\nprint(price(S))\n",
        "european.py": EUROPEAN.replace("def price", "def european_put"),
        "report.pdf": "%PDF",
    },
    ("Bo Chen", "102"): {"hw.py": LOOP, "first_try.py": SHORT},
    ("=cmd()", "103"): {"hw.py": SHORT, "final.Rmd": "```{r}"},
    ("Di Ray", "104"): {"essay.pdf": "%PDF"},
    ("Ed Poe", "105"): {"hw.py": f"{IN_MAIN}\n    print(f'{{V[0]:.4f}} in {{N}} steps')\nmain()\n"},
    ("Bo Chen", "106"): {"hw.py": UNCALLABLE, "plot.py": "import a b"},
}
RESULTS = ["right", "right", "wrong", "no pricer", "right", "not checked"]


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)


def as_moodle(name, id, file):
    return f"{name}_{id}_assignsubmission_file_/{file}"


def as_canvas(name, id, file):
    return f"{name.strip('=')}_{'LATE_' * (id == '102')}{id}_{zlib.crc32(file.encode())}_{file}"


@pytest.mark.parametrize(("layout", "given"), [(as_moodle, "class.zip"), (as_canvas, "class")])
def test_each_student_gets_one_result_and_one_note(layout, given, folder, capsys):
    files = {layout(*who, file): text for who, own in CLASS.items() for file, text in own.items()}
    (zipped if given.endswith("zip") else write_files)(folder / given, files)
    assert main(["check", "--with", given, "--out", "marks"]) == 1
    assert "6 students: 3 right, 1 wrong" in one_line(capsys.readouterr().out)

    students = {row["id"]: row for row in rows(folder / "marks/students.csv")}
    assert [students[id]["result"] for _, id in CLASS] == RESULTS
    assert students["101"]["student"] == "Zoë O'Neill" and students["103"]["student"][0] != "="
    notes = {
        id: (folder / "marks" / row["note"]).read_text("utf-8") for id, row in students.items()
    }
    assert len(list(folder.glob("marks/*.md"))) == len(CLASS)
    assert not any(word in notes["101"] for word in ("wrong", "failed", "pdf", "driver"))
    assert "first\\_try.py: wrong" in notes["102"] and "first_try.py" in students["102"]["reason"]
    assert "final.Rmd: not checked" in notes["103"] and "final.Rmd" in students["103"]["reason"]
    assert "--call" in students["106"]["reason"] and not any("--" in n for n in notes.values())
    checked = rows(folder / "marks/check.csv")
    assert {row["file"] for row in checked} == {f"{given}/{name}" for name in files}
    assert all(row["result"] for row in checked)


def test_no_file_takes_the_place_of_another_when_canvas_names_are_removed(folder):
    names = ["al_1_11_hw-1.py", "al_1_12_hw.py", "al_1_13_hw.py", "al_1_14_helper-2.py"]
    write_files(folder / "class", {name: name for name in names})
    staged = {
        file.path.name: file.path.read_text() for file in submissions.of_folder(folder / "class")
    }
    assert staged == dict(zip(["hw-1.py", "hw.py", names[2], "helper.py"], names, strict=True))


@pytest.mark.parametrize(
    ("files", "students"),
    [
        (["put_1_2_al.py", "put_1_2_bo.py"], ["put_1_2_al.py", "put_1_2_bo.py"]),
        (["a.csv", "hw/al_1_11_p.py", "hw/bo_2_12_p.py"], ["a.csv", "al", "bo"]),
        ([f"hw/{as_moodle(name, 1, 'p.py')}" for name in ("Al", "Bo")], ["Al", "Bo"]),
        (["al/data_1_2_a.csv", "al/data_3_4_b.csv"], ["al", "al"]),
    ],
)
def test_students_are_neither_merged_nor_split(files, students, folder):
    write_files(folder / "class", dict.fromkeys(files, ""))
    assert [file.student.name for file in submissions.of_folder(folder / "class")] == students


def test_nothing_in_the_output_folder_is_replaced_without_overwrite(folder, capsys):
    write_files(folder / "class", {"al/hw.py": LOOP, "bo.py": LOOP})
    assert main(["check", "--with", "class", "--out", "marks"]) == 0
    assert [row["student"] for row in rows(folder / "marks/students.csv")] == ["al", "bo.py"]
    (folder / "marks/bo.py.md").write_text("My remarks")
    before = snapshot(folder)
    assert main(["check", "--with", "class/bo.py", "--out", "marks"]) == 2
    assert "--overwrite" in capsys.readouterr().err and snapshot(folder) == before
    assert main(["check", "--with", "class/bo.py", "--out", "marks", "--overwrite"]) == 0


def test_a_zip_is_unpacked_only_in_a_temporary_folder_with_a_students_own_zip(folder, tmp_path):
    zipped(tmp_path / "inner.zip", {"src/hw.py": LOOP})
    inner = (tmp_path / "inner.zip").read_bytes()
    files = {
        "../../up.py": LOOP,
        f"{folder}/absolute.txt": "",
        "al/work.zip": inner,
        "bo/a.zip": "?",
    }
    zipped(folder / "class.zip", files)
    before = set(tmp_path.rglob("*"))
    assert main(["check", "--with", "class.zip", "--out", "marks"]) == 0
    assert {path.parent.name for path in set(tmp_path.rglob("*.*")) - before} == {"marks"}
    results = {row["student"]: row["result"] for row in rows(folder / "marks/students.csv")}
    assert (results["al"], results["bo"], results["up.py"]) == ("right", "not checked", "right")


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("", "cannot unpack"), ("MOST_FILES", "more than"), ("MOST_BYTES", "more than")],
)
def test_a_damaged_or_oversized_zip_is_refused(limit, cause, folder, monkeypatch, capsys):
    zipped(folder / "class.zip", {"a.py": LOOP, "b.py": LOOP})
    if limit:
        monkeypatch.setattr(archives, limit, 1)
    else:
        (folder / "class.zip").write_bytes((folder / "class.zip").read_bytes()[:300])
    assert main(["check", "--with", "class.zip", "--out", "marks"]) == 2
    assert cause in capsys.readouterr().err and not (folder / "marks").exists()


@given(st.lists(st.builds(Student, st.text(), st.sampled_from(["", "1"])), unique=True))
def test_every_student_gets_a_plain_file_name_of_their_own(students):
    names = marking._note_names(students).values()
    assert len({name.lower() for name in names}) == len(students)
    assert all(not set(name) & set('/\\:*?"<>|') and name[0] not in ".-" for name in names)
    assert all(len(name.encode()) < 255 for name in names)
