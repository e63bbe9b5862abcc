"""Time one line, y = a x + b z, as a loop and as an array statement. It is no tree.

The study `runtimes` predicts from these times what vectorising a tree will gain. A kernel repeats
its work once for each step. The same two kernels are here in Python, Octave and R.
"""

import functools
import inspect
from pathlib import Path

from binobench.option import CONTRACTS, Option
from binobench.pricers import fingerprints, languages, recompiling
from binobench.pricers.kernels import python
from binobench.pricers.runnable import Call, Runnable
from binobench.results.pricer import Pricer

FOLDER = Path(__file__).parent
SHORT, LONG = 8, 512
TURN, SHORT_STATEMENT, LONG_STATEMENT = "kernel.loop", "kernel.array_8", "kernel.array_512"


def pricers() -> list[Runnable]:
    return [
        _kernel(TURN, "in_a_loop", LONG, f"A loop over {LONG} elements."),
        _kernel(SHORT_STATEMENT, "as_arrays", SHORT, f"One array statement, on {SHORT} elements."),
        _kernel(LONG_STATEMENT, "as_arrays", LONG, f"One array statement, on {LONG} elements."),
    ]


def _kernel(name: str, function: str, length: int, idea: str) -> Runnable:
    def bind(form: str, option: Option, repeats: int) -> Call:
        arguments = option.rate, option.spot, option.volatility, option.strike, length, repeats
        if form in languages.FORMS:
            return languages.bind(form, FOLDER, function, arguments)
        kernel = getattr(python, function)
        if form != "plain":
            change: recompiling.Change | None = "no vectors" if form == "jit-scalar" else None
            kernel = recompiling.jit_form(kernel, inspect.getsource(python), arguments, change)
        return functools.partial(kernel, *arguments)

    pricer = Pricer(
        name=name,
        origin="control",
        family="kernel",
        idea=idea,
        forms=["plain", "jit"],
        more_forms=["jit-scalar", *languages.installed_forms()],
        contracts=list(CONTRACTS),
        aim="kernel",
        order="M",
        is_one_thread=True,
        source=inspect.getsource(getattr(python, function)),
    )
    return Runnable(pricer, bind, fingerprint=lambda: fingerprints.of_files(FOLDER.glob("*.*")))
