"""A command as the command line sees it, and how it runs once its arguments are parsed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from clumpcli.cli.console import BAD_INPUT, Console
from clumpcli.commands.measuring import TABLE_COMMANDS
from clumpcli.errors import describe
from clumpcli.options.declaration import Given, Option
from clumpcli.options.running import JOBS, QUIET, VERBOSE
from clumpcli.running.command import Command
from clumpcli.support.threads import using_threads


class Subcommand(NamedTuple):
    """A command's name, help text, options and the function that runs it."""

    name: str
    help: str  # ends with an "Examples:" section
    options: Sequence[Option]
    run: Callable[[Given, Console], int]  # returns the exit code; FILE arguments are under "files"
    files: str | None = None  # the help of FILE, if it takes any

    @property
    def all_options(self) -> list[Option]:
        """Its own options, and those that every command has."""
        return [*self.options, QUIET, VERBOSE]

    def execute(self, given: Given) -> int:
        """Run the command, print any error, and return the exit code."""
        console = Console(bool(given["quiet"]), bool(given["verbose"]))
        try:
            with console, using_threads(JOBS.read(given)):
                code = self.run(given, console)
        except BrokenPipeError:
            code = 0
        except Exception as error:
            console.error(describe(error))
        return BAD_INPUT if console.has_failed else code


def as_subcommand(command: Command) -> Subcommand:
    """Return the command line's side of a command that reads networks."""

    def run(given: Given, console: Console) -> int:
        from clumpcli.cli.front_end import run_command

        return run_command(command, given, console)

    return Subcommand(command.name, command.help, command.flags(), run, command.files_help)


COMPUTE = as_subcommand(TABLE_COMMANDS[0])
