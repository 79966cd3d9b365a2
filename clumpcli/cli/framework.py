"""What we add to Typer: a default command, flags declared once, grouped help, and exit codes."""

import inspect
import os
from collections import defaultdict
from collections.abc import Callable, Container
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

from clumpcli.cli.console import BAD_INPUT, Console
from clumpcli.errors import describe

# What `clump -h` shows, and what a command's -h adds if it has more than a few flags.
FIRST_FLAGS = [
    *"--weighting --class --scale --top --null --columns --undirected --stack".split(),
    *"--output --plot".split(),
]
COMMON_FLAGS = [
    *FIRST_FLAGS,
    *"--node --layer --sort --density --jumps --span --seed --negative --window --format".split(),
    *"--wide --report --expect --shared-layers".split(),
]
FEW_FLAGS = 15
# In the first release these words could only be files, so a file of that name still wins.
NEWER_COMMANDS = ("help", "cite", "multiplex")


class Flags:
    """In `Annotated[T, Flags(make)]`: the flags are those of `make`, and it returns the value."""

    def __init__(self, make: Callable[..., object]) -> None:
        self.make = make
        self.parameters = inspect.signature(make).parameters


def _note_brevity(ctx: Any, args: list[str]) -> None:
    ctx.meta["brief"] = "-h" in args and "--help" not in args


class DefaultGroup(TyperGroup):
    default = "compute"

    def _refuse_mistyped(self, ctx: Any, word: str) -> None:
        import difflib

        for command in difflib.get_close_matches(word.lower(), [*self.commands, "help"], 1, 0.7):
            ctx.fail(f"{word!r} is no command and no file; did you mean `clump {command}`?")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = {*self.commands, *(flag for param in self.get_params(ctx) for flag in param.opts)}
        first = args[0] if args else ""
        if first in NEWER_COMMANDS and os.path.isfile(first):
            own.discard(first)
        elif first == "help":
            args = [*args[1:], "--help"] if args[1:] else ["-h"]
        is_word = bool(args) and args[0].isalpha() and not ctx.resilient_parsing
        if is_word and args[0] not in own and not os.path.exists(args[0]):
            self._refuse_mistyped(ctx, args[0])
        if args[0] not in own if args else not (self.no_args_is_help or ctx.resilient_parsing):
            args = [self.default, *args]
        _note_brevity(ctx, args or ["-h"])
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """The default command's flags are the program's own, as far as a user can tell."""
        super().format_options(ctx, formatter)
        if ctx.parent is None:
            command: Any = self.commands[self.default]
            command.format_flags(ctx, formatter, FIRST_FLAGS if ctx.meta.get("brief") else None)

    def shell_complete(self, ctx: Any, incomplete: str) -> list[Any]:
        found = super().shell_complete(ctx, incomplete)
        if incomplete.startswith("-"):
            found += self.commands[self.default].shell_complete(ctx, incomplete)
        return found


class GroupedCommand(TyperCommand):
    """Plain help: rich's takes longer than a small run, and treats brackets as markup."""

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


def register(app: typer.Typer, command: Callable[..., int]) -> None:
    """`command` takes a `console` and returns its exit code. Its examples go below the flags."""
    groups, parameters = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(command).parameters.items():
        hint = parameter.annotation
        if get_origin(hint) is Annotated and isinstance(group := hint.__metadata__[0], Flags):
            groups[name] = group
            parameters += group.parameters.values()
        else:
            parameters.append(parameter)

    def run(**values: Any) -> None:
        console = Console()
        try:
            for name, group in groups.items():
                values[name] = group.make(**{flag: values.pop(flag) for flag in group.parameters})
            with values["console"] as console:
                code = command(**values)
        except BrokenPipeError:
            code = 0
        except Exception as error:
            console.error(describe(error))
        raise typer.Exit(BAD_INPUT if console.has_failed else code)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    text, _, examples = inspect.cleandoc(command.__doc__ or "").partition("\n\nExamples:")
    app.command(command.__name__, cls=GroupedCommand, help=text, epilog=f"\b\nExamples:{examples}")(
        run
    )
