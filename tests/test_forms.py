import os
import subprocess
import sys
import threading
from importlib import metadata

import pytest

from binotrees.variant import forms
from helpers import edit, write_files

OPTION = "spot=100, strike=100, expiry=1, rate=0.05, volatility=0.3, steps=6"
EURO2 = f"import binotrees; print(binotrees.VARIANTS['higham.euro2'].price({OPTION}))"
SIX_STEPS = 8.980247485499643  # by a whole tree of Higham's


def python(code, **variables):
    return subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True
    )


def test_plain_forms_need_no_numba_and_the_import_is_light():
    done = python(
        f"import binotrees, sys\nfor v in binotrees.VARIANTS.values(): v.price({OPTION}, "
        "form='plain')\n"
        "print({'numba', 'pandas', 'matplotlib', 'pytest', 'platformdirs'} & set(sys.modules))"
    )
    assert done.stdout == "set()\n", done.stderr


def test_a_changed_helper_is_not_served_from_the_cache(repository, tmp_path):
    variables = dict(PYTHONPATH=str(repository / "impls"), BINOTREES_CACHE=str(tmp_path / "cache"))
    variables["NUMBA_CACHE_LOCATOR_CLASSES"] = "InTreeCacheLocator"  # which ignores our folder
    with_a_helper = EURO2.replace("higham.euro2", "cheong.c")
    before = float(python(with_a_helper, **variables).stdout)
    assert list(tmp_path.glob("cache/**/*.nbc"))
    edit(
        repository / "impls/binotrees/trees.py",
        "CHEONG, dt, r, sigma,",
        "CHEONG, dt, r, 2 * sigma,",
    )
    assert float(python(with_a_helper, **variables).stdout) > 1.5 * before


def test_it_works_without_a_cache(tmp_path):
    (tmp_path / "file").touch()
    assert float(python(EURO2, BINOTREES_CACHE=str(tmp_path / "file" / "cache")).stdout) > 0


def test_a_disabled_compiler_still_prices():
    assert float(python(EURO2, NUMBA_DISABLE_JIT="1").stdout) == pytest.approx(SIX_STEPS)


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.slow
def test_a_cache_cut_short_costs_one_recompile(damaged, kept, tmp_path):
    python(EURO2, BINOTREES_CACHE=str(tmp_path))
    [path] = tmp_path.rglob(damaged)
    whole = path.read_bytes()
    path.write_bytes(whole[: int(kept * len(whole))])
    assert float(python(EURO2, BINOTREES_CACHE=str(tmp_path)).stdout) == pytest.approx(SIX_STEPS)
    assert path.stat().st_size > 0.9 * len(whole)


@pytest.mark.parametrize(
    "change",
    [
        "del codegen.JITCodeLibrary",
        "del caching.FunctionCache",
        "del cpu._options_mixin._nrt",
        "del cpu._options_mixin.no_cfunc_wrapper",
    ],
)
@pytest.mark.slow
def test_a_numba_that_lacks_a_private_name_gives_the_same_price(change, tmp_path):
    done = python(
        "import numba; numba.njit(lambda: 0)()\n"  # so that numba itself is done with importing it
        f"from numba.core import caching, codegen, cpu; {change}\n"
        "import binotrees; smooth = binotrees.VARIANTS['tuned.smooth']\n"
        f"print(smooth.price({OPTION}) - smooth.price({OPTION}, form='plain'))",
        BINOTREES_CACHE=str(tmp_path),
    )
    assert done.stdout and abs(float(done.stdout)) < 1e-12, done.stderr


@pytest.mark.parametrize("setting", [{"NUMBA_BOUNDSCHECK": "1"}, {"NUMBA_OPT": "max"}])
def test_code_built_under_another_setting_is_kept_apart(setting, tmp_path):
    python(EURO2, BINOTREES_CACHE=str(tmp_path), **setting)
    python(EURO2, BINOTREES_CACHE=str(tmp_path))
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@pytest.mark.parametrize("name", ["sweep", "band", "stride", "smooth"])
def test_the_inner_loops_use_vector_instructions(name, tmp_path):
    if name == "band" and metadata.version("numba").startswith("0.60."):
        pytest.skip("numba 0.60 does not vectorise this loop")
    (tmp_path / "file").touch()  # no cache, since cached code cannot be inspected
    done = python(
        f"import binotrees, re; call = binotrees.VARIANTS['tuned.{name}'].bind({OPTION}); call()\n"
        "assembly = call.func.inspect_asm(call.func.signatures[0])\n"
        r"print(len(re.findall(r'(?:fmadd\w*|mul)pd.*%[yz]mm|fmla.*\.2d', assembly)))",
        BINOTREES_CACHE=str(tmp_path / "file" / "cache"),
    )
    assert int(done.stdout) >= 4, done.stderr


def test_old_cache_folders_are_removed_unless_in_use_or_not_ours(tmp_path):
    files = {"a": "x/f.nbc", "b": f"{os.getpid()}.pid", "c": "notes.txt", "d": "x/f.nbc"}
    write_files(tmp_path, {f"{16 * letter}/{file}": "" for letter, file in files.items()})
    for letter in "abc":
        os.utime(tmp_path / (16 * letter), (0, 0))
    python(EURO2, BINOTREES_CACHE=str(tmp_path))
    assert [letter for letter in files if (tmp_path / (16 * letter)).exists()] == list("bcd")


def test_a_european_price_compiles_no_american_code(tmp_path):
    done = python(
        "import binotrees; from binotrees.variant.forms import _clones\n"
        f"binotrees.price({OPTION}, kind='put', style='european')\n"
        "print(*(function.__name__ for function, *_ in _clones))",
        BINOTREES_CACHE=str(tmp_path),
        BINOTREES_COMPILE="1",
    )
    compiled = set(done.stdout.split())
    assert "european" in compiled and not compiled & {"american_strides", "sweep_band", "sweep"}


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_wait_is_explained_once_and_only_on_a_terminal(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(forms, "_told", threading.Event())
    forms._tell_of_wait(2.9)
    assert not capsys.readouterr().err
    for seconds in (3.1, 3.3):
        forms._tell_of_wait(seconds)
    assert capsys.readouterr().err.count("will not recur") == is_terminal
