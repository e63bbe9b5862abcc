"""Reference values, and running the command as a user would.

The files in data/ were computed apart from this project: lattice_values.csv, breen_table2.csv and
gilli_values.csv in high-precision arithmetic. paper_timings.csv is copied from the papers.
"""

import csv
import dataclasses
import html
import json
import lzma
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

from binobench import system
from binobench.option import Option
from binobench.oracle import trees
from binobench.results import store
from binobench.results.model import Request
from binobench.runner import plan, records, schedule, selection
from binobench.runner.effort import effort_of
from binobench.users import locations, search
from binobench.users.locations import Location
from binobench.workers.pool import WorkerPool

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
FORMAT_1 = DATA / "format-1"
ORIGINAL = (FORMAT_1 / "run.json").read_text("utf-8")
# `python -m binobench`, but a sweep adds no passes for precision, which a busy machine never gives.
COMMAND = [
    sys.executable,
    "-c",
    "import runpy; from binobench.runner import effort; "
    "[vars(each).update(most_passes=0) for each in (effort.SWEEP, effort.EXPLAIN)]; "
    "runpy.run_module('binobench', run_name='__main__')",
]
NUMBERS = ("spot", "strike", "expiry", "rate", "volatility", "dividend_yield")

# For the example pricer in the `project` fixture: its flags, and an edit that slows it.
MINE = ("--with", "my_pricer.py:price")
ONE_SIZE = ("--steps", "48")
SLOWER = ("    drift, move", "    spend(0.01)\n    drift, move")


def rows(path):
    with (DATA / path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def pairs(text):
    return [tuple(map(float, pair.split(":"))) for pair in text.split()]


def lattice_values():
    """(tree, option, price) for each row."""
    for row in rows("lattice_values.csv"):
        option = {name: float(row[name]) for name in NUMBERS}
        option |= {name: pairs(row[name]) for name in ("cash_dividends", "proportional_dividends")}
        option |= dict(kind=row["kind"], style=row["style"], steps=int(row["steps"]))
        yield row["tree"], option, float(row["price"])


def as_option(arguments):
    """The oracle's record, from the keywords that `binotrees` takes."""
    terms = {name: value for name, value in arguments.items() if name in Option.__struct_fields__}
    lists = {name: tuple(map(tuple, terms[name])) for name in terms if name.endswith("dividends")}
    return Option(**terms | lists)


def whole_tree(tree, arguments, steps):
    return trees.whole_tree(tree, as_option(arguments), steps)


def full_format(number):
    """The reference run of the release that stored this format."""
    return json.loads(lzma.decompress((DATA / f"format-{number}-full/run.json.xz").read_bytes()))


def full_run():
    return store.as_run(full_format(1), DATA)


def save(folder, name, change=lambda run: None, original=None):
    run = (original or json.loads(ORIGINAL)) | {"name": name}
    change(run)
    path = folder / "results" / name
    path.mkdir(parents=True)
    (path / "run.json").write_text(json.dumps(run))


def page(folder, pattern):
    [path] = folder.glob(f"reports/{pattern}/index.html")
    return path.read_text("utf-8")


def with_virtual_clock(*folders):
    """The variables that give workers a clock which only `spend(seconds)` and readings move."""
    return {"PYTHONPATH": os.pathsep.join(map(str, [ROOT / "tests/virtual_clock", *folders]))}


def visible(page):
    """The text of a page, without its markup, styles and scripts."""
    text = re.sub(r"(?s)<(script|style)\b.*?</\1>|<!--.*?-->|<[^>]*>", " ", page)
    return " ".join(html.unescape(text).split())


def planned(**request):
    return plan.plan(selection.for_run(Request(**request)))


def sampled(run, time_of, time_left_s=1e9):
    """Make every pass that the run asks for, with times made up by `time_of(case, pass)`."""
    effort = effort_of(run.request)
    while orders := schedule.next_passes(run, effort, time_left_s):
        for number, order in enumerate(orders, run.passes):
            for case, rounds in order:
                records.note_samples(case, number, [time_of(case, number)] * rounds, 1.0, None)
        records.end_passes(run, len(orders))
    run.complete = True
    return run


def made_up_run(studies, time_of):
    """A whole run, in which each case has three passes of one sample."""
    run = planned(studies=studies)
    for number in range(3):
        for case in run.cases:
            records.note_samples(case, number, [time_of(case)], 1.0, None)
        records.end_passes(run)
    run.complete = True
    return run


def discover(*given, contract="american-put"):
    """Find and check users' pricers. Each is given as to --with, or as a `Location`."""
    places = [Location.parse(str(each)) if not hasattr(each, "call") else each for each in given]
    places = [dataclasses.replace(place, contract=contract) for place in places]
    with WorkerPool.open() as pool:
        checked = search.discover(locations.files(places), pool, for_timing=True)
    return {each.pricer.name: each for each in checked}


def one_line(text):
    """Undo a terminal's wrapping."""
    return " ".join(text.split())


def stored(folder, name="x"):
    path = folder / "results" / name / "run.json"
    return json.loads(path.read_bytes()) if path.exists() else {"cases": []}


def tolerance(option):
    return 1e-11 * max(option["spot"], option["strike"])


def binobench(cwd, *arguments, **variables):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | variables,
        capture_output=True,
        encoding="utf-8",
    )


def start(*arguments, **options):
    """Start Python so that it heeds Ctrl-C, even if the tests are a background job."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a child inherits SIG_IGN
    try:
        return subprocess.Popen([sys.executable, *arguments], **system.OWN_GROUP, **options)
    finally:
        signal.signal(signal.SIGINT, before)


def git(cwd, *arguments):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    command = ["git", *author, "-c", "commit.gpgsign=false", *arguments]
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def commit_all(folder, message="Base"):
    if not (folder / ".git").exists():
        git(folder, "init")
    git(folder, "add", ".")
    git(folder, "commit", "--allow-empty", "-m", message)
    return git(folder, "rev-parse", "HEAD").strip()


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def _run_gate(repository, *flags, **variables):
    variables |= with_virtual_clock(*filter(None, [variables.get("PYTHONPATH")]))
    return binobench(repository, "gate", "--base", "HEAD", *flags, **variables)


def gate(repository, *flags, **variables):
    """Its JSON, with what it printed. It must exit 0 or 1, as the JSON says."""
    path = repository.parent / "gate.json"
    done = _run_gate(repository, "--json", path, *flags, **variables)
    assert done.returncode < 2, done.stderr
    outcome = json.loads(path.read_text())
    assert done.returncode == (0 if outcome["passed"] else 1)
    return outcome | {"said": one_line(done.stdout), "lines": done.stdout.splitlines()}


def refusal(repository, *flags, **variables):
    done = _run_gate(repository, *flags, **variables)
    assert done.returncode == 2, done.stdout + done.stderr
    return done.stderr


def history(repository, span, *flags):
    path = repository.parent / "history.json"
    done = binobench(repository, "history", span, *flags, "--json", path, **with_virtual_clock())
    assert done.returncode == 0, done.stderr
    return json.loads(path.read_text()) | {"said": one_line(done.stdout)}


def outcomes(outcome):
    return {row["outcome"] for row in outcome["cases"]}
