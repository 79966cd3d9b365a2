"""Wide tables in Markdown and LaTeX, with their captions."""

from pathlib import Path

from helpers import WEIGHTED, put


def test_markdown_has_plain_words_and_a_caption(clump):
    flags = "-s", "global", "-c", "out", "-w", "binary,barrat", "--coefficient", "closure"
    header, *_, caption = clump(WEIGHTED, *flags, "--wide", "--format", "md").out.splitlines()
    assert header == "| Closure, binary | Closure, Barrat |"
    assert caption == "Table: Closure of the whole network (out class)."


def test_latex_is_a_whole_table_with_escaped_labels(clump):
    put("e.csv", "from,to\n5%_&,b\nb,c\nc,5%_&\nc,d\n")
    latex = clump("e.csv", "-s", "node", "--wide", "--format", "latex").out
    assert r"\caption{Clustering, closure and clumping by node (binary weighting" in latex
    assert r"5\%\_\& & 0.500" in latex and "d & -- & 0.000" in latex
    assert latex.count("{") == latex.count("}") and latex.endswith("\\end{table}\n")


def test_the_caption_says_which_rows_were_kept(clump):
    clump(WEIGHTED, "-s", "node", "--top", "2", "--min-triads", "9", "--wide", "-o", "my rank.tex")
    latex = Path("my rank.tex").read_text()
    assert "the 2 highest by clustering, values resting on at least 9 directed triads" in latex
    assert r"\label{tab:my-rank}" in latex
