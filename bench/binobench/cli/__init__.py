"""The `binobench` command. Each subcommand is a file with `add_arguments` and `main`.

They import the heavy modules only when run, so that a mistyped call is answered at once.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata

from binobench.cli import compare, gate, listing, price, report, run
from binobench.errors import UsageError
from binobench.text import printable

COMMANDS = {
    "run": run,
    "report": report,
    "compare": compare,
    "gate": gate,
    "list": listing,
    "price": price,
}


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="binobench",
        description="How fast a binomial option pricer can be, and why.",
        epilog="Exit status: 0 fine; 1 a wrong price, a failed case or a regression; "
        "2 a wrong call, or nothing could be measured.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=metadata.version("binobench"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        about = command.__doc__
        command.add_arguments(
            commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        )
    arguments = parser.parse_args(_join_negative_values(sys.argv[1:] if argv is None else argv))
    try:
        return COMMANDS[arguments.command].main(arguments)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (UsageError, OSError) as error:
        message = "\n".join(map(printable, str(error).split("\n")))
        print(f"binobench {arguments.command}: error: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _join_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes the `-1%` of `--rate -1%` for a flag, but reads `--rate=-1%`."""
    joined: list[str] = []
    for word in words:
        negative = word[:1] == "-" and word[1:2] in tuple("0123456789.")
        if negative and joined and joined[-1].startswith("--") and "=" not in joined[-1]:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
