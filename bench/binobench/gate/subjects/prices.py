"""The options on which a user's two versions are compared, and that comparison. Pure functions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from binobench import scratch
from binobench.gate.facts import ValueChange
from binobench.option import AT_THE_MONEY, Option
from binobench.oracle import trees
from binobench.oracle.converged import converged
from binobench.pricers import validation
from binobench.text import counted

FAR_INSIDE = 0.02  # of a tree's usual error

OPTIONS = [
    *validation.PROBES,
    AT_THE_MONEY.changed(spot=92.0, expiry=1.5, rate=0.03, dividend_yield=0.07),
    AT_THE_MONEY.changed(spot=110.0, rate=0.06, volatility=0.2, dividend_yield=0.03),
    AT_THE_MONEY.changed(spot=104.0, rate=0.01, dividend_yield=-0.02),
    AT_THE_MONEY.changed(spot=95.0, expiry=2.0, rate=-0.02, volatility=0.25),
    AT_THE_MONEY.changed(spot=103.0, rate=0.0, volatility=0.15),
    AT_THE_MONEY.changed(spot=101.0, expiry=2 / 365, volatility=0.4),
    AT_THE_MONEY.changed(spot=105.0, expiry=12.0, rate=0.04, volatility=0.35),
    AT_THE_MONEY.changed(spot=45.0, expiry=0.7, volatility=0.5),
    AT_THE_MONEY.changed(spot=210.0, expiry=1.3, volatility=0.5),
    AT_THE_MONEY.changed(spot=99.0, expiry=0.25, rate=0.01, volatility=0.03),
    AT_THE_MONEY.changed(
        spot=4137.29, strike=4251.7, expiry=0.3137, rate=0.15337, volatility=2.1173
    ),
    AT_THE_MONEY.changed(
        spot=0.92371, strike=0.95113, expiry=0.6171, rate=0.01137, volatility=0.07321
    ),
]
# Where the base gives a number for one of these, the head must too.
_OFF_THE_MONEY = [AT_THE_MONEY.changed(spot=90.0), AT_THE_MONEY.changed(spot=110.0)]
EDGES = [
    *(option.changed(expiry=0.0) for option in _OFF_THE_MONEY),
    *(option.changed(volatility=0.0) for option in _OFF_THE_MONEY),
    *(option.changed(volatility=0.001) for option in _OFF_THE_MONEY),
    *(option.changed(expiry=1e-6) for option in _OFF_THE_MONEY),
    AT_THE_MONEY.changed(spot=0.0),
    AT_THE_MONEY.changed(strike=0.0),
]
EDGE_STEPS = (1, 2, 3)


class Probe(NamedTuple):
    option: Option
    steps: int
    is_an_edge: bool = False
    names_steps: bool = True

    def __str__(self) -> str:
        if not self.names_steps:
            return f"for: {self.option}"
        return f"at {counted(self.steps, 'step')} for: {self.option}"


class NoPrice(NamedTuple):
    why: str


Price = float | NoPrice


def probes(contract: str, takes_yield: bool, small: int, large: int | None) -> list[Probe]:
    """Choose each option at an odd and an even size, the edges, and last any two large trees."""
    options = [
        each.as_contract(contract) for each in OPTIONS if takes_yield or not each.dividend_yield
    ]
    found = [Probe(option, steps) for option in options for steps in (small, small + 1)]
    found += [Probe(edge.as_contract(contract), small + 1, is_an_edge=True) for edge in EDGES]
    found += [Probe(option, n, is_an_edge=True) for option in options[:2] for n in EDGE_STEPS]
    return found + ([Probe(options[1], large), Probe(options[1], large + 3)] if large else [])


def compare(
    wanted: Sequence[Probe], base: Sequence[Price], head: Sequence[Price]
) -> ValueChange | None:
    """The head's prices must be the base's, or on the whole nearer to the converged values."""
    moves = []
    for probe, was, now in zip(wanted, base, head, strict=True):
        if isinstance(was, NoPrice):
            continue
        if isinstance(now, NoPrice):
            return ValueChange(True, f"it gave {was:.10g}, and now {now.why}, {probe}")
        if probe.is_an_edge:
            if _is_worse_at_an_edge(probe, was, now):
                return ValueChange(True, f"it gave {was:.10g}, and now {now:.10g}, {probe}")
        elif abs(now - was) > max(FAR_INSIDE * _usual_error(probe), 1e-6):
            moves.append(_Move(probe, was, now, scratch.shared(converged, probe.option)))

    if not wanted[-1].is_an_edge and head[-1] == head[-2] and base[-1] != base[-2]:
        return ValueChange(
            True, f"it now gives the same price at {wanted[-2].steps:,} steps as {wanted[-1]}"
        )
    if not moves:
        return None
    # On another tree a few prices are further off by luck, but none by a tree's whole error.
    worst = max(moves, key=lambda move: move.error_now - move.error_was)
    has_grown = sum(move.error_now**2 - move.error_was**2 for move in moves) > 0
    if has_grown or worst.error_now - worst.error_was > 1:
        return ValueChange(
            True,
            f"it went from {worst.was:.10g} to {worst.now:.10g}, further from the converged value "
            f"of {worst.limit:.10g}, {worst.probe}",
        )
    return ValueChange(False, "its prices moved nearer to the converged value")


def compare_defaults(
    wanted: Sequence[Probe], base: Sequence[Price], head: Sequence[Price]
) -> ValueChange | None:
    """The steps are then the pricer's own, so its errors are judged as on a tree of a hundred."""
    change = compare([probe._replace(steps=100, names_steps=False) for probe in wanted], base, head)
    return change if change and change.is_worse else None


class _Move(NamedTuple):
    """Each error is in units of a tree's usual error."""

    probe: Probe
    was: float
    now: float
    limit: float

    @property
    def error_was(self) -> float:
        return abs(self.was - self.limit) / _usual_error(self.probe)

    @property
    def error_now(self) -> float:
        return abs(self.now - self.limit) / _usual_error(self.probe)


def _usual_error(probe: Probe) -> float:
    option = probe.option
    return option.strike * 0.1 * option.volatility * math.sqrt(option.expiry) / probe.steps


def _is_worse_at_an_edge(probe: Probe, was: float, now: float) -> bool:
    """Trees differ widely here, so a price is worse only if it loses a tree's usual error."""
    if math.isclose(was, now, rel_tol=1e-6, abs_tol=1e-6):
        return False
    right = _value_at_an_edge(probe.option)
    return abs(now - right) - abs(was - right) > 2 * _usual_error(probe) + 1e-4


def _value_at_an_edge(option: Option) -> float:
    if option.volatility * math.sqrt(option.expiry) > 0.01 and min(option.spot, option.strike) > 0:
        return scratch.shared(converged, option)
    return trees.with_no_volatility(option)
