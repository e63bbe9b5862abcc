"""The gate on our own pricers. Its clock is virtual here; the gate's trial has real slowdowns."""

import os
import shutil
import subprocess

import pytest

from binobench.gate.subjects import ours
from binobench.pricers import catalogue
from helpers import ROOT, binobench, commit_all, edit, gate, git, outcomes, snapshot

EURO2 = "impls/binotrees/higham/euro2.py"
ONLY_EURO2 = ("--only", "higham.euro2")
OLD_BASE = "d300d66"  # from before the checker and the gate were rebuilt


def test_a_docs_change_passes_and_says_why(repository):
    (repository / "README.md").write_text("New words.")
    edit(repository / EURO2, "Listing 3.2", "listing 3.2")
    outcome = gate(repository, "--only", "higham.euro2")
    assert outcome["passed"] and not outcome["cases"] and "nothing was timed" in outcome["said"]


@pytest.mark.slow
def test_a_slower_helper_fails_its_users_in_both_forms_and_leaves_no_trace(repository, tmp_path):
    delay = "import numba\n\n\ndef delay():\n    with numba.objmode():\n        spend(0.01)\n\n\n"
    edit(repository / "impls/binotrees/trees.py", "def step_logs", f"{delay}def step_logs")
    edit(
        repository / "impls/binotrees/trees.py",
        "    return moves(CRR",
        "    delay()\n    return moves(CRR",
    )
    before, summary = snapshot(repository), tmp_path / "summary.md"
    summary.write_text("Earlier step\n")
    (tmp_path / "temp").mkdir()
    variables = dict(GITHUB_STEP_SUMMARY=str(summary), TMPDIR=str(tmp_path / "temp"))
    outcome = gate(repository, "--only", "breen.ordinary", "--only", "gilli.*", **variables)
    assert {(row["variant"], row["outcome"]) for row in outcome["cases"]} == {
        ("breen.ordinary", "slower")
    }
    assert {(row["form"], row["steps"] < 100) for row in outcome["cases"]} == {
        (form, is_small) for form in ("plain", "jit") for is_small in (True, False)
    }
    assert all(row["head_s"] > row["base_s"] for row in outcome["cases"])
    assert outcome["head_dirty"] and outcome["commit"][:10] in outcome["said"]
    assert all(len(row["samples"]) >= 4 for row in outcome["cases"])
    assert "gilli.greeks" in outcome["unchanged"]
    assert (
        summary.read_bytes().startswith(b"Earlier step") and b"| slower |" in summary.read_bytes()
    )
    assert snapshot(repository) == before and not list((tmp_path / "temp").iterdir())


@pytest.mark.slow
def test_a_wrong_price_fails_before_timing_and_its_correction_passes(repository):
    edit(repository / EURO2, "return W[0]", "return W[0] + 1e-6")
    outcome = gate(repository, *ONLY_EURO2)
    assert outcomes(outcome) == {"wrong"}
    assert not any(row["samples"] for row in outcome["cases"])
    git(repository, "commit", "-am", "Break")
    edit(repository / EURO2, " + 1e-6", "")
    outcome = gate(repository, *ONLY_EURO2)
    assert outcome["passed"] and outcomes(outcome) == {"corrected"}


@pytest.mark.slow
def test_an_added_variant_is_listed_and_a_removed_one_fails(repository):
    (repository / EURO2).rename(repository / EURO2.replace("euro2", "renamed"))
    outcome = gate(repository)
    assert (outcome["added"], outcome["removed"]) == (["higham.renamed"], ["higham.euro2"])
    assert not outcome["passed"] and "--accept higham.euro2" in outcome["said"]


def test_no_version_runs_with_its_small_calls_interpreted(repository):
    with (repository / EURO2).open("a") as file:
        file.write("\nassert __import__('os').environ['BINOTREES_COMPILE'] == '1'\n")
    assert gate(repository, *ONLY_EURO2, BINOTREES_COMPILE="0")["passed"]


def test_code_that_will_not_import_fails(repository):
    edit(repository / EURO2, "def euro2", "def def")
    assert "SyntaxError" in gate(repository)["cases"][0]["reason"]


@pytest.mark.slow
def test_a_fault_in_the_code_that_compiles_every_variant_fails(repository):
    edit(repository / "impls/binotrees/variant/linking.py", "def ", "def def ")
    assert outcomes(gate(repository, "--only", "tuned.smooth", "--steps", "48")) & {"failed"}


@pytest.mark.slow
def test_the_base_runs_under_our_harness_though_the_path_leads_to_its_own(repository):
    shutil.copytree(ROOT / "bench", repository / "bench", ignore=shutil.ignore_patterns("*.pyc"))
    server = repository / "bench/binobench/gate/subjects/tasks.py"
    sound = server.read_bytes()
    server.write_text("raise ImportError('an older harness')")
    commit_all(repository)
    server.write_bytes(sound)
    edit(repository / EURO2, "return W[0]", "return W[0] + 0.0")
    own = os.pathsep.join(str(repository / name) for name in ("impls", "bench"))
    found = gate(repository, *ONLY_EURO2, "--steps", "8", PYTHONPATH=own)
    assert outcomes(found) == {"within threshold"}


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


def test_a_shallow_clone_outside_github_actions_is_told_how_to_deepen(repository, tmp_path):
    git(repository, "commit", "--allow-empty", "-m", "Second")
    git(tmp_path, "clone", "--depth=1", repository.as_uri(), "shallow")
    done = binobench(tmp_path / "shallow", "gate", "--base", "HEAD~1")
    assert done.returncode == 2 and "--unshallow" in done.stderr


@pytest.mark.slow
def test_an_old_commit_can_be_the_base(repository):
    try:
        files = subprocess.run(
            ["git", "archive", OLD_BASE, "impls"], cwd=ROOT, capture_output=True, check=True
        )
    except (subprocess.CalledProcessError, FileNotFoundError):
        pytest.skip("this copy lacks the history")
    (repository / "impls").rename(repository.parent / "impls")
    subprocess.run(["tar", "-x"], input=files.stdout, cwd=repository, check=True)
    git(repository, "add", "--all")
    git(repository, "commit", "-m", "The old commit")
    shutil.rmtree(repository / "impls")
    (repository.parent / "impls").rename(repository / "impls")
    outcome = gate(repository, "--only", "higham.euro2", "--steps", "24")
    assert outcomes(outcome) == {"within threshold"}


PUBLIC = "impls/binotrees/__init__.py"
WRAP = """

def _changed(function, change):
    import functools

    @functools.wraps(function)
    def wrapper(**given):
        return change(function(**given), given)

    return wrapper


"""


def gate_the_functions(repository, **changes):
    """Each change takes the right answer and the arguments. Return the outcomes."""
    with (repository / PUBLIC).open("a") as file:
        file.write(WRAP)
        for name, change in changes.items():
            file.write(f"{name} = _changed({name}, lambda x, given: {change})\n")
    rows = gate(repository, "--only", "binotrees.*", "--steps", "48")["cases"]
    return {(row["variant"].partition(".")[2], row["use"]): row["outcome"] for row in rows}


@pytest.mark.slow
def test_each_wrong_answer_of_a_public_function_fails(repository):
    found = gate_the_functions(
        repository,
        price="x + 1e-3 * (given.get('tree') == 'trinomial')",
        greeks="x._replace(delta=-x.delta)",
        implied_volatility="2 * x",
    )
    assert found == {
        (name, ""): "value changed" for name in ("price", "greeks", "implied_volatility")
    }


@pytest.mark.slow
def test_a_delay_on_any_path_of_a_public_function_fails(repository):
    rare = "hasattr(x, 'shape') or 'cash_dividends' in given or given['kind'] == 'call'"
    found = gate_the_functions(
        repository,
        price=f"({rare}) and spend(0.002) or x",
        greeks="spend(0.002) or x",
        implied_volatility="spend(0.002) or x",
    )
    spared = {case for case, outcome in found.items() if outcome != "slower"}
    trees = (f"{tree} tree" for tree in ("higham", "cheong", "trinomial"))
    uses = ("put", "with a yield", "European", "proportional dividends", *trees)
    assert spared == {("price", use) for use in uses}


def test_a_kernel_is_timed_at_both_ends_of_its_sizes():
    sizes = ours.sizes_for(catalogue.built_in()["tuned.stride"], "jit")
    assert min(sizes) < 100 and max(sizes) > 10_000
