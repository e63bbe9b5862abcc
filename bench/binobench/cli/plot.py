"""Draw a tree, an exercise boundary or the classic trees' convergence, for a slide."""

import argparse
from typing import TYPE_CHECKING, Any

from binobench.cli.arguments import TREES, add_dividends, add_option, add_steps, output_file, terms
from binobench.cli.price import add_allow_extreme, refusals_as_usage_errors
from binobench.errors import UsageError
from binobench.option import Option

if TYPE_CHECKING:
    from binobench.report.slides import Slide

FORMATS = ("svg", "png", "pdf")
TREE_STEPS, MOST_TREE_STEPS = 4, 500
CONVERGENCE_STEPS = list(range(5, 61))
MOST_PLAIN_NODES, MOST_NODES = 1e6, 2e9  # in all: about 0.3 s interpreted, and 2 s compiled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("figure", type=str.lower, choices=FIGURES)
    add("--out", type=output_file, required=True, metavar="FILE", help=".svg, .png or .pdf")
    add_option(add)
    add("--kind", type=str.lower, choices=("put", "call"), default="put")
    add("--style", type=str.lower, choices=("american", "european"), default="american")
    add_steps(add, f"one count for a tree (default: {TREE_STEPS}); many for convergence (5:60)")
    add("--tree", metavar=TREES, help="for a tree (default: crr)")
    add_dividends(add)
    add_allow_extreme(parser)


def main(arguments: argparse.Namespace) -> int:
    file_format = arguments.out.suffix.lower().removeprefix(".")
    if file_format not in FORMATS:
        raise UsageError(f"--out must end in .svg, .png or .pdf; got {arguments.out.name!r}")
    if arguments.tree and arguments.figure != "tree":
        raise UsageError("--tree is only for `plot tree`")
    from binobench.report import slides
    from binobench.results import store

    store.writable(arguments.out.parent)
    option = Option(
        **terms(arguments),
        kind=arguments.kind,
        style=arguments.style,
        cash_dividends=tuple(arguments.cash_dividends),
        proportional_dividends=tuple(arguments.proportional_dividends),
    )
    with refusals_as_usage_errors():
        slide = FIGURES[arguments.figure](option, arguments)
    store.write(arguments.out, slides.as_file(slide, file_format))
    print(arguments.out)
    return 0


def _keywords(option: Option, arguments: argparse.Namespace) -> dict[str, Any]:
    return option.keywords() | {"allow_extreme": arguments.allow_extreme}


def _tree(option: Option, arguments: argparse.Namespace) -> "Slide":
    import binotrees
    from binobench.report import slides

    steps, *others = arguments.steps or [TREE_STEPS]
    if others or steps > MOST_TREE_STEPS:
        raise UsageError(f"--steps must be one count for a tree, of at most {MOST_TREE_STEPS}")
    name, model = (arguments.tree or "crr").lower(), arguments.dividend_model
    if model == "spot":
        raise UsageError("a tree cannot show the spot model. Use --dividend-model escrowed")
    nodes = binotrees.nodes(**_keywords(option, arguments), steps=steps, tree=name)
    return slides.tree(option, name, *nodes)


def _boundary(option: Option, arguments: argparse.Namespace) -> "Slide":
    import binotrees
    from binobench.report import slides

    if arguments.steps:
        raise UsageError("the boundary is drawn for the limit of many steps, so leave out --steps")
    if not option.is_american:
        raise UsageError("a European option has no exercise boundary. Use --style american")
    given = _keywords(option, arguments) | {"dividend_model": arguments.dividend_model}
    del given["spot"], given["style"]
    time, critical = binotrees.exercise_boundary(**given)
    return slides.boundary(option, arguments.dividend_model, time, critical)


def _convergence(option: Option, arguments: argparse.Namespace) -> "Slide":
    import binotrees
    from binobench.oracle.converged import converged
    from binobench.report import slides

    steps = arguments.steps or CONVERGENCE_STEPS
    if len(steps) == 1:  # one count means every size up to it, or a sample of them
        steps = list(range(max(steps[0], 2), 0, -(steps[0] // 200 * 2 + 1)))[::-1]
    nodes = sum(M * M / 2 for M in steps)
    if nodes > MOST_NODES:
        raise UsageError(
            f"these trees have {nodes:.2g} nodes, and the limit is {MOST_NODES:.0g}. "
            "Give fewer --steps, or a stride, as in 100:5000:100"
        )
    if option.cash_dividends or option.proportional_dividends:
        raise UsageError("the classic trees take no discrete dividends. Use --dividend-yield")
    given = _keywords(option, arguments)
    given["form"] = "plain" if nodes < MOST_PLAIN_NODES else "jit"
    prices = {
        name.removeprefix("classic."): [variant.price(**given, steps=M) for M in steps]
        for name, variant in binotrees.VARIANTS.items()
        if name.startswith("classic.")
    }
    if min(option.spot, option.strike, option.expiry, option.volatility) == 0:
        raise UsageError("convergence needs a spot, strike, expiry and volatility above zero")
    return slides.convergence(option, steps, prices, converged(option))


FIGURES = {"tree": _tree, "boundary": _boundary, "convergence": _convergence}
