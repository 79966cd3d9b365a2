"""Everything that goes to stderr: notes, errors and the progress bar."""

import os
import re
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from typing import IO, Any, Self

from clumpcli.notes import Note
from clumpcli.support.progress import COMPILING, watched_by
from clumpcli.wording import printable

COMPARISON_FAILED, BAD_INPUT = 1, 2
# Runs shorter than this show no progress bar, and so never import rich.
BAR_DELAY_SECONDS = 0.5
# A word, a quoted string, or a flag with its value: text that `wrapped` keeps on one line.
UNBREAKABLE = r"(?:--?[a-z][\w-]* (?!--))?(?:(?<![a-z])'[^']*'|\S)+ *"


def is_terminal(stream: IO[str] | None) -> bool:
    """Return whether a standard stream, which may be closed, leads to a terminal."""
    return stream is not None and stream.isatty()


def _terminal_width(terminal: IO[str]) -> int:
    given = os.environ.get("COLUMNS", "")
    return (int(given) if given.isdecimal() else os.get_terminal_size(terminal.fileno())[0]) or 80


def wrapped(line: str, width: int) -> str:
    """Wrap a line between words, keeping each flag with its value so that it can be pasted."""
    lines = [""]
    for word in re.findall(UNBREAKABLE, line):
        if lines[-1] and len(lines[-1] + word.rstrip()) > width:
            lines.append("  ")
        lines[-1] += word
    return "\n".join(map(str.rstrip, lines))


class Console:
    """The stderr of one command. While it is entered, a terminal shows a progress bar."""

    def __init__(self, quiet: bool = False, verbose: bool = False) -> None:
        self.quiet, self.verbose = quiet, verbose
        self.shows_details = verbose  # the notes on what a file or flag plainly asked for
        self.has_failed = False
        self.started = time.perf_counter()
        self._bar: Any = None
        self._stage = ""
        self._bar_lock = threading.Lock()  # the threads that wait for workers report too
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        if is_terminal(sys.stderr) and not self.quiet:
            self._stack.enter_context(watched_by(self._show_progress))
            self._stack.callback(self.clear_bar)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _show_progress(self, stage: str, done: int, total: int | None) -> None:
        if stage != COMPILING and time.perf_counter() - self.started < BAR_DELAY_SECONDS:
            return
        with self._bar_lock:
            self._draw_bar(stage, done, total)

    def _draw_bar(self, stage: str, done: int, total: int | None) -> None:
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.start()
        if stage != self._stage:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(stage, total=total, completed=done)
            self._stage = stage
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)

    def clear_bar(self) -> None:
        """Remove the progress bar before printing. The next progress report brings it back."""
        with self._bar_lock:
            if self._bar is not None:
                self._bar.stop()
                self._bar, self._stage = None, ""

    def say(self, text: str) -> None:
        """Print lines, wrapped on a terminal and with control characters escaped."""
        self.clear_bar()
        with suppress(AttributeError, OSError):
            lines = list(map(printable, text.split("\n")))
            if is_terminal(sys.stderr):
                width = _terminal_width(sys.stderr)
                lines = [wrapped(line, width) if len(line) > width else line for line in lines]
            sys.stderr.write("\n".join(lines) + "\n")

    def error(self, message: str) -> None:
        """Print an error, which makes the exit code `BAD_INPUT`."""
        self.has_failed = True
        self.say(f"error: {message}")

    def notes(self, notes: Iterable[Note]) -> None:
        """Print the warnings, the notes unless `--quiet` was given, and details on request."""
        for note in notes:
            if note.is_warning:
                self.say(f"warning: {note}")
            elif not self.quiet and (self.shows_details or not note.is_detail):
                self.say(f"note: {note}")

    def details(self, details: Iterable[str], about: str | None = None) -> None:
        """Print the lines that only `--verbose` shows."""
        if self.verbose:
            for detail in details:
                self.say(f"{about}: {detail}" if about else detail)
