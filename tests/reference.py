"""Builds docs/commands.md from the commands' help. Run it after changing a flag."""

import re
from pathlib import Path

import typer.main

from clumpcli.cli.app import make_app

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
INTRODUCTION = """# Commands

Generated from `--help`. The program runs as `clump`, `clumpcli` or `python -m clumpcli`.
"""


def help_texts(command, name, parent=None):
    context = typer.Context(
        command, parent, name, terminal_width=96, help_option_names=["-h", "--help"]
    )
    children = getattr(command, "commands", {})
    if not (parent and children):
        yield context.command_path, command.get_help(context)
    for child_name, child in children.items():
        yield from help_texts(child, child_name, context)


def reference():
    parts, first_use = [INTRODUCTION], {}
    for name, text in help_texts(typer.main.get_command(make_app()), "clump"):
        sections = []
        for section in text.split("\n\n"):
            title, owner = re.match(r"\w[\w ]*:\n", section), first_use.setdefault(section, name)
            is_repeat = title and owner != name and section.count("\n") > 1
            sections.append(f"{title[0].strip()} as for {owner}" if is_repeat else section)
        parts.append(f"## {name}\n\n```text\n" + "\n\n".join(sections) + "\n```\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference())
