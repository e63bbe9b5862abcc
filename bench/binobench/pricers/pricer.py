"""What the harness needs to know of a pricer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Option = dict[str, Any]
Call = Callable[[], Any]

CONTRACTS = ("american-put", "american-call", "european-put", "european-call")


@dataclass(frozen=True)
class Pricer:
    name: str
    family: str
    idea: str
    forms: tuple[str, ...]
    contracts: tuple[str, ...]
    # (form, option, steps) to a call that does nothing but price. ValueError: it cannot.
    bind: Callable[[str, Option, int], Call]
    # A variant's aim, or "limit" for a tree of unknown make, or "nothing".
    aim: str = "limit"
    tree: str = ""
    order: str = ""
    improves: str | None = None
    takes_yield: bool = True
    source: Callable[[], str] = str
    fingerprint: Callable[[], str] = str


def contract_terms(contract: str) -> Option:
    style, kind = contract.split("-")
    return {"style": style, "kind": kind}


def contract_of(option: Option) -> str:
    return f"{option['style']}-{option['kind']}"


def stated_exponent(order: str) -> float:
    """2.0 for the order "M^2"."""
    return float(order[2:]) if order.startswith("M^") else float(order == "M")
