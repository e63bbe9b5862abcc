"""Price one option, with its Greeks, or find its implied volatility."""

import argparse
import sys
import warnings

from binobench.cli.arguments import fraction, number
from binobench.errors import UsageError

STEPS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--spot", type=number, required=True)
    parser.add_argument("--strike", type=number, required=True)
    parser.add_argument("--expiry", type=number, required=True, help="in years")
    parser.add_argument("--rate", type=fraction, required=True, help="5%% or 0.05, continuous")
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument("--volatility", type=fraction, help="30%% or 0.3")
    given.add_argument("--price", type=number, help="print the volatility that gives this price")
    parser.add_argument("--kind", required=True, metavar="{call,put}")
    parser.add_argument("--style", required=True, metavar="{european,american}")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--steps", type=number, help=f"(default: {STEPS})")
    size.add_argument(
        "--tolerance", type=number, help="in money: price the limit of many steps to this error"
    )
    parser.add_argument("--tree", default="crr", metavar="{crr,higham,cheong,trinomial}")
    parser.add_argument("--dividend-yield", type=fraction, default=0.0)
    for name, amount in ("cash", "AMOUNT"), ("proportional", "FRACTION"):
        parser.add_argument(
            f"--{name}-dividend",
            dest=f"{name}_dividends",
            type=_dividend if name == "cash" else lambda text: _dividend(text, percent=True),
            action="append",
            default=[],
            metavar=f"TIME:{amount}",
            help="repeatable",
        )
    parser.add_argument("--greeks", action="store_true", help="print the Greeks too")


def main(arguments: argparse.Namespace) -> int:
    import binotrees

    option = {
        name: value
        for name, value in vars(arguments).items()
        if name not in ("command", "greeks", "price")
    }
    if arguments.steps is None and arguments.tolerance is None:
        option["steps"] = STEPS
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    try:
        if arguments.price is not None:
            del option["volatility"]
            option["volatility"] = binotrees.implied_volatility(price=arguments.price, **option)
            print(f"{'volatility ' if arguments.greeks else ''}{option['volatility']:.8g}")
        if arguments.greeks:
            for name, value in binotrees.greeks(**option)._asdict().items():
                print(f"{name:<11}{value:.10g}")
        elif arguments.price is None:
            print(f"{binotrees.price(**option):.10g}")
    except ValueError as error:
        raise UsageError(str(error)) from None
    return 0


def _dividend(text: str, percent: bool = False) -> tuple[float, float]:
    time, colon, amount = text.partition(":")
    if not colon:
        raise argparse.ArgumentTypeError(
            f"{text!r} needs a time and a size, as in 0.5:{'2%' if percent else 2}"
        )
    return number(time), (fraction if percent else number)(amount)
