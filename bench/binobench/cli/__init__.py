"""The `binobench` command. Each subcommand is a file with `add_arguments` and `main`.

They import the heavy modules only when run, so that a mistyped call is answered at once.
"""

import argparse
import contextlib
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from binobench import system
from binobench.cli import (
    check,
    compare,
    explain,
    gate,
    history,
    listing,
    plot,
    price,
    report,
    run,
    suite,
    sweep,
)
from binobench.cli.arguments import start_logging
from binobench.cli.outcome import Terminated, exit_status
from binobench.errors import UsageError
from binobench.text import printable

COMMANDS = {
    "run": run,
    "sweep": sweep,
    "suite": suite,
    "explain": explain,
    "check": check,
    "report": report,
    "compare": compare,
    "gate": gate,
    "history": history,
    "list": listing,
    "price": price,
    "plot": plot,
}


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="binobench",
        description="How fast a binomial option pricer can be, and why.",
        epilog="Exit status: 0 fine; 1 a wrong price, a failed case or a regression; "
        "2 invalid usage, or nothing could be measured.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=metadata.version("binobench"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        about = command.__doc__
        command.add_arguments(
            commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        )
    words = _tidied(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["suite"]:  # its flags are pytest's to read
        arguments = argparse.Namespace(command="suite", words=words[1:])
    else:
        arguments = parser.parse_args(words)
    start_logging(getattr(arguments, "verbose", False))
    os.environ["MPLBACKEND"] = "agg"  # Jupyter's own is passed down to us, but may not be installed
    try:
        with _stopping_on_sigterm():
            return COMMANDS[arguments.command].main(arguments)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (UsageError, OSError) as error:
        message = "\n".join(map(printable, str(error).split("\n")))
        print(f"binobench {arguments.command}: error: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stopped:
        return exit_status(stopped)


@contextlib.contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    """Handle the other stop signals like Ctrl-C, unless they are ignored, as under nohup."""

    def stop(number: int, frame: object) -> None:
        raise Terminated(number)

    numbers = [n for n in system.STOP_SIGNALS if signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _tidied(words: Sequence[str]) -> list[str]:
    """Fix two things that argparse would misread.

    It takes the `-1%` of `--rate -1%` for a flag. And a shell turns `--with *.py` into many words.
    """
    tidy: list[str] = []
    for word in words:
        negative = word[:1] == "-" and word[1:2] in tuple("0123456789.")
        if negative and tidy and tidy[-1].startswith("--") and "=" not in tidy[-1]:
            tidy[-1] += f"={word}"
        elif (
            not word.startswith("-")
            and (
                (Path(word).is_file() and bool(Path(word).suffix))
                or ("/" in word and Path(word).is_dir())
            )
            and tidy[-2:-1] in (["--with"], ["--with-match"])
        ):
            tidy[-2:] = ["--with-match", tidy[-1], "--with-match", word]
        else:
            tidy.append(word)
    return tidy
