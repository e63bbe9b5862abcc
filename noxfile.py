"""Sessions: `nox -l` lists them. Arguments after `--` go to the session's command."""

import hashlib
import os
import signal
import subprocess
from pathlib import Path

import nox

nox.needs_version = ">=2025.2.9"
nox.options.sessions = ["lint", "tests"]
nox.options.reuse_existing_virtualenvs = True
nox.options.error_on_missing_interpreters = True

QUICK_TESTS = "not slow and not languages"


def install(session: nox.Session, *groups: str, quantlib: bool = False) -> None:
    """Install only when the requirements have changed, so that a second call starts at once."""
    wanted = hashlib.sha256(Path("pyproject.toml").read_bytes() + str(Path.cwd()).encode())
    stamp = Path(session.virtualenv.location, wanted.hexdigest()[:16])
    if not stamp.exists():
        extra = nox.project.dependency_groups(nox.project.load_toml("pyproject.toml"), *groups)
        session.install("-e", ".", *extra)
        if quantlib:  # where it has no wheel, a run goes on without it, and says so
            session.install("--only-binary=:all:", "QuantLib>=1.32", success_codes=[0, 1])
        stamp.touch()
    # A run starts many processes, and some may not write bytecode for themselves.
    session.run("python", "-m", "compileall", "-q", "bench", "impls", log=False)


def binobench(session: nox.Session, *arguments: str) -> None:
    """Run the command and keep its exit status, which nox would turn into 1."""
    command = [str(Path(session.bin, "python")), "-m", "binobench", *arguments, *session.posargs]
    if session.run("python", "-c", "", log=False) is None:  # as under --install-only
        return
    child = subprocess.Popen(command)
    # Pass a signal on, and let the child save its run; nox would allow it 0.3 s. On Windows the
    # child hears Ctrl-C itself, and `terminate` would kill it outright.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None if os.name == "nt" else child.terminate())
    if child.wait():
        raise SystemExit(child.returncode)


@nox.session
def bench(session: nox.Session) -> None:
    """Run the studies and write the report: `binobench run`."""
    install(session, quantlib=True)
    binobench(session, "run")


@nox.session
def gate(session: nox.Session) -> None:
    """Compare speed with a git ref: `nox -s gate -- --base main`."""
    install(session)
    binobench(session, "gate")


@nox.session(name="gate-trial")
def gate_trial(session: nox.Session) -> None:
    """Measure the gate's error rates: `nox -s gate-trial -- --unchanged 50 --slower 20`."""
    install(session)
    session.run("python", "bench/tools/gate_trial.py", *session.posargs)


@nox.session
def scaling(session: nox.Session) -> None:
    """Measure the public functions' start-up, single calls and use of all cores. Not for macOS."""
    install(session)
    session.run("python", "bench/tools/scaling.py", *session.posargs)


@nox.session
def quantlib(session: nox.Session) -> None:
    """Time the public functions against QuantLib at its best: `nox -s quantlib -- array drops`."""
    install(session, quantlib=True)
    session.run("python", "bench/tools/against_quantlib.py", *session.posargs)


def pytest(session: nox.Session, chosen: str) -> None:
    install(session, "tests", quantlib=True)
    # With its own requirements it would downgrade numba and NumPy.
    session.install("--no-deps", "financepy")
    run_pytest(session, chosen)


def run_pytest(session: nox.Session, chosen: str) -> None:
    session.run("pytest", "--numprocesses=2", "--dist=worksteal", "-m", chosen, *session.posargs)


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests, except the slow ones and those that need Octave or R."""
    pytest(session, QUICK_TESTS)


@nox.session
def slow(session: nox.Session) -> None:
    """Run the slow tests. They need make and a C compiler."""
    pytest(session, "slow and not languages")


@nox.session
def languages(session: nox.Session) -> None:
    """Test against the real Octave and R. It needs octave-cli, Rscript and a C++ compiler."""
    pytest(session, "languages")


@nox.session(python="3.11")
def oldest(session: nox.Session) -> None:
    """Run the tests with the oldest version of each library that pyproject.toml allows."""
    project = nox.project.load_toml("pyproject.toml")
    pinned = [line.replace(">=", "==") for line in project["project"]["dependencies"]]
    pinned += ["pyarrow<18", "pyparsing<3.2"]  # of the same age as that NumPy and matplotlib
    session.install("-e", ".", *pinned, *nox.project.dependency_groups(project, "tests"))
    run_pytest(session, QUICK_TESTS)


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


@nox.session
def latex(session: nox.Session) -> None:
    """Compile each LaTeX table on a slide. It needs pdflatex, with beamer and siunitx."""
    install(session, "tests")
    session.run("pytest", "tests/latex.py", *session.posargs)


@nox.session
@nox.parametrize("system", ["windows", "arm"], ids=["windows", "arm"])
def emulated(session: nox.Session, system: str) -> None:
    """On Debian, test with another system's Python. tests/emulated says what each needs."""
    folder = Path(session.cache_dir, system).resolve()
    session.run("python", "-m", "pip", "wheel", "-q", "--no-deps", "-w", str(folder), ".")
    wheel = str(max(folder.glob("binobench-*.whl"), key=os.path.getmtime))
    session.run(
        "sh", f"tests/emulated/{system}.sh", str(folder), wheel, "hypothesis", external=True
    )
    chosen = session.posargs or ["tests/test_systems.py", "tests/test_public.py"]
    session.run(str(folder / "python"), "-m", "pytest", *chosen, external=True)
