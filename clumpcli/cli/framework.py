"""What we add to Typer: a default command, flags declared once, grouped help, and exit codes."""

import inspect
from collections import defaultdict
from collections.abc import Callable
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

from clumpcli.cli.console import BAD_INPUT, Console
from clumpcli.errors import describe


class Flags:
    """In `Annotated[T, Flags(make)]`: the flags are those of `make`, and it returns the value."""

    def __init__(self, make: Callable[..., object]) -> None:
        self.make = make
        self.parameters = inspect.signature(make).parameters


class DefaultGroup(TyperGroup):
    default = "compute"

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = {*self.commands, *(flag for param in self.get_params(ctx) for flag in param.opts)}
        if args[0] not in own if args else not (self.no_args_is_help or ctx.resilient_parsing):
            args = [self.default, *args]
        return super().parse_args(ctx, args)

    def shell_complete(self, ctx: Any, incomplete: str) -> list[Any]:
        found = super().shell_complete(ctx, incomplete)
        if incomplete.startswith("-"):
            found += self.commands[self.default].shell_complete(ctx, incomplete)
        return found


class GroupedCommand(TyperCommand):
    """Plain help: rich's takes longer than a small run, and treats brackets as markup."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for param in self.get_params(ctx):
            if param.param_type_name == "argument":
                sections["Arguments"].append(("FILE", getattr(param, "help", "")))
            elif record := param.get_help_record(ctx):
                sections[getattr(param, "rich_help_panel", None) or "Other"].append(record)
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
