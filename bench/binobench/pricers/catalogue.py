"""All the pricers that come with binobench, by name."""

import functools

from binobench.pricers import controls, kernels, languages, ours, peers, ports
from binobench.pricers.runnable import Runnable
from binobench.results.pricer import Pricer


def runnable(name: str) -> Runnable:
    return _runnables()[name]


@functools.cache
def built_in() -> dict[str, Pricer]:
    """Return our variants and public functions, the peers that are installed, and the controls."""
    return {name: runnable.pricer for name, runnable in _runnables().items()}


@functools.cache
def _runnables() -> dict[str, Runnable]:
    variants = {variant.pricer.name: variant for variant in ours.variants()}
    runnables = [
        *map(ports.with_more_forms, variants.values()),
        *ours.public_functions(),
        *peers.installed(),
        *map(ports.with_ports, controls.pricers(variants)),
        *kernels.pricers(),
    ]
    return {runnable.pricer.name: runnable for runnable in runnables}


def selectable() -> dict[str, Pricer]:
    """Return the pricers that a name or a glob can choose."""
    return {name: pricer for name, pricer in built_in().items() if not pricer.is_a_control}


def not_installed() -> dict[str, str]:
    """Return each optional library or language that is missing, with the command to install it."""
    return peers.missing() | languages.missing()
