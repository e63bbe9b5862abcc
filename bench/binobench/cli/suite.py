"""Run the pytest-benchmark suite from any folder. It takes the flags of `pytest bench`."""

import argparse
import os


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add nothing, since pytest reads this command's arguments."""


def main(arguments: argparse.Namespace) -> int:
    import pytest

    from binobench.runner import suite

    for name in [name for name in os.environ if name.startswith("PYTEST_")]:
        del os.environ[name]  # the user's own settings for pytest
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    status = pytest.main(
        [*suite.isolated_arguments(), "-p", "binobench.cli.suite_plugin", *arguments.words]
    )
    return min(int(status), 2)
