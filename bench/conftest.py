"""`pytest bench` runs the suite on this checkout's pricers, with the flags of `binobench suite`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "impls"))

pytest_plugins = ["binobench.cli.suite_plugin"]
