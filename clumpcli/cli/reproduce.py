"""`clump reproduce`."""

import os
from typing import Annotated, Any

from clumpcli.cli import flags
from clumpcli.cli.console import COMPARISON_FAILED
from clumpcli.cli.flags import OUTPUT, Text, flag
from clumpcli.cli.framework import DefaultGroup
from clumpcli.cli.output import Output
from clumpcli.options import FORMATS, require_whole


class Results(DefaultGroup):
    default = "tables"

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and not args[0].startswith("-") and not ctx.resilient_parsing:  # noqa: SIM102
            if args[0] not in self.commands:
                ctx.fail(f"{args[0]!r} is unknown; choose from {', '.join(self.commands)}")
        return super().parse_args(ctx, args)


def tables(
    *,
    path: Annotated[Text, flag(OUTPUT, "-o --output PATH", "Write here.")] = None,
    format_name: Annotated[
        Text, flag(OUTPUT, "--format NAME", "{}. Default: table, the paper's layout.", FORMATS)
    ] = None,
    console: flags.Stderr,
) -> int:
    """Recompute Tables 1-3 from the reconstructed example, and check all 128 numbers.

    Examples:
      clump reproduce tables
      clump reproduce tables -o comparison.csv
    """
    from clumpcli.paper import tables as paper

    output = Output(path, format_name or ("table" if path in (None, "-") else None))
    output.check([])
    cells = paper.compare()
    try:
        if output.format == "table":
            with output.page(console) as page:
                paper.show(page, cells)
        else:
            output.write([paper.as_table(cells)], console)
            console.notes(paper.findings(cells))
    except BrokenPipeError:
        pass  # the verdict stands
    return COMPARISON_FAILED if any(cell.status == paper.DIFFERS for cell in cells) else 0


def figures(
    *,
    folder: Annotated[str, flag(OUTPUT, "-o --output DIR", "Default: figures.")] = "figures",
    seed: Annotated[int, flag(OUTPUT, "--seed S", "Default: 1.")] = 1,
    console: flags.Stderr,
) -> int:
    """Rerun the six simulation figures, and test the paper's claims about them.

    Examples:
      clump reproduce figures -o figures
    """
    from clumpcli.paper import claims, experiments
    from clumpcli.paper import figures as drawings
    from clumpcli.pictures.canvas import our_look, require_matplotlib, save_figure
    from clumpcli.support.progress import track
    from clumpcli.writing.destination import check_outputs, make_folder, opened

    require_whole("--seed", seed, 0)
    require_matplotlib("reproduce figures")
    make_folder(folder)
    stems = {number: os.path.join(folder, f"figure{number}") for number in drawings.FIGURES}
    verdicts = os.path.join(folder, "claims.csv")
    suffixes = ".png", ".svg", ".csv"
    check_outputs([verdicts, *(stem + end for stem in stems.values() for end in suffixes)], [])

    data = experiments.run(seed)
    for number in track("Drawing", stems, len(stems)):
        with our_look():
            figure = drawings.draw(number, data[number])
        save_figure(figure, f"{stems[number]}.png")
        save_figure(figure, f"{stems[number]}.svg")
        with opened(f"{stems[number]}.csv") as stream:
            data[number].to_csv(stream, index=False)
    found = claims.judge(data, seed)
    with opened(verdicts) as stream:
        found.to_csv(stream, index=False)
    console.notes([f"wrote six figures as PNG, SVG and CSV, and claims.csv, to {folder}"])
    try:
        with Output().page(console) as page:
            claims.show(page, found)
    except BrokenPipeError:
        pass  # the verdict stands
    return COMPARISON_FAILED if (found["verdict"] == claims.FAILS).any() else 0
