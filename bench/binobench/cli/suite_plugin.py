"""The suite's own flags, and what it changes in pytest-benchmark's output."""

import contextlib
import os
import re
from collections.abc import Generator
from typing import Any
from unittest import mock

import msgspec
import pytest

from binobench import environment
from binobench.cli import arguments as flags
from binobench.errors import UsageError
from binobench.results import pytest_json
from binobench.runner import question, start
from binobench.runner.schedule import Test
from binobench.runner.suite import Suite
from binobench.users import locations
from binobench.workers.pool import WorkerPool

# With pytest-benchmark's default of a second for each case, a sweep would take ten minutes.
DEFAULTS = {"--benchmark-max-time": "0.2", "--benchmark-min-rounds": 3}

SUITE = pytest.StashKey[Suite]()
COMPARED = pytest.StashKey[set[str]]()  # the full names in the saved runs


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("binobench").addoption
    flags.add_steps(add)
    flags.add_option(add)
    flags.add_yours(add)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    if config.option.help:
        return
    if not hasattr(config.option, "benchmark_max_time"):
        raise pytest.UsageError("the suite needs the pytest-benchmark plug-in, which is off")
    if getattr(config.option, "numprocesses", None) or "PYTEST_XDIST_WORKER" in os.environ:
        raise pytest.UsageError("under xdist, pytest-benchmark times nothing. Leave out -n.")
    typed = " ".join([*config.invocation_params.args, os.environ.get("PYTEST_ADDOPTS", "")])
    for flag, value in DEFAULTS.items():
        if flag not in typed and config.option.benchmark_precision is None:
            setattr(config.option, flag[2:].replace("-", "_"), value)
    config.option.reportchars += "s"  # a skip's reason has its estimate
    try:
        suite = _suite(config)
    except UsageError as error:
        raise pytest.UsageError(str(error)) from None
    config.stash[SUITE] = suite
    config.pluginmanager.register(suite)


def _suite(config: pytest.Config) -> Suite:
    environment.require_jit()
    flags.start_logging(config.option.verbose > 0)
    given = config.option
    asked = question.Question(
        question.every_variant(),
        given.steps,
        contract=flags.contract(given),
        terms=flags.terms(given),
    )
    stack = contextlib.ExitStack()
    config.add_cleanup(stack.close)
    pool = stack.enter_context(WorkerPool.open())
    places = locations.files(flags.yours(given))
    stack.enter_context(mock.patch.dict(os.environ, pool.variables))  # this process is the worker
    run = start.sweep(asked, places, pool, needs_one=True, advises=False)
    run.request.command, run.clock = "suite", "wall"
    return Suite(run, [Test(case) for case in run.cases])


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_benchmark_group_stats() -> Generator[None, Any, Any]:
    """Sort the groups with M as a number, so that 48 comes before 256."""

    def numerically(group: tuple[str | None, Any]) -> list[Any]:
        parts = re.split(r"(\d+)", group[0] or "")
        return [int(part) if part.isdecimal() else part for part in parts]

    return sorted((yield), key=numerically)


@pytest.hookimpl(optionalhook=True)
def pytest_benchmark_update_json(config: pytest.Config, output_json: dict[str, Any]) -> None:
    run = config.stash[SUITE].run
    commit = pytest_json.commit_info(run)
    if output_json["commit_info"].get("id") != commit["id"]:  # it asks the current folder
        output_json["commit_info"] = commit
    output_json[pytest_json.KEY] = msgspec.to_builtins(run, str_keys=True)


@pytest.hookimpl(optionalhook=True)
def pytest_benchmark_compare_machine_info(
    config: pytest.Config, compared_benchmark: dict[str, Any]
) -> None:
    saved = config.stash.setdefault(COMPARED, set())
    saved.update(row["fullname"] for row in compared_benchmark["benchmarks"])


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session: pytest.Session) -> None:
    """Exit with status 2 if nothing was measured, or if a requested comparison matched nothing."""
    option, stash = session.config.option, session.config.stash
    if session.exitstatus or option.collectonly or option.benchmark_disable:
        return
    timed = set(map(pytest_json.fullname, stash[SUITE].timed))
    if not timed:
        problem = "every case was skipped, so nothing was measured"
    elif option.benchmark_compare_fail and not timed & stash.get(COMPARED, set()):
        problem = "no saved case has the same pricer, form, steps and option, so none was compared"
    else:
        return
    session.config.get_terminal_writer().line(f"\nerror: {problem}", red=True)
    session.exitstatus = 2
