"""Values and flags that several commands read."""

import argparse
import dataclasses
import functools
import logging
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

from binobench.errors import UsageError
from binobench.option import AT_THE_MONEY, CONTRACTS, MARKET_TERMS
from binobench.text import printable

if TYPE_CHECKING:
    from binobench.users.locations import Location

MOST_STEPS, MOST_SIZES = 10_000_000, 1000
TREES = "{crr,higham,cheong,trinomial}"

Add = Callable[..., Any]  # argparse's add_argument, or pytest's addoption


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
    """Read `5%` or `0.05`."""
    digits = text.strip().removesuffix("%")
    value = number(digits)
    try:
        return value if digits == text.strip() else float(Decimal(digits) / 100)
    except InvalidOperation:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def step_counts(text: str) -> list[int]:
    """Read `64,256`, `10:100` or `10:100:5`. A range has both of its ends."""
    counts: set[int] = set()
    for word in text.split(","):
        first, last, stride = _range_of_steps(word, text)
        counts.update(range(first, last, stride)[: MOST_SIZES + 1])
        counts.add(last)
    if len(counts) > MOST_SIZES:
        raise argparse.ArgumentTypeError(
            f"{text!r} has over {MOST_SIZES:,} sizes. Give the range a stride, as in 10:10000:50"
        )
    return sorted(counts)


def _range_of_steps(word: str, whole: str) -> tuple[int, int, int]:
    number = r"\s*([1-9][0-9]{0,7})\s*"
    if match := re.fullmatch(f"{number}(?::{number}(?::{number})?)?", word):
        first, last, stride = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if first <= last <= MOST_STEPS:
            return first, last, stride
    raise argparse.ArgumentTypeError(
        f"{whole!r} is not valid. Give whole numbers from 1 to {MOST_STEPS}, such as 256, "
        "64,1024 or the range 10:100:5"
    )


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (re.fullmatch(r"[0-9]{1,18}", text.strip()) and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a whole number from {least} to {most:,}"
            )
        return int(text)

    return read


def names(text: str) -> list[str]:
    """Split at commas, other than those in a glob's brackets."""
    return [word.strip() for word in re.split(r",(?![^\[]*\])", text) if word.strip()] or [text]


def output_file(text: str) -> Path:
    """Return the file to write. Links are resolved, since the file is replaced in one step."""
    if Path(text).exists() and not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text!r} is not a file. Give a name such as out.json")
    return Path(text).resolve()


def add_verbose(add: Add) -> None:
    add("--verbose", action="store_true", help="show what the worker processes do, with tracebacks")


def start_logging(verbose: bool) -> None:
    class Formatter(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:  # it may quote a user's code
            return "\n".join(map(printable, record.getMessage().split("\n")))

    if verbose:
        handler, log = logging.StreamHandler(), logging.getLogger("binobench")
        handler.setFormatter(Formatter())
        log.handlers, log.propagate = [handler], False
        log.setLevel(logging.DEBUG)


def add_only(add: Add) -> None:
    about = "only these variants, such as 'higham.euro*'; repeatable, or with commas"
    add("--only", type=names, action="extend", default=[], metavar="GLOB", help=about)


def add_steps(add: Add, about: str = "the step counts to time") -> None:
    add(
        "--steps",
        type=step_counts,
        default=[],
        metavar="N[,N...]",
        help=f"{about}; or FIRST:LAST[:BY]",
    )


def add_jobs(add: Add) -> None:
    about = "run this many timing passes at once, each on its own physical core (default: up to 3)"
    add("--jobs", type=whole_number(1, 1024), metavar="N", help=about)


def add_name(add: Add) -> None:
    add("--name", metavar="RUN", help="the run's name (default: the date and time)")
    add(
        "--overwrite",
        action="store_true",
        help="replace a run of that name, once this one is complete",
    )


def add_option(add: Add, defaults: bool = True) -> None:
    """Add a flag for each of the option's parameters. Without `defaults`, each study sets them."""
    for term in MARKET_TERMS:
        default, is_fraction = getattr(AT_THE_MONEY, term), term not in ("spot", "strike", "expiry")
        shown = f"{default:.0%}%" if is_fraction else f"{default:g}"
        add(
            f"--{term.replace('_', '-')}",
            type=fraction if is_fraction else number,
            default=default if defaults else None,
            metavar="YEARS" if term == "expiry" else "X",
            help=f"(default: {shown})" if defaults else "use this value in every study",
        )


def add_dividends(add: Add) -> None:
    for name, size, read in ("cash", "AMOUNT", number), ("proportional", "FRACTION", fraction):
        add(
            f"--{name}-dividend",
            dest=f"{name}_dividends",
            type=functools.partial(_dividend, read),
            action="append",
            default=[],
            metavar=f"TIME:{size}",
            help="repeatable",
        )
    add(
        "--dividend-model",
        type=str.lower,
        choices=("escrowed", "spot"),
        default="escrowed",
        help="with spot, the stock drops by each cash dividend (default: escrowed)",
    )


def _dividend(read_size: Callable[[str], float], text: str) -> tuple[float, float]:
    time, colon, size = text.partition(":")
    if not colon:
        example = "0.5:2%" if read_size is fraction else "0.5:2"
        raise argparse.ArgumentTypeError(f"{text!r} needs a time and a size, as in {example}")
    return number(time), read_size(size)


def terms(arguments: argparse.Namespace) -> dict[str, float]:
    return {term: getattr(arguments, term) for term in MARKET_TERMS}


def add_yours(add: Add) -> None:
    """Add the flags for users' pricers. They share one list, since their order matters."""
    add(
        "--with",
        type=lambda text: ("with", text),
        action="append",
        default=[],
        dest="yours",
        metavar="FILE[:NAME]",
        help="your own pricers: a .py, .ipynb, .m, .R, .c, .cpp or .h file, a folder, a zip, a "
        "glob or package.module:NAME; repeatable",
    )
    add(  # for each of the paths that a shell has put after one --with
        "--with-match",
        type=lambda text: ("match", text),
        action="append",
        dest="yours",
        help=argparse.SUPPRESS,
    )
    add(
        "--call",
        type=lambda text: ("call", text),
        action="append",
        dest="yours",
        metavar="EXPRESSION",
        help="how to call the last --with, such as 'Tree(steps).price(spot, ...)'; repeatable",
    )
    add(
        "--contract",
        type=lambda text: ("contract", _contract(text)),
        action="append",
        dest="yours",
        metavar="CONTRACT",
        help=f"what to price: {', '.join(CONTRACTS)} (default: {CONTRACTS[0]} for your own "
        "pricer). If it is repeated, each applies to the --with before it",
    )


def _contract(text: str) -> str:
    if text.lower() not in CONTRACTS:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(CONTRACTS)}")
    return text.lower()


def contract(arguments: argparse.Namespace) -> str | None:
    """Return the --contract that applies to every pricer, if exactly one was given."""
    given = [text for flag, text in arguments.yours or () if flag == "contract"]
    return given[0] if len(given) == 1 else None


def yours(arguments: argparse.Namespace) -> list["Location"]:
    """Pair each --call, --also and --contract with the --with before it."""
    from binobench.users.calling import expressions
    from binobench.users.locations import Location

    for_all = contract(arguments)
    groups: list[list[Location]] = []  # for each --with, itself and then its calls
    for flag, text in arguments.yours or ():
        if flag in ("with", "match"):
            place = dataclasses.replace(Location.parse(text), is_a_match=flag == "match")
            groups.append([dataclasses.replace(place, contract=for_all or CONTRACTS[0])])
        elif flag == "contract" and for_all:
            continue
        elif not (groups and text.strip()):
            raise UsageError(f"each --{flag} needs a value, and a --with of its own before it")
        elif flag == "contract":
            groups[-1] = [dataclasses.replace(place, contract=text) for place in groups[-1]]
        else:
            expressions.check(text, f"--{flag}")
            groups[-1].append(dataclasses.replace(groups[-1][0], call=text, is_also=flag == "also"))
    # A --call takes the place of the search for pricers in its file.
    asked = [group[any(p.call and not p.is_also for p in group) :] for group in groups]
    return list(dict.fromkeys(place for group in asked for place in group))


def only_yours(arguments: argparse.Namespace) -> list["Location"]:
    """Read --with for the commands in which our variants always price their own contracts."""
    places = yours(arguments)
    if contract(arguments) and not places:
        raise UsageError("--contract describes your own pricer, so it needs --with")
    return places
