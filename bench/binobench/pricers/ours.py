"""The pricers in `binotrees`, and an empty call to set beside them."""

import functools
import hashlib
from pathlib import Path

import binotrees
from binobench.pricers.pricer import CONTRACTS, Call, Option, Pricer


def pricers() -> list[Pricer]:
    return [*map(_from_variant, binotrees.VARIANTS.values()), PUBLIC]


def _from_variant(variant: binotrees.Variant) -> Pricer:
    def bind(form: str, option: Option, steps: int) -> Call:
        return variant.bind(form=form, steps=steps, **option)

    try:
        bind("plain", dict(spot=1, strike=1, expiry=1, rate=0, volatility=1, dividend_yield=0.1), 6)
        takes_yield = True
    except binotrees.Unsupported:
        takes_yield = False
    return Pricer(
        name=variant.name,
        family=variant.name.split(".")[0],
        idea=variant.source.splitlines()[0].strip('"'),
        forms=("plain", "jit"),
        contracts=variant.contracts,
        bind=bind,
        aim=variant.aim,
        tree=variant.tree,
        order=variant.order,
        improves=variant.improves,
        takes_yield=takes_yield,
        source=lambda: variant.source,
        fingerprint=lambda: variant.fingerprint,
    )


def _public_fingerprint() -> str:
    package = Path(binotrees.__file__).parent
    files = sorted(package.glob("*.py"))
    digest = hashlib.sha256(binotrees.VARIANTS["tuned.stride"].fingerprint.encode())
    for path in files:
        digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()[:16]


PUBLIC = Pricer(
    name="binotrees.price",
    family="tuned",
    idea="The public function: tuned.stride behind the checks on its arguments.",
    forms=("jit",),
    contracts=CONTRACTS,
    bind=lambda form, option, steps: functools.partial(binotrees.price, steps=steps, **option),
    aim="tree",
    tree="crr",
    order="M^1.25",
    fingerprint=_public_fingerprint,
)


def _nothing(S: float, K: float, T: float, r: float, sigma: float, M: int) -> float:
    return 0.0


@functools.cache
def empty_call(form: str) -> Call:
    import numba

    return functools.partial(
        numba.njit(_nothing) if form == "jit" else _nothing, 1.0, 1.0, 1.0, 1.0, 1.0, 1
    )


EMPTY = Pricer(
    name="empty call",
    family="overhead",
    idea="A function that takes a kernel's arguments and does nothing.",
    forms=("plain", "jit"),
    contracts=CONTRACTS,
    bind=lambda form, option, steps: empty_call(form),
    aim="nothing",
    order="1",
)


def typical_steps(pricer: Pricer, form: str) -> int:
    """A size at which a call takes at most a few milliseconds, mostly in its main loop."""
    if form == "plain":
        return 9 if pricer.order == "2^M" else 96
    return {"2^M": 15, "M^3": 96, "M^1.5": 3072, "M^1.25": 6144}.get(pricer.order, 768)
