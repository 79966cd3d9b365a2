"""Extensions to Typer: a default command, flags built from options, grouped help, exit codes."""

import inspect
import os
from collections import defaultdict
from collections.abc import Container
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from clumpcli.cli.subcommand import Subcommand
from clumpcli.options.declaration import Option

# `clump -h` shows TOP_LEVEL_FLAGS. A command's -h shows only COMMON_FLAGS if the command has
# more than FEW_FLAGS parameters.
TOP_LEVEL_FLAGS = [
    *"--weighting --class --scale --top --null --columns --undirected --stack".split(),
    *"--output --plot".split(),
]
COMMON_FLAGS = [
    *TOP_LEVEL_FLAGS,
    *"--node --layer --sort --density --jumps --span --seed --negative --window --format".split(),
    *"--wide --report --expect --shared-layers --subjects --by --covariates".split(),
]
FEW_FLAGS = 15
KEYWORD = inspect.Parameter.KEYWORD_ONLY
# These were not commands in the first release, so an existing file of that name takes precedence.
NEWER_COMMANDS = ("help", "cite", "multiplex", "edges", "compare")


def _detect_brief_help(ctx: Any, args: list[str]) -> None:
    ctx.meta["brief"] = "-h" in args and "--help" not in args


class DefaultGroup(TyperGroup):
    """A group that runs its `default` command when the arguments name no other."""

    default = "compute"

    def _refuse_mistyped(self, ctx: Any, word: str) -> None:
        import difflib

        for command in difflib.get_close_matches(word.lower(), [*self.commands, "help"], 1, 0.7):
            ctx.fail(f"{word!r} is no command and no file; did you mean `clump {command}`?")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        known = {*self.commands, *(flag for param in self.get_params(ctx) for flag in param.opts)}
        first = args[0] if args else ""
        if first in NEWER_COMMANDS and os.path.isfile(first):
            known.discard(first)
        elif first == "help":
            args = [*args[1:], "--help"] if args[1:] else ["-h"]
        is_word = bool(args) and args[0].isalpha() and not ctx.resilient_parsing
        if is_word and args[0] not in known and not os.path.exists(args[0]):
            self._refuse_mistyped(ctx, args[0])
        if args:
            use_default = args[0] not in known
        else:
            use_default = not (self.no_args_is_help or ctx.resilient_parsing)
        if use_default:
            args = [self.default, *args]
        _detect_brief_help(ctx, args or ["-h"])
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Also list the default command's flags, since they work without naming the command."""
        super().format_options(ctx, formatter)
        if ctx.parent is None:
            command: Any = self.commands[self.default]
            command.format_flags(ctx, formatter, TOP_LEVEL_FLAGS if ctx.meta.get("brief") else None)

    def shell_complete(self, ctx: Any, incomplete: str) -> list[Any]:
        completions = super().shell_complete(ctx, incomplete)
        if incomplete.startswith("-"):
            completions += self.commands[self.default].shell_complete(ctx, incomplete)
        return completions


class GroupedCommand(TyperCommand):
    """A command with plain-text help, in sections.

    Help from rich takes longer than a small run, and treats brackets as markup.
    """

    def format_options(self, ctx: Any, formatter: Any) -> None:
        is_brief = ctx.meta.get("brief") and len(self.params) > FEW_FLAGS
        self.format_flags(ctx, formatter, COMMON_FLAGS if is_brief else None)

    def format_flags(self, ctx: Any, formatter: Any, only: Container[str] | None) -> None:
        sections = defaultdict(list)
        for param in self.get_params(ctx):
            if param.param_type_name == "argument":
                title, record = "Arguments", ("FILE", getattr(param, "help", ""))
            else:
                title = getattr(param, "rich_help_panel", None) or "Other"
                record = param.get_help_record(ctx)  # type: ignore[assignment]
            if record and (only is None or any(flag in only for flag in param.opts)):
                sections[title if only is None else "Common flags (--help has all)"].append(record)
        for title in sorted(sections, key="Other".__eq__):
            with formatter.section(title):
                formatter.write_dl(sections[title], col_max=26)


def _as_parameter(declared: Option) -> inspect.Parameter:
    """Return a Typer parameter for the option. Its default is None: the option applies its own."""
    kind, placeholder = declared.kind, declared.usage.split()[-1]

    def complete(incomplete: str) -> list[str]:
        typed = incomplete[: incomplete.rfind(",") + 1]
        return [typed + choice for choice in kind.choices]

    default_words = f" Default: {declared.default}." if declared.default else ""
    flag = typer.Option(
        ... if declared.is_required else None,
        *declared.flags,
        metavar=None if placeholder.startswith("-") else placeholder,
        help=declared.description + default_words,
        rich_help_panel=declared.section,
        autocompletion=complete if kind.choices else None,
        show_default=False,
    )
    return inspect.Parameter(declared.name, KEYWORD, default=flag, annotation=kind.flag_type)


def register(app: typer.Typer, command: Subcommand) -> None:
    """Add a command to the app, with its flags, its help and its handling of errors."""

    def run(**given: Any) -> None:
        raise typer.Exit(command.execute(given))

    parameters = list(map(_as_parameter, command.all_options))
    if command.files:
        files = typer.Argument(None, metavar="FILE", help=command.files)
        parameters.insert(
            0, inspect.Parameter("files", KEYWORD, default=files, annotation=list[str])
        )
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    text, _, examples = inspect.cleandoc(command.help).partition("\n\nExamples:")
    app.command(command.name, cls=GroupedCommand, help=text, epilog=f"\b\nExamples:{examples}")(run)
