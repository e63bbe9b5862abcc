"""Adding a tenth program to Higham's nine: as a user's pricer, or as a new variant."""

import shutil
import subprocess
import sys

import pytest

from binobench.errors import UsageError
from binobench.results.model import Request
from binobench.results.pricer import Pricer
from binobench.runner import plan, selection
from binobench.studies.higham import PUT
from helpers import ROOT, binobench, planned, rows, write_files

HIGHAMS_PRICE = 4.430389785718514
EXAMPLE = (ROOT / "examples/euro10.py").read_text("utf-8")


def with_user(contract, *studies):
    user = Pricer(name="mine.py", origin="user", family="", idea="", contracts=[contract])
    request = Request(studies=list(studies), users=[user.name], contract=contract)
    return plan.plan(selection.for_run(request, [user]), [user])


@pytest.mark.parametrize("study", ["higham-loops", "higham-expansion", "kandilarov-table1"])
def test_a_users_pricer_joins_a_named_figure_once_for_each_size(study):
    cases = [case for case in with_user("european-put", study).cases if case.study == study]
    theirs = [case for case in cases if case.form == "user"]
    assert sorted(case.steps for case in theirs) == sorted({case.steps for case in cases})
    assert {case.option for case in cases} == {PUT}
    assert {c.id for c in planned(studies=[study]).cases if c.study == study} < {
        c.id for c in cases
    }


def test_a_pricer_for_another_contract_is_not_left_out_in_silence(capsys):
    with_user("american-put", "higham-loops")
    assert "add --contract european-put" in capsys.readouterr().err
    with pytest.raises(UsageError, match=r"higham\.american prices american-put"):
        planned(studies=["higham-loops"], only=["higham.euro1", "higham.american"])


def test_a_glob_adds_none_of_the_papers_other_programs_to_a_figure():
    run = planned(studies=["higham-loops"], only=["higham.euro*"])
    drawn = {case.variant for case in run.cases if case.study == "higham-loops"}
    assert drawn == {f"higham.euro{number}" for number in range(1, 6)}


def with_variant(folder, source):
    shutil.copytree(ROOT / "impls", folder / "impls")
    write_files(folder, {"impls/binotrees/higham/euro10.py": source})
    return {"PYTHONPATH": str(folder / "impls")}


@pytest.mark.slow
def test_a_new_variant_with_only_a_plain_form_is_drawn_in_figure_3_1(folder):
    flags = ("--quick", "--study", "higham-loops", "--only", "higham.euro10", "--name", "x")
    done = binobench(folder, "run", *flags, **with_variant(folder, EXAMPLE))
    assert done.returncode == 0, done.stdout + done.stderr
    timings = {(r["variant"], r["form"]): r for r in rows(folder / "results/x/timings.csv")}
    assert float(timings["higham.euro10", "plain"]["price"]) == pytest.approx(HIGHAMS_PRICE)
    assert "only a plain form" in timings["higham.euro10", "jit"]["reason"]
    assert "euro10" in done.stdout and "euro1 " in done.stdout
    assert "euro10" in (folder / "reports/x/higham-loops.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('order="M"', 'order="M log M"', "order must be one of '1', 'M'"),
        ("sigma: float", "vol: float", "got 'vol'"),
        ("    return", "   return", "IndentationError"),
    ],
)
def test_a_mistake_in_a_new_variant_is_named_and_breaks_nothing_else(folder, old, new, message):
    assert old in EXAMPLE
    variables = with_variant(folder, EXAMPLE.replace(old, new))
    done = binobench(folder, "sweep", "higham.euro10", **variables)
    assert done.returncode == 2 and message in done.stderr and "euro10.py, line" in done.stderr
    code = (
        "import binotrees as b; assert 'higham.euro10' not in b.VARIANTS; b.VARIANTS['higham.bs']"
    )
    assert subprocess.run([sys.executable, "-c", code], env=variables).returncode == 0
