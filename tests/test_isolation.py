"""Users' code runs in a temporary copy of its folder, and is called as its author meant."""

import re

import pytest

from binobench.cli import main
from binobench.users.loading import copies
from helpers import binobench, discover, one_line, rows, snapshot, write_files
from submissions import LOOP, SCRIPT, changed, notebook

CARELESS = """import os, shutil
open("marks.csv", "w").write("mine")
open("../above.txt", "w").write("mine")
open(os.path.join(os.path.dirname(__file__), "plot.png"), "w").close()
shutil.rmtree("output", ignore_errors=True)
"""
INTS = """import numpy as np

def price(S, K, T, r, sigma, N):
    u, growth = np.exp(sigma * np.sqrt(T / N)), np.exp(r * T / N)
    p = (growth - 1 / u) / (u - 1 / u)
    V = np.full(N + 2, K)
    V[:] = 0
    for i in range(N, -1, -1):
        for j in range(i + 1):
            V[j] = max((p * V[j + 1] + (1 - p) * V[j]) / growth, K - S * u ** (2 * j - i))
    return V[0]
"""
IN_DAYS = changed("dt = T / N", "dt = T / 365 / N")
WITH_DIV = changed("N):", "N, div=0.0):")


@pytest.mark.parametrize(
    "command",
    [
        ["check", "--with", "class"],
        ["check", "--with", "class/a.py"],
        ["check", "--with", "."],
        pytest.param(
            ["sweep", "higham.bs", "--form", "plain", "--steps", "8", "--with", "class/*.py"],
            marks=pytest.mark.slow,
        ),
        ["suite", "-k", "user", "--steps", "8", "--with", "class/a.py", "class/b.py"],
    ],
    ids=["a folder", "a file", "this folder", "a glob", "a shell's glob"],
)
def test_careless_code_changes_nothing_outside_its_copy(command, folder):
    mine = {"marks.csv": "the marker's", "output/a.txt": "kept"}
    write_files(folder, mine)
    in_call = changed("    dt = ", "    open('marks.csv', 'w').close()\n    dt = ")
    write_files(folder / "class", mine | {"a.py": CARELESS + in_call, "b.py": CARELESS + in_call})
    before = snapshot(folder)
    done = binobench(folder, *command)
    assert done.returncode == 0, done.stdout + done.stderr
    ours = (folder / "results", folder / "reports")
    after = {p: text for p, text in snapshot(folder).items() if not set(p.parents) & set(ours)}
    assert after == before


@pytest.mark.usefixtures("in_folder")
def test_scripts_read_the_files_beside_them_and_a_classmate_hides_no_library(folder):
    saves = "\nopen('result.txt', 'w').write(repr(V[0]))\nprint(open('result.txt').read())\n"
    files = {f"s{n}.py": SCRIPT + saves for n in range(4)}
    files["reads.py"] = f"print(open('header.txt').read())\n{SCRIPT}\nprint(V[0])\n"
    files["uses.py"] = changed("return V[0]", "return cloudpickle.loads(cloudpickle.dumps(V[0]))")
    files["uses.py"] = "import cloudpickle\n" + files["uses.py"]
    write_files(folder / "class", files | {"header.txt": "Homework 3", "cloudpickle.py": LOOP})
    assert {each.pricer.result for each in discover("class").values()} == {"right"}


@pytest.mark.usefixtures("in_folder")
def test_a_folder_over_the_limit_is_refused_but_its_environment_does_not_count(
    folder, monkeypatch, capsys
):
    monkeypatch.setattr(copies, "MOST_BYTES", 5000)
    large = "x" * 6000
    write_files(folder, {"p.py": LOOP, ".git/big": large, "env/pyvenv.cfg": "", "env/big": large})
    assert main(["check", "--with", "p.py"]) == 0
    write_files(folder, {"data.csv": large})
    assert main(["check", "--with", "p.py"]) == 2 and "too much to copy" in capsys.readouterr().err


CASES = {
    "ints.py": (
        INTS + "print(price(100, 100, 1, 0.05, 0.3, 100))\n",
        "wrong",
        r"demo, price\(S=100",
    ),
    "stray.py": (
        IN_DAYS + "if __name__ == '__main__':\n    T = 1\n    price(100, 100, T, 0.05, 0.3, 99)\n",
        "wrong",
        "takes the expiry in days, but its own demo does not",
    ),
    "days.py": (
        IN_DAYS + "price(100, 100, 182, 0.05, 0.3, 50)\n",
        "right",
        "given the expiry in days",
    ),
    "unsure.py": (IN_DAYS, "right", "We assumed that it takes the expiry in days"),
    "added.py": (
        changed("exp(r * dt)", "exp((r + div) * dt)", WITH_DIV),
        "wrong",
        "added to the rate",
    ),
    "cash.py": (changed("    dt = ", "    S -= div\n    dt = ", WITH_DIV), "right", "left at 0"),
    "refuses.py": (
        changed(
            "    dt = ", "    if sigma >= 0.8:\n        raise ValueError('too high')\n    dt = "
        ),
        "right",
        "no price for 2 test options.*too high",
    ),
    "helper.py": (
        "import math\ndef setup(S, K, T, r, sigma, N):\n"
        "    u = math.exp(sigma * math.sqrt(T / N))\n"
        "    return (math.exp(r * T / N) - 1 / u) / (u - 1 / u), u, 1 / u\n"
        + changed("    disc = ", "    p, u, d = setup(S, K, T, r, sigma, N)\n    disc = "),
        "right",
        "crr tree",
    ),
    "payoff.py": (
        changed("max(disc * hold, exercise)", "max(disc * hold, y(exercise))").replace(
            "N):", "N, y):"
        ),
        "not checked",
        "may be our guess",
    ),
    "numpy2.py": (
        "import numpy as np\n" + changed("return V[0]", "return float(np.array(V[:2]))"),
        "failed",
        r"NumPy \d+\.\d+",
    ),
    "library.py": (
        "import not_installed as lib\n" + changed("return V[0]", "return lib.f(V[0])"),
        "not checked",
        "not installed here",
    ),
    "cell.ipynb": (
        notebook("import math", changed("range(N + 1)]", "range(N)]").partition("\n\n\n")[2]),
        "failed",
        r"IndexError.*cell 3, line 10",
    ),
}


@pytest.mark.usefixtures("in_folder")
def test_no_call_is_adapted_to_a_bug_and_no_author_is_blamed_for_our_guess(folder):
    write_files(folder / "class", {name: text for name, (text, _, _) in CASES.items()})
    checked = list(discover("class").values())
    assert sorted(each.place.student.name for each in checked) == sorted(CASES)
    for place, pricer, *_ in checked:
        _, result, words = CASES[place.student.name]
        assert pricer.result == result and re.search(words, pricer.reason), pricer.reason
        assert "--" not in pricer.reason


def test_every_command_has_one_word_for_a_pricer_that_goes_wrong_on_large_trees(folder):
    write_files(folder, {"p.py": changed("return V[0]", "return V[0] + (N > 500)")})
    flags = ("higham.bs", "--form", "plain", "--steps", "8,520", "--name", "x")
    done = binobench(folder, "sweep", *flags, "--with", "p.py")
    said, [row] = one_line(done.stdout), rows(folder / "results/x/ranking.csv")
    assert done.returncode == 1 and (row["status"], row["result"]) == ("wrong", "wrong")
    assert "at 520 steps" in said and "up to 401 steps" in said and "right" not in said
    assert "rewritten" not in (folder / "results/x/run.json").read_text("utf-8")


@pytest.mark.slow
def test_each_contract_applies_to_the_file_before_it(folder):
    european = changed("max(disc * hold, exercise)", "disc * hold")
    write_files(folder, {"a.py": european, "b.py": LOOP})
    yours = ["--with", "a.py", "--contract", "european-put"]
    yours += ["--with", "b.py", "--contract", "american-put"]
    done = binobench(folder, "sweep", "--form", "plain", "--steps", "8", "--name", "x", *yours)
    assert done.returncode == 0, done.stdout + done.stderr
    ranked = {row["variant"]: row for row in rows(folder / "results/x/ranking.csv") if row["call"]}
    assert {name: (row["contract"], row["result"]) for name, row in ranked.items()} == {
        "a.py:price": ("european-put", "right"),
        "b.py:price": ("american-put", "right"),
    }
