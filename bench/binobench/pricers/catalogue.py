"""Find a pricer from a reference that can be sent to another process."""

import functools

from binobench.pricers import controls, ours, peers, users
from binobench.pricers.pricer import Pricer
from binobench.results.model import UserCall

Reference = str | UserCall


@functools.cache
def built_in() -> dict[str, Pricer]:
    """Return our variants and public functions, the peers that are installed, and the controls."""
    known = {pricer.name: pricer for pricer in (*ours.pricers(), *peers.installed())}
    return known | {pricer.name: pricer for pricer in controls.pricers(known)}


def find(reference: Reference) -> Pricer:
    return built_in()[reference] if isinstance(reference, str) else users.pricer(reference)
