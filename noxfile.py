"""Sessions: `nox -l` lists them. Arguments after `--` go to the session's command."""

import hashlib
import signal
import subprocess
from pathlib import Path

import nox

nox.needs_version = ">=2025.2.9"
nox.options.sessions = ["lint", "tests"]
nox.options.reuse_existing_virtualenvs = True
nox.options.error_on_missing_interpreters = True


def install(session: nox.Session, *groups: str, project: str = ".") -> None:
    """Install only when the requirements have changed, so that a second call starts at once."""
    wanted = hashlib.sha256(Path("pyproject.toml").read_bytes() + str(Path.cwd()).encode())
    stamp = Path(session.virtualenv.location, wanted.hexdigest()[:16])
    if not stamp.exists():
        extra = nox.project.dependency_groups(nox.project.load_toml("pyproject.toml"), *groups)
        session.install("-e", project, *extra)
        stamp.touch()


def binobench(session: nox.Session, *arguments: str) -> None:
    """Run the command and keep its exit status, which nox would turn into 1."""
    command = [str(Path(session.bin, "python")), "-m", "binobench", *arguments, *session.posargs]
    child = subprocess.Popen(command)
    # Pass a signal on, and let the child save its run; nox would allow it 0.3 s.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: child.terminate())
    if child.wait():
        raise SystemExit(child.returncode)


@nox.session
def bench(session: nox.Session) -> None:
    """Run the studies and write the report: `binobench run`."""
    install(session)
    binobench(session, "run")


@nox.session
def peers(session: nox.Session) -> None:
    """As bench, with QuantLib installed to compare with."""
    install(session, project=".[peers]")
    binobench(session, "run")


@nox.session
def gate(session: nox.Session) -> None:
    """Compare speed with a git ref: `nox -s gate -- --base main`."""
    install(session)
    binobench(session, "gate")


@nox.session(name="gate-trial")
def gate_trial(session: nox.Session) -> None:
    """Measure the gate's own error rates. It takes about an hour."""
    install(session)
    session.run("python", "bench/tools/gate_trial.py", *session.posargs)


@nox.session
def scaling(session: nox.Session) -> None:
    """Measure the public functions' start-up, single calls and use of all cores. Not for macOS."""
    install(session)
    session.run("python", "bench/tools/scaling.py")


@nox.session
def quantlib(session: nox.Session) -> None:
    """Time the public functions against QuantLib's QdFp engine at its best settings."""
    install(session, project=".[peers]")
    session.run("python", "bench/tools/against_quantlib.py")


def pytest(session: nox.Session, chosen: str) -> None:
    install(session, "tests", project=".[peers]")
    # With its own requirements it would downgrade numba and NumPy.
    session.install("--no-deps", "financepy", "scipy")
    session.run("pytest", "--numprocesses=2", "--dist=worksteal", "-m", chosen, *session.posargs)


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests, but for the slow ones."""
    pytest(session, "not slow")


@nox.session
def slow(session: nox.Session) -> None:
    """Run the slow tests. They need make and a C compiler."""
    pytest(session, "slow")


@nox.session
def lint(session: nox.Session) -> None:
    """Check style, types, and which package imports which."""
    install(session, "lint")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("mypy")
    session.run("lint-imports")


@nox.session
def browser(session: nox.Session) -> None:
    """Test the pages in a browser. It needs chromium and pdftotext on PATH."""
    install(session, "tests", "browser")
    session.run("pytest", "tests/browser.py", *session.posargs)
