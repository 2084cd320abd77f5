"""What is going on, on standard error: one live line in a terminal, and a line now and then in a log."""

import time
from typing import Self

from rich.status import Status
from rich.text import Text

from omniprice.terminal.text import figure, gap, open_console, plain
from solver_core.schema.plan import relative_gap

_SECONDS_BETWEEN_LOG_LINES = 5.0


class ProgressLine:
    def __init__(self, quiet: bool) -> None:
        self._console = open_console(stderr=True)
        self._console.quiet = quiet
        self._status = Status("", console=self._console) if self._console.is_interactive and not quiet else None
        self._stage, self._next_log_line = "", 0.0

    def __enter__(self) -> Self:
        if self._status:
            self._status.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._status:
            self._status.stop()

    def say(self, message: str) -> None:
        """A line that stays."""
        self._console.print(plain(message), soft_wrap=True)

    def update(self, stage: str, figures: str = "") -> None:
        line = f"{stage}: {figures}" if figures else stage
        if self._status:
            self._status.update(Text(line))
        elif stage != self._stage or (figures and time.monotonic() >= self._next_log_line):
            self._stage, self._next_log_line = stage, time.monotonic() + _SECONDS_BETWEEN_LOG_LINES
            self.say(line)

    def search(
        self, seconds: float, profit: float | None, bound: float | None, tasks: tuple[int, int] = (0, 0)
    ) -> None:
        """`tasks` are those that are done, and all, in a portfolio's round."""
        so_far = f"{seconds:.0f} s" + (", {} of {} tasks in this round".format(*tasks) if tasks[1] else "")
        if profit is None:
            self.update("Looking for a first plan", so_far)
        else:
            proof = "" if bound is None else f", bound {figure(bound)}, gap {gap(relative_gap(profit, bound))}"
            self.update("Solving", f"{so_far}, best profit {figure(profit)}{proof}")

    def fit(self, share: float) -> None:
        self.update("Reading and fitting", f"{share:.0%}")

    def cells(self, ended: int, total: int) -> None:
        self.update("Studying", f"{ended} of {total} plans made")
