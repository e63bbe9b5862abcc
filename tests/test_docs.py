"""The docs' figures are the reference run's, their links lead somewhere, and their commands run."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig

import msgspec
import pytest

from binobench.analysis import exports, queries, runtimes
from binobench.analysis.verdicts import judge, score
from binobench.gate import summary
from binobench.gate.decision import Judgement, Outcome
from binobench.gate.facts import Entry, Facts, Limits, Survey
from binobench.gate.run import Gated
from binobench.results import store
from binobench.results.model import CaseId, Run
from binobench.results.timeline import History
from binobench.text import duration
from binobench.users import marking
from helpers import ROOT, binobench, commit_all, git, one_line, rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(scope="module")
def run():
    return store.load(ROOT / "results/reference")


def words(name):
    return " ".join((ROOT / name).read_text("utf-8").split())


def two_digits(ratio):
    return f"{ratio:.1f}" if ratio < 9.95 else f"{float(f'{ratio:.2g}'):,.0f}"


def on_ladder(run, name, steps):
    form = "native" if name.startswith("quantlib") else "jit"
    return queries.by_id(run)[CaseId("ladder", name, form, steps)]


def gain(case, over):
    return two_digits(queries.speed_up(case, over).value)


def headlines(run):
    verdicts = {(each.claim.id, each.form): each for each in judge(run)}
    for id in ("higham/slices", "breen/diagonal_time_150"):
        plain, jit = (verdicts[id, form].ratio.value for form in ("plain", "jit"))
        yield f"{two_digits(plain)} times as fast in plain Python"
        yield f"{two_digits(1 / jit)} times as slow under numba"
    lists = queries.gain(run, "why-lists", "control.lists", "higham.euro5", "plain", 256)
    yield f"lists, the slices are {two_digits(lists.value)} times as fast"
    winners, speedups, *_ = score(judge(run))
    yield from (f"repeated {winners.total} of", f"the faster in {winners.yes} of them")
    yield f"in {speedups} cases"
    trials = runtimes.trials(run)
    tests = [trial for trial in trials if runtimes.group_of(run, trial.case) == "test"]
    for result in map(runtimes.score, (trials, tests)):
        yield f"{result.hits} of {result.times}"
    yield f"off by a factor of {two_digits(runtimes.score(trials).worst.error)}"
    ours, sweep, band = (
        on_ladder(run, name, 4096) for name in ("binotrees.price", "tuned.sweep", "tuned.band")
    )
    yield f"4,096-step American put in {duration(queries.seconds_of(ours))}"
    yield f"{gain(ours, sweep)} times as fast as our best program"
    yield f"a factor of {gain(band, sweep)}"


def rows_of_tuned(run):
    for steps in (256, 1024, 4096, 65_536):
        sweep, *others = (
            on_ladder(run, name, steps)
            for name in ("tuned.sweep", "tuned.band", "tuned.stride", "binotrees.price")
        )
        gains = " | ".join(gain(each, sweep) for each in others)
        yield f"| {steps:,} | {duration(queries.seconds_of(sweep))} | {gains} |"


@pytest.mark.parametrize(
    ("page", "figures"), [("README.md", headlines), ("docs/tuned.md", rows_of_tuned)]
)
def test_the_figures_quoted_are_the_reference_runs(page, figures, run):
    missing = [said for said in figures(run) if said not in words(page)]
    assert not missing, "\n".join([f"{page} must say:", *missing])
    assert f"numba {run.environment['numba'].rpartition('.')[0]}" in words(page)


def test_the_reference_run_is_whole_and_its_files_are_up_to_date(run, tmp_path):
    assert run.complete and run.request.full and run.commit
    assert not (run.dirty or run.missing_peers or run.failures)
    assert "not run" not in {verdict.verdict for verdict in judge(run)}
    exports.write(run, tmp_path)
    for name in ("claims.csv", "timings.csv", "runtimes.csv", "predictions.csv"):
        assert (tmp_path / name).read_bytes() == (ROOT / "results/reference" / name).read_bytes()


def fields(kind):
    """The name of each field, at any depth."""
    _, records = msgspec.json.schema_components([kind])
    return {name for record in records.values() for name in record.get("properties", ())}


def fields_of_the_gate():
    judgement = Judgement(Facts(CaseId("", "a", "user", 48)), Outcome.ADDED)
    gated = Gated("main", "a" * 40, "b" * 40, False, Limits(0.05), Survey(), [judgement])
    written = json.loads(summary.as_json(gated))
    return {*written, *written["cases"][0], *Entry._fields}


def test_every_stored_field_is_documented():
    stored = (
        fields(Run)
        | fields(History)
        | fields_of_the_gate()
        | {*marking.FILE_COLUMNS, *marking.STUDENT_COLUMNS}
    )
    stored |= {
        *exports.TIMINGS,
        *exports.CLAIMS,
        *exports.RANKING,
        *exports.RUNTIMES,
        *exports.PREDICTIONS,
    }
    assert stored - set(re.findall(r"`(\w+)`", words("docs/format.md"))) == set()


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"))


def test_the_class_is_marked_as_the_manual_shows(tmp_path):
    shutil.copytree(ROOT / "examples/class", tmp_path / "class")
    done = binobench(tmp_path, "check", "--with", "class", "--out", "marks", COLUMNS="80")
    [shown] = blocks("docs/teaching.md", "text")
    assert done.returncode == 1
    assert one_line(done.stdout.replace(os.sep, "/")) == one_line(shown)


SMOOTHED = """from binotrees.tuned.extrapolated import extrapolated
from binotrees.variant import AMERICAN_PUT, variant


@variant(tree="crr", contracts=AMERICAN_PUT{aim})
def bbsr(S, K, T, r, sigma, q, M, call, american):
    return extrapolated(S, K, T, r, sigma, q, M, call, american)
"""


@pytest.mark.parametrize(
    ("name", "source", "status", "reason"),
    [
        ("joshi", None, "ok", ""),
        ("bbsr", SMOOTHED.format(aim=', aim="limit"'), "ok", ""),
        ("bbsr", SMOOTHED.format(aim=""), "wrong", 'give its @variant aim="limit"'),
    ],
    ids=["joshi", "bbsr", "bbsr with no aim"],
)
def test_a_new_tree_is_added_as_the_manual_says(name, source, status, reason, repository):
    source = source or blocks("docs/architecture.md", "python")[0]
    (repository / f"impls/binotrees/classic/{name}.py").write_text(source)
    flags = ("--form", "plain", "--steps", "25", "--name", "x")
    binobench(repository, "sweep", f"classic.{name}", *flags, PYTHONPATH=str(repository / "impls"))
    [row] = rows(repository / "results/x/timings.csv")
    assert row["status"] == status and reason in row["reason"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w ]", "", h).replace(" ", "-") for h in headings]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The programs of an environment that has our wheel, and borrows only the libraries."""
    folder = tmp_path_factory.mktemp("wheel")
    programs, python = folder / "bin", [sys.executable, "-m"]
    subprocess.run([*python, "hatchling", "build", "-t=wheel", "-d", folder], cwd=ROOT, check=True)
    subprocess.run([*python, "venv", "--without-pip", folder], check=True)
    install = ["--python", programs / "python", "install", "--no-deps", *folder.glob("*.whl")]
    subprocess.run([*python, "pip", *install], check=True)
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return programs


def cut_down(command):
    """The same command, with flags added that keep it to a few seconds."""
    given = shlex.split(command.replace("pytest bench", "binobench suite"), comments=True)
    name, is_users = given[1], "--with" in given and "european-put" not in given
    if name in ("run", "sweep", "suite", "explain", "gate", "history") and "--resume" not in given:
        given += ["--steps", "100" if "--rewrite" in given else "12"] * ("--steps" not in given)
        if name == "run":
            rival = "classic.crr" if "classic-trees" in given else "higham.euro2"
            only = ["--only", "higham.american" if is_users else rival]
            given += ["--quick", *only * ("--only" not in given)]
    return given


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.stem != "architecture"], ids=lambda page: page.name
)
def test_each_documented_command_runs_from_a_wheel(page, installed, repository):
    shutil.copytree(ROOT / "examples/pricer", repository, dirs_exist_ok=True)
    if page.stem in ("running", "cost-model"):
        shutil.copytree(ROOT / "examples", repository / "examples")
    if page.stem == "teaching":
        shutil.copytree(ROOT / "examples/class", repository / "class")
    if page.stem in ("method", "format"):
        shutil.copytree(ROOT / "results/reference", repository / "results/reference")
    if page.stem != "gate":  # only it gates our own pricers
        shutil.rmtree(repository / "impls")
    for message in ("Second", "Third", "Fourth"):
        commit_all(repository, message)
    git(repository, "branch", "-M", "main")
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def output(program, *arguments):
        command = [installed / program, *arguments]
        done = subprocess.run(
            command, cwd=repository, env=variables, capture_output=True, text=True
        )
        status = 1 if "class" in arguments else 0  # one of the class is wrong
        assert done.returncode == status, (arguments, done.stdout + done.stderr)
        return done.stdout

    assert str(installed.parent) in output("python", "-c", "import binobench as b; print(b)")
    for code in blocks(page, "python"):
        # A comment such as `# 9.87...` says how the value starts.
        check = r"assert str(\1).startswith('\2'), \1"
        printed = output("python", "-c", re.sub(r"(?m)^(.*)  # ([\d.]+?)\.\.\..*", check, code))
        if "results/reference" in code:
            assert one_line(printed) == one_line(blocks(page, "text")[0])
    for command in re.findall(r"(?m)^(?:binobench|pytest) .*", "".join(blocks(page, "sh"))):
        output(*cut_down(command))
