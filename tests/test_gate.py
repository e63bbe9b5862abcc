"""The gate, in scratch repositories. Slowdowns here are gross: the trial has the rates."""

import json
import shutil

import pytest

from helpers import ROOT, binobench, edit, git

EURO2 = "impls/binotrees/higham/euro2.py"


def gate(repository, *flags, **variables):
    path = repository.parent / "gate.json"
    done = binobench(repository, "gate", "--base", "HEAD", "--json", path, *flags, **variables)
    assert done.returncode < 2, done.stderr
    outcome = json.loads(path.read_text())
    assert done.returncode == (0 if outcome["passed"] else 1)
    return outcome | {"said": done.stdout}


def outcomes(outcome):
    return {(row["variant"], row["form"]): row["outcome"] for row in outcome["cases"]}


def snapshot(repository):
    return {path: path.read_bytes() for path in repository.rglob("*") if path.is_file()}


def test_a_docs_change_passes_and_says_why(repository):
    (repository / "README.md").write_text("New words.")
    edit(repository / EURO2, "Listing 3.2", "listing 3.2")
    outcome = gate(repository)
    assert outcome["passed"] and not outcome["cases"] and "nothing was timed" in outcome["said"]


def test_a_slower_helper_fails_its_users_in_both_forms_and_leaves_no_trace(repository, tmp_path):
    # Only a side with its own source and its own compiled code can show this in the jit form.
    waste = "    for _ in range(20_000):\n        dt += 0.0 * math.sin(dt)\n"
    edit(
        repository / "impls/binotrees/trees.py",
        "    return moves(HIGHAM",
        f"{waste}    return moves(HIGHAM",
    )
    before, summary = snapshot(repository), tmp_path / "summary.md"
    summary.write_text("Earlier step\n")
    (tmp_path / "temp").mkdir()
    variables = dict(GITHUB_STEP_SUMMARY=str(summary), TMPDIR=str(tmp_path / "temp"))
    outcome = gate(repository, "--only", "higham.euro9", "--only", "gilli.*", **variables)
    assert outcomes(outcome) == {
        ("higham.euro9", "plain"): "slower",
        ("higham.euro9", "jit"): "slower",
    }
    assert all(len(row["samples"]) >= 10 for row in outcome["cases"])
    assert "gilli.greeks" in outcome["unchanged"]
    assert summary.read_text().startswith("Earlier step") and "| slower |" in summary.read_text()
    assert snapshot(repository) == before and not list((tmp_path / "temp").iterdir())


def test_a_wrong_price_fails_before_timing_and_its_correction_passes(repository):
    edit(repository / EURO2, "return W[0]", "return W[0] + 1e-6")
    outcome = gate(repository)
    assert set(outcomes(outcome).values()) == {"wrong"}
    assert not any(row["samples"] for row in outcome["cases"])
    git(repository, "commit", "-am", "Break")
    edit(repository / EURO2, " + 1e-6", "")
    outcome = gate(repository)
    assert outcome["passed"] and set(outcomes(outcome).values()) == {"corrected"}


def test_added_and_removed_variants_are_listed(repository):
    (repository / EURO2).rename(repository / EURO2.replace("euro2", "renamed"))
    outcome = gate(repository)
    assert (outcome["added"], outcome["removed"]) == (["higham.renamed"], ["higham.euro2"])
    assert "Removed: higham.euro2" in outcome["said"]


def test_code_that_will_not_import_fails(repository):
    edit(repository / EURO2, "def euro2", "def def")
    assert "SyntaxError" in gate(repository)["cases"][0]["reason"]


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        (["--base", "nope"], "git fetch"),
        (["--base", "HEAD", "--only", "higham.eur05"], "higham.euro5"),
        (["--base", "HEAD", "--threshold", "5"], "5%"),
        (["--base", "HEAD", "--json", "."], "not a file"),
        (["--base", "HEAD", "--markdown", "impls"], "not a file"),
        (["--base", "HEAD", "--with", "missing.py:price"], "no file"),
    ],
)
def test_bad_calls(flags, cure, repository):
    done = binobench(repository, "gate", *flags)
    assert done.returncode == 2 and cure in done.stderr


def test_a_shallow_clone_is_told_how_to_deepen(repository, tmp_path):
    git(repository, "commit", "--allow-empty", "-m", "Second")
    git(tmp_path, "clone", "--depth=1", repository.as_uri(), "shallow")
    done = binobench(tmp_path / "shallow", "gate", "--base", "HEAD~1")
    assert done.returncode == 2 and "--unshallow" in done.stderr


@pytest.fixture
def users_repository(folder):
    shutil.copytree(
        ROOT / "examples/pricer",
        folder,
        dirs_exist_ok=True,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for command in (["init"], ["add", "."], ["commit", "-m", "Base"]):
        git(folder, *command)
    return folder


def test_a_users_pricer_is_gated_through_the_modules_it_imports(users_repository):
    factors, flags = users_repository / "factors.py", ("--with", "my_pricer.py:price")
    (users_repository / "unrelated.py").write_text("x = 1")
    assert not gate(users_repository, *flags)["cases"]

    edit(factors, "    drift, move", "    sum(range(400_000))\n    drift, move")
    before = snapshot(users_repository)
    # With the working tree on the path, as an editable install puts it.
    outcome = gate(users_repository, "--with", "my_pricer:price", PYTHONPATH=str(users_repository))
    assert outcomes(outcome) == {("my_pricer:price", "user"): "slower"}
    assert snapshot(users_repository) == before

    edit(factors, "math.exp(-rate * dt)", "math.exp(-rate * dt * 0.9)")
    assert not gate(users_repository, *flags)["passed"]


def test_a_users_pricer_that_crashes_fails_the_gate(users_repository):
    edit(
        users_repository / "factors.py",
        "    drift, move",
        "    __import__('os').abort()\n    drift, move",
    )
    [row] = gate(users_repository, "--with", "my_pricer.py:price")["cases"]
    assert row["outcome"] == "failed" and "crashed" in row["reason"]
