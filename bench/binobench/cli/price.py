"""Price one option, with its Greeks, or find its implied volatility."""

import argparse
import contextlib
from collections.abc import Iterator

from binobench.cli.arguments import TREES, add_dividends, fraction, number
from binobench.errors import UsageError

STEPS = 10_000
TOLERANCE = 1e-4  # for the spot model, which takes no steps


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
    size.add_argument("--steps", type=number, help=f"time steps (default: {STEPS})")
    size.add_argument(
        "--tolerance", type=number, help="price the limit of many steps, to this error in money"
    )
    parser.add_argument("--tree", default="crr", metavar=TREES)
    parser.add_argument("--dividend-yield", type=fraction, default=0.0)
    add_dividends(parser.add_argument)
    parser.add_argument("--greeks", action="store_true", help="print the Greeks too")
    add_allow_extreme(parser)


def add_allow_extreme(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--allow-extreme",
        action="store_true",
        help="accept a rate, yield, volatility or time that is probably in the wrong unit",
    )


@contextlib.contextmanager
def refusals_as_usage_errors() -> Iterator[None]:
    """Turn a ValueError from `binotrees` into a UsageError that names the command's own flag."""
    try:
        yield
    except ValueError as error:
        raise UsageError(str(error).replace("allow_extreme=True", "--allow-extreme")) from None


def main(arguments: argparse.Namespace) -> int:
    import binotrees

    option = {
        name: value
        for name, value in vars(arguments).items()
        if name not in ("command", "greeks", "price")
    }
    if arguments.steps is None and arguments.tolerance is None:
        option |= (
            {"tolerance": TOLERANCE} if arguments.dividend_model == "spot" else {"steps": STEPS}
        )
    with refusals_as_usage_errors():
        if arguments.price is not None:
            del option["volatility"]
            option["volatility"] = binotrees.implied_volatility(price=arguments.price, **option)
            option["allow_extreme"] = True  # the implied volatility may be 500% or more
            print(f"{'volatility ' if arguments.greeks else ''}{option['volatility']:.8g}")
        if arguments.greeks:
            for name, value in binotrees.greeks(**option)._asdict().items():
                print(f"{name:<11}{value:.10g}")
        elif arguments.price is None:
            print(f"{binotrees.price(**option):.10g}")
    return 0
