"""Values and flags that several commands read."""

import argparse
from decimal import Decimal, InvalidOperation

from binobench.errors import UsageError
from binobench.pricers.pricer import CONTRACTS

MOST_STEPS = 10_000_000


def number(text: str) -> float:
    if "," in text:
        raise argparse.ArgumentTypeError(
            f"{text!r} has a comma. Use a decimal point, as in 0.05, and no thousands separator"
        )
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def fraction(text: str) -> float:
    """`5%` or `0.05`."""
    digits = text.strip().removesuffix("%")
    value = number(digits)
    try:
        return value if digits == text.strip() else float(Decimal(digits) / 100)
    except InvalidOperation:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def step_counts(text: str) -> list[int]:
    words = [word.strip() for word in text.split(",")]
    if all(w.isascii() and w.isdigit() and w[0] != "0" and int(w[:9]) <= MOST_STEPS for w in words):
        return sorted(set(map(int, words)))
    raise argparse.ArgumentTypeError(
        f"{text!r} is not valid. Give whole numbers from 1 to {MOST_STEPS}, such as 256 or 64,1024"
    )


def add_selection(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="GLOB",
        help="only these variants, such as 'higham.euro*'; repeatable",
    )
    parser.add_argument(
        "--with",
        action="append",
        default=[],
        dest="users",
        metavar="FILE.py:FUNCTION",
        help="your own pricer, or package.module:function; repeatable",
    )
    parser.add_argument(
        "--contract",
        type=str.lower,
        choices=CONTRACTS,
        help="what your pricer prices (default: american-put)",
    )


def users_and_contract(arguments: argparse.Namespace) -> tuple[list[str], str]:
    """The pricers given to --with, each once, and what they price."""
    if arguments.contract and not arguments.users:
        raise UsageError("--contract describes your own pricer, so it needs --with")
    return list(dict.fromkeys(arguments.users)), arguments.contract or "american-put"
