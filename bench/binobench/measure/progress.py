"""One line of progress: redrawn in a terminal or a notebook, and now and then in a log."""

import sys
import time


class Progress:
    def __init__(self) -> None:
        self.live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self.title, self.shown = "", 0.0

    def begin(self, title: str, costs: list[float], later_s: float = 0) -> None:
        """Start a stage, given guesses at the time of each of its jobs and of all later stages."""
        self.title, self.total, self.done = title, len(costs), 0
        self.stage_s, self.later_s, self.shown = sum(costs), later_s, 0.0

    def advance(self, cost_s: float) -> None:
        self.done += 1
        self.stage_s -= cost_s

    def show(self) -> None:
        now = time.monotonic()
        if not self.title or now - self.shown < (1 if self.live else 20):
            return
        self.shown = now
        left = max(self.stage_s + self.later_s, 1)
        about = f"{left / 60:.0f} min" if left > 100 else f"{left:.0f} s"
        line = f"{self.title}: {self.done}/{self.total}, about {about} left"
        self._write(f"\r{line:<70}" if self.live else f"{line}\n")

    def say(self, line: str) -> None:
        """A line that stays."""
        self.close()
        self._write(f"{line}\n")

    def close(self) -> None:
        if self.live:
            self._write(f"\r{'':<70}\r")

    def _write(self, text: str) -> None:
        print(text, end="", file=sys.stderr, flush=True)
