"""Controls: each is a variant's own source with one edit, so that it tests one cause alone.

A control is compiled with its variant's flags and helpers. The page shows the edit as a diff.
"""

import contextlib
import functools
import hashlib
import inspect
from dataclasses import replace
from typing import Any, NamedTuple

from binobench.errors import Skipped
from binobench.option import CONTRACTS, Option
from binobench.pricers import recompiling
from binobench.pricers.runnable import Call, Runnable, usual_option


class Edit(NamedTuple):
    variant: str
    idea: str
    changes: dict[str, str]  # old text to new
    is_a_pricer: bool = True  # False if the edit drops work that the price needs
    in_numba: recompiling.Change | None = None
    takes_dividends: bool = True


def _new_arrays(variant: str, loop: str, V: str, j: str, length: str) -> Edit:
    layer = f"        layer = np.empty({length})\n        {loop}\n            layer[{j}] ="
    changes = {f"        {loop}\n            {V}[{j}] =": layer}
    changes["\n    return "] = f"\n        {V} = layer\n    return "
    return Edit(variant, "The loop, with each layer written into a new array.", changes)


def _lists(variant: str, loop: str, V: str) -> Edit:
    changes = {f"    {loop}": f"    {V} = {V}.tolist()\n    {loop}"}
    return Edit(variant, "The loop, over a Python list of Python's own floats.", changes)


def _numpy_numbers(variant: str, loop: str, V: str) -> Edit:
    changes = {f"    {loop}": f"    {V} = list({V})\n    {loop}"}
    return Edit(variant, "The loop, over a Python list that still holds NumPy scalars.", changes)


def _no_broadcast(variant: str) -> Edit:
    idea = "The slices, compiled without numba's test for broadcasting."
    return Edit(variant, idea, {}, in_numba="no broadcast test")


def _only(variant: str, idea: str, line: str = "", after: str = "dt = T / M\n") -> Edit:
    return Edit(variant, idea, {after: f"{after}{line}    return 0.0\n"}, is_a_pricer=False)


EDITS = {
    "new_arrays": _new_arrays("higham.euro4", "for n in range(i):", "W", "n", "i"),
    "new_arrays_v2": _new_arrays("kandilarov.v2", "for j in range(i + 1):", "V", "j", "i + 1"),
    "no_broadcast": _no_broadcast("higham.euro5"),
    "no_broadcast_v3": _no_broadcast("kandilarov.v3"),
    "lists": _lists("higham.euro4", "for i in range(M, 0, -1):", "W"),
    "list_of_numpy": _numpy_numbers("higham.euro4", "for i in range(M, 0, -1):", "W"),
    "list_of_numpy_v2": _numpy_numbers("kandilarov.v2", "for i in range(M - 1, -1, -1):", "V"),
    "lists_v2": _lists("kandilarov.v2", "for i in range(M - 1, -1, -1):", "V"),
    "preallocated": Edit(
        "kandilarov.v1",
        "Version 1, with its two matrices allocated once.",
        {
            "np.zeros((0, M + 1))": "np.zeros((M + 1, M + 1))",
            "        stock = with_another_row(stock)\n": "",
            "        V = with_another_row(V)\n": "",
        },
    ),
    "by_diagonals": Edit(
        "breen.ordinary",
        "The ordinary method, with every node evaluated, but along diagonals.",
        {
            "for i in range(N - 1, -1, -1):": "for k in range(N - 1, -1, -1):",
            "        pay_dividends(stock, kept, i)\n": "",
            "above = V[0]": "above = V[N - k]",
            "for j in range(i + 1):": "for j in range(N - k - 1, -1, -1):",
            "below, above = above, V[j + 1]": "below = V[j]",
            "stock[N - i + 2 * j]": "stock[N + j - k]",
            "V[j] = max(hold, exercise)": "V[j] = above = max(hold, exercise)",
        },
        takes_dividends=False,
    ),
    "short_sums": Edit(
        "breen.accelerated",
        "The accelerated method, with each sum cut to the two terms of an ordinary node.",
        {"    V = payoffs.copy()\n": "    V, weights = payoffs.copy(), weights[:2]\n"},
        is_a_pricer=False,
    ),
    "short_slices": Edit(
        "higham.euro5",
        "euro5, making all of its loop's NumPy calls on slices of one element.",
        {"W[1 : i + 1]": "W[:1]", "W[:i]": "W[:1]"},
        is_a_pricer=False,
    ),
    "short_arrays": Edit(
        "higham.euro9",
        "euro9, making all of its NumPy calls on arrays of one element.",
        {"z = int(max(0.0, min(M + 1.0, cut)))": "z = 1"},
        is_a_pricer=False,
    ),
    "float_exponents": Edit(
        "higham.euro8",
        "euro8, with its exponents as floats, so that each power is one call of pow.",
        {
            "** np.arange(M, -1, -1)": "** np.arange(M, -1.0, -1)",
            "** np.arange(M + 1)": "** np.arange(M + 1.0)",
        },
    ),
    "hoisted": Edit(
        "gilli.european_call",
        "The loop, with 1 - p formed once and one discount at the end.",
        {
            "v = math.exp(-r * dt)": "down = 1 - p",
            "v * (p * C[j + 1] + (1 - p) * C[j])": "p * C[j + 1] + down * C[j]",
            "return C[0]": "return math.exp(-r * T) * C[0]",
        },
    ),
    "final_loop": _only("gilli.vectorised", "Only the loop over final prices.", after="/ d\n"),
    "final_slices": _only(
        "gilli.vectorised",
        "Only the final prices, from array operations.",
        "    stock = S * u ** np.arange(M + 1) * d ** np.arange(M, -1, -1)\n",
        after="v = math.exp(-r * dt)\n",
    ),
    "zeroed_vector": _only("kandilarov.v2", "Only a vector of zeros.", "    np.zeros(M + 1)\n"),
    "bare_vector": _only("kandilarov.v2", "Only a vector, not zeroed.", "    np.empty(M + 1)\n"),
}
EMPTY = "empty call"


def pricers(variants: dict[str, Runnable]) -> list[Runnable]:
    """Return the controls, and an empty call whose time is the harness's overhead."""
    controls = [
        _control(f"control.{name}", edit, variants[edit.variant])
        for name, edit in EDITS.items()
        if edit.variant in variants
    ]
    copied = variants["higham.euro4"]
    empty = _control(EMPTY, _only(copied.pricer.name, "A function that does nothing."), copied)
    return [
        *controls,
        empty.changed(
            lambda form, *_: empty.bind(form, usual_option(copied.pricer), 1),
            origin="overhead",
            family="overhead",
            contracts=list(CONTRACTS),
            order="1",
            improves=None,
            source="",
        ),
    ]


def _control(name: str, edit: Edit, copied: Runnable) -> Runnable:
    def source() -> str:
        text = copied.pricer.source
        for old, new in edit.changes.items():
            if old not in text:
                raise Skipped(f"{edit.variant} has changed, so this control's edit no longer fits")
            text = text.replace(old, new)
        if edit.in_numba == "no broadcast test":
            return f"{text}\n\n{inspect.getsource(recompiling.without_broadcast_test)}"
        return text

    def bind(form: str, option: Option, steps: int) -> Call:
        if option.proportional_dividends and not edit.takes_dividends:
            raise ValueError(f"{name} takes no dividends")
        call: Any = copied.bind(form, option, steps)
        if form == "plain":
            kernel = recompiling.plain_form(call.func, source())
        else:
            kernel = recompiling.jit_form(call.func, source(), call.args, edit.in_numba)
        return functools.partial(kernel, *call.args)

    edited = ""
    with contextlib.suppress(Skipped):
        edited = source()
    control = copied.changed(
        bind,
        name=name,
        origin="control",
        family="control",
        idea=edit.idea,
        aim=copied.pricer.aim if edit.is_a_pricer else "nothing",
        improves=edit.variant,
        source=edited,
    )
    return replace(control, fingerprint=lambda: _hash(copied.fingerprint() + edited))


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
