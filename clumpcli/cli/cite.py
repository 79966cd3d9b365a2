"""`clump cite`."""

from typing import TYPE_CHECKING

from clumpcli.cli.console import Console
from clumpcli.cli.framework import Subcommand
from clumpcli.commands.comparing import COMPARE
from clumpcli.commands.compute import COMPUTE
from clumpcli.errors import InputError
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import StudyDesign
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import OutputOptions

if TYPE_CHECKING:
    from clumpcli.measures.facts import RunFacts

HELP = """A methods paragraph and BibTeX, for the flags of a run.

Give the run's FILEs too, and it also states their size, direction and largest weight. With
--subjects, it describes a run of `clump compare`.

Examples:
  clump cite -w barrat --null 999 --seed 1
  clump cite years/*.csv --stack --jumps free -o methods.txt
"""
DESTINATION = OutputOptions.options("path")[0]._replace(help="Write here; .bib gets only BibTeX.")


def _facts(paths: list[str], given: Given) -> "RunFacts":
    from clumpcli.cli.paths import sources_for
    from clumpcli.reading import load_names, read_network
    from clumpcli.reporting.methods import facts_without_measuring

    reading, request = ReadOptions.parse(given), COMPUTE.request(given)
    names, sources = load_names(reading), sources_for(paths, reading.stack) if paths else []
    networks = (read_network(source, reading, names) for source in sources)
    return facts_without_measuring(networks, request, reading)


def _study_facts(paths: list[str], given: Given) -> "RunFacts":
    from clumpcli.measures.comparison import compare_groups
    from clumpcli.reading import load_names, read_side_table
    from clumpcli.studies.subjects import read_subject_files, subject_files

    reading, design = ReadOptions.parse(given), StudyDesign.parse(given)
    if not paths or given["seed"] is None:
        raise InputError("to describe a comparison, give its FILEs and the --seed that it used")
    files = subject_files(paths, [design.subjects, given["node_groups"], *reading.label_files])
    subjects = read_subject_files(files, reading, load_names(reading))
    table = read_side_table(design.subjects, "subjects")
    return compare_groups(subjects, table, design, COMPARE.request(given), COMPUTE).run


def _run(given: Given, console: Console) -> int:
    from clumpcli.cli.paths import gather_paths
    from clumpcli.reporting.methods import Methods
    from clumpcli.writing.destination import check_outputs, opened

    tables = [*ReadOptions.parse(given).label_files, given["subjects"], given["node_groups"]]
    paths = gather_paths(given["files"], None, *tables) if given["files"] else []
    path = OutputOptions.parse(given).path
    check_outputs(filter(None, [path]), filter(None, [*paths, *tables]))
    methods = Methods(_study_facts(paths, given) if given["subjects"] else _facts(paths, given))
    console.notes(methods.assumptions())
    with opened(path) as stream:
        stream.write((methods.bibtex if path and path.endswith(".bib") else str(methods)).encode())
    return 0


STUDY_OPTIONS = [each._replace(is_required=False) for each in StudyDesign.options()]
CITE = Subcommand(
    "cite", HELP, [*COMPUTE.options, *STUDY_OPTIONS, *ReadOptions.options(), DESTINATION], _run
)
