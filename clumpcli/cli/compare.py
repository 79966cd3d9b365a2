"""`clump compare`."""

from typing import TYPE_CHECKING, Any

from clumpcli.cli.console import COMPARISON_FAILED, Console
from clumpcli.cli.framework import Subcommand
from clumpcli.cli.output import Output
from clumpcli.commands.comparing import COMPARE
from clumpcli.commands.compute import COMPUTE
from clumpcli.options.declaration import Given, Option
from clumpcli.options.measuring import StudyDesign
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, BatchOptions

if TYPE_CHECKING:
    from clumpcli.measures.comparison import Comparison
    from clumpcli.studies.subjects import Subjects

BATCH_OPTIONS = BatchOptions.options(
    "plot", "report", "files_from", "expect", "tolerance", "manifest"
)


def _manifest(
    found: "Comparison",
    subjects: "Subjects",
    design: StudyDesign,
    hashes: dict[str, str],
    output: Output,
) -> dict[str, Any]:
    from clumpcli.batch.manifest import run_settings
    from clumpcli.measures.summary import how_read

    assert found.run.study
    manifest = run_settings(found.run, hashes, output, **vars(design))
    inputs = [
        {"file": each.name, "sha256": each.findings.sha256, "read": how_read(each.findings)}
        for each in subjects.inputs
    ]
    notes = list(map(str, found.notes))
    return manifest | {"study": found.run.study._asdict(), "inputs": inputs, "notes": notes}


def _run(given: Given, console: Console) -> int:
    from clumpcli.batch.expect import Expectation
    from clumpcli.batch.manifest import write_manifest
    from clumpcli.cli.paths import gather_paths
    from clumpcli.measures.comparison import compare_groups
    from clumpcli.reading import load_names, read_side_table
    from clumpcli.studies.subjects import read_subject_files, subject_files

    reading, output, design = (
        ReadOptions.parse(given),
        Output.parse(given),
        StudyDesign.parse(given),
    )
    batch = BatchOptions.parse(given, BATCH_OPTIONS)
    tables = [design.subjects, given["node_groups"], batch.expect, *reading.label_files]
    paths = subject_files(gather_paths(given["files"], batch.files_from, *tables), tables)
    output.check([*paths, *tables], [batch.manifest, batch.plot, batch.report])
    expectation = batch.expect and Expectation(batch.expect, batch.tolerance, COMPARE)
    implied = expectation.selection() if expectation else {}
    request = COMPARE.request(
        implied | {key: value for key, value in given.items() if value is not None}
    )
    console.notes(request.notes())
    if expectation:
        expectation.check_against(request, [])
        console.notes(expectation.notes)
    if batch.plot or batch.report:
        from clumpcli.reporting.side_outputs import check_side_outputs, save_comparison

        check_side_outputs(batch.plot, batch.report)

    table, hashes = read_side_table(design.subjects, "subjects"), dict[str, str]()
    subjects = read_subject_files(paths, reading, load_names(reading, hashes), bool(batch.manifest))
    found = compare_groups(subjects, table, design, request, COMPUTE)
    console.notes(found.notes)
    output.write([found.table], console, output.style(request.order.top is not None, found.run))
    if batch.plot or batch.report:
        console.notes(save_comparison(found, subjects, batch.plot, batch.report, output.digits))
    if batch.manifest:
        for each in table, *([request.group_table.table] if request.group_table else ()):
            hashes[each.name] = each.sha256 or ""
        write_manifest(batch.manifest, _manifest(found, subjects, design, hashes, output))
    if not expectation:
        return 0
    expectation.compare("", found.table)
    verdict = expectation.conclude()
    if verdict.failures or not console.quiet:
        console.say("\n".join(verdict.lines(in_full=console.verbose)))
    return COMPARISON_FAILED if verdict.failures else 0


OPTIONS: list[Option] = [
    *StudyDesign.options(),
    *COMPARE.options,
    *ReadOptions.options(),
    *Output.options(),
    *BATCH_OPTIONS,
    JOBS,
]
COMPARE_GROUPS = Subcommand(
    COMPARE.name,
    COMPARE.help,
    OPTIONS,
    _run,
    "A file for each subject, a folder of them, or one file of layers.",
)
