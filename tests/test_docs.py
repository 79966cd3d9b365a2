"""The examples run, print what the pages say, and link to what exists."""

import re
import shutil
import warnings

import pytest
import reference
from helpers import ROOT, shell

import clumpcli

READMES = [ROOT / "README.md", ROOT / "sample_data" / "README.md"]  # these must give no warning
PAGES = [*READMES, *sorted(ROOT.glob("docs/*.md"))]
# `bash` blocks install things or need a cluster, and are not run.
BLOCK = re.compile(r"^```(sh|console|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page):
    shutil.copytree(ROOT / "sample_data", "sample_data")
    shutil.copy("sample_data/edges.csv", ".")
    said = []
    for language, text in BLOCK.findall(page.read_text()):
        if language == "python":
            with warnings.catch_warnings():
                if page in READMES:
                    warnings.simplefilter("error", clumpcli.InputWarning)
                exec(text, {})
        elif language == "sh":
            ran = shell(f"set -o pipefail\n{text}")
            assert ran.returncode == 0, ran.stderr
            said += ran.stderr.splitlines()
        else:
            for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                ran = shell(command)
                assert ran.stdout == shown
                said += ran.stderr.splitlines()
    if page in READMES:
        assert [line for line in said if line.startswith("warning")] == []


def test_the_citation_file_names_this_version():
    assert f"\nversion: {clumpcli.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_links():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
            target = page.parent / path
            assert target.exists()
            assert not anchor or f"#-{anchor}\n" in target.read_text().lower().replace(" ", "-")


@pytest.mark.parametrize("path", reference.GENERATED)
def test_generated_files_are_current(path):
    assert (ROOT / path).read_text() == reference.GENERATED[path](), "run make reference"
