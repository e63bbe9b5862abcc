"""All the pricers that come with binobench, by name."""

import functools

from binobench.pricers import controls, kernels, languages, ours, peers, ports
from binobench.pricers.pricer import Pricer


@functools.cache
def built_in() -> dict[str, Pricer]:
    """Return our variants and public functions, the peers that are installed, and the controls."""
    variants = {each.name: each for each in ours.variants()}
    pricers = [
        *map(ports.with_more_forms, variants.values()),
        *ours.public_functions(),
        *peers.installed(),
        *controls.pricers(variants),
        *kernels.pricers(),
    ]
    return {pricer.name: pricer for pricer in pricers}


def selectable() -> dict[str, Pricer]:
    """Return the pricers that a name or a glob can choose."""
    return {name: pricer for name, pricer in built_in().items() if not pricer.is_a_control}


def not_installed() -> dict[str, str]:
    """Return each optional library or language that is missing, with the command to install it."""
    return peers.missing() | languages.missing()
