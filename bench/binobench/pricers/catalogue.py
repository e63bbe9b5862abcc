"""Find a pricer by name."""

import functools

from binobench.pricers import ours, peers, user
from binobench.pricers.pricer import Pricer


@functools.cache
def built_in() -> dict[str, Pricer]:
    """Our variants, `binotrees.price`, and the peers that are installed."""
    return {pricer.name: pricer for pricer in [*ours.pricers(), *peers.installed()]}


def find(name: str, contract: str) -> Pricer:
    """A pricer by name. A user's has a colon in its name, and prices `contract`."""
    if ":" in name:
        return user.pricer(name, contract)
    return ours.EMPTY if name == ours.EMPTY.name else built_in()[name]
