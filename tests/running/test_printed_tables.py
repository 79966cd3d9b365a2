"""--expect on tables as papers print them. The values are those of the paper's example."""

import networkx as nx
import openpyxl
import pytest
from helpers import EXAMPLE, put

BOOKTABS = r"""
\documentclass{article}
\newcommand{\mytable}[1]{\begin{tabular}{c}#1\end{tabular}}
\begin{document}
% \begin{tabular}{c} not a table \end{tabular}
\begin{table}\caption{Another.}\label{tab:other}
\begin{tabular}{ll} a & \multicolumn{99999}{c}{b} \end{tabular}\end{table}
\begin{table*}[t]
\caption{Cohesion by platform.\label{tab:main}}
\resizebox{\textwidth}{!}{%
\begin{tabular}{@{}l>{$}c<{$}S[table-format=1.3]rr@{}}
\toprule
 & \multicolumn{2}{c}{\textbf{Clustering}} & \multicolumn{2}{c}{\emph{Closure} (\%)} \\
\cmidrule(lr){2-3} \cmidrule(l){4-5}
Platform & {Total} & {In} & {Total} & {In} \\ \midrule
\rowcolor{gray!10} Twitter\tnote{a} & \mathbf{0.150} & \num{0.250} & 15.0 & 19.0 \\[2pt] % was 9
Facebook~\cite{x} & 0.109^{**} & \added{.125} & \textcolor{red}{13.2} &
   \replaced{13.3}{99} \\
\bottomrule
\end{tabular}}
\end{table*}
\end{document}
"""
LONGTABLE = r"""\begin{longtable}{llr}
\caption{Closure of each member}\label{long}\\ \hline
Layer & Node & Value \\ \hline \endfirsthead
\multicolumn{3}{l}{continued} \\ Layer & Node & Value \\ \endhead
\multicolumn{3}{r}{see the next page} \endfoot
\multirow{2}{*}{Twitter} & 1 & $2.73 \times 10^{-1}$ \\ & 2 & 0.091 \\ \hline
 & 1 & 0.154 \\ \multirow{-2}{*}{Facebook} & 2 & \SI{14.3}{\percent} \\
\multicolumn{3}{l}{\footnotesize Note: 4 members.}
\end{longtable}"""
SECTIONS = r"""\begin{tabularx}{\linewidth}{Xcc}
\diagbox{Layer}{Node} & 1 & 2 \\ \hline
\multicolumn{3}{l}{\textit{Panel A: Clustering}} \\
\quad Twitter & 0.250 & 0.167 \\ \quad LinkedIn & 0.167 & --- \\
\multicolumn{3}{l}{\textit{Panel B: Closure}} \\
\quad Twitter & 0.273 & 0.091 \\
\end{tabularx}"""
MARKDOWN = """# Data

| a | b |
|---|---|
| 1 | 2 |

## Main results

Layer | **Clustering** | Closure<sup>a</sup>
:--|--:|--:
*Twitter* | $0.150$ | 0.150[^1]
All layers | ~~0.5~~ **0.120** | 0.120\\*\\*
"""


def check(clump, name, table, names=None, *flags):
    put(name.partition("#")[0], table)
    return clump(EXAMPLE, "--expect", name, *(["--expect-names", names] if names else []), *flags)


@pytest.mark.parametrize(
    ("name", "table", "names", "cells", "left_out"),
    [
        ("p.tex#tab:main", BOOKTABS, None, 8, 0),
        ("p.tex#main", BOOKTABS, "In=_", 4, 4),
        ("p.tex#long", LONGTABLE, None, 4, 0),
        ("p.tex", SECTIONS, None, 6, 0),
        ("p.md#main-results", MARKDOWN, None, 4, 0),
        ("p.md#2", MARKDOWN, None, 4, 0),
        ("t.csv", ",Twitter,facebook,Whole\nClustering,0.150,0.109,0.120\n", None, 3, 0),
        ("t.csv", "Layer,Twitter,Facebook\nClosure,0.150,0.132\nArcs,7,8\n", "Arcs=_", 2, 2),
        ("t.csv", "Closure,,,\n,Twitter,,Facebook\n,1,2,1\nx,.273,.091,.154\n", None, 3, 0),
        (
            "t.csv",
            "Layer,Node,Closure\nTwitter,1,.273\n,2,.091\nFacebook,1,.154\n,2,.143",
            None,
            4,
            0,
        ),
        ("t.csv", "Node,Closure\nTwitter,\n1,.273\nFacebook,\n1,.154\nNote: none.\n", None, 2, 0),
        ("t.csv", "Node,Closure,Node,Closure\n1,.188,3,.094\n2,.105,,\n", None, 3, 0),
        ("t.csv", "Member,Clustering coefficient\n1,0.20\n2,0.25\n", None, 2, 0),
        ("t.csv", "Clustering,0.120\nNumber of nodes,4\n", None, 2, 0),
        ("t.csv", "Table 1: closure\nSite;CC;N\nTwitter;0.150;9\n", "CC=clustering,N=_", 1, 1),
        (
            "t.csv",
            "Site,CC,class,k\nTW,0.150,Aves,7\n",
            "Site=layer,TW=Twitter,CC=closure,*=_",
            1,
            1,
        ),
        ("t.csv", ",Twitter\nCC,0.150\nDiameter,2\n", "CC=closure,*=_", 1, 1),
        ("t.csv", "layer,closure\nTwitter,0.15 \u00b1 0.03\n", "sd=_", 1, 1),
        ("t.csv", "layer,Closure (SE)\nTwitter,0.15 (0.03)\n", "SE=_", 1, 1),
        ("t.csv", "node,Clustering (closure)\n1,0.200 (0.188)\n", None, 2, 0),
        ("t.csv", "node,clustering,closure\n3,0.1,0.094\n", None, 2, 0),
        ("t.csv", ",layer,closure\n0,Twitter,0.150\n1,Facebook,0.132\n", None, 2, 0),
        ("t.csv", '"","closure"\n"1",0.120\n', None, 1, 0),
    ],
)
def test_a_table_is_read_as_it_is_printed(clump, name, table, names, cells, left_out):
    ran = check(clump, name, table, names)
    assert ran.code == 0 and f"all {cells} cell" in ran.err and f"; {left_out} left out" in ran.err


def test_a_difference_has_the_papers_words_and_its_own_line(clump):
    ran = check(clump, "p.tex#main", BOOKTABS.replace("{13.3}", "{13.4}"))
    assert ran.code == 1 and "1 of 8 cells" in ran.err
    assert "p.tex, line 18: Facebook, In: Closure (%) is 0.133333, expected 0.134" in ran.err


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("p.tex", BOOKTABS, "one of '#tab:other', '#tab:main'"),
        ("p.tex#tab:other", BOOKTABS, "line 7: \\multicolumn spans '99999' cells"),
        ("p.tex#none", BOOKTABS, "no table named 'none'"),
        ("p.tex", "{" * 5000, "nested more than 50 deep"),
        ("p.tex", "\\begin{x}" * 5000, "nested more than 50 deep"),
        ("p.tex", "x" * 80 + "\n" * 2_000_000 + "x", "more than 2,000,000 characters"),
        ("p.tex", r"\begin{tabular}{c} closure \\ \input{rows} \end{tabular}", "not followed"),
        ("p.tex", r"\begin{tabular}{c} closure \\ 0.12 \\ \myvalue \end{tabular}", "not a number"),
        ("p.tex", r"\begin{tabular}{c} closure \\ 0.12", "never ends"),
        ("p.md", "| closure |\n|--|\n| 0.12 | 7 |\n", "more cells than the header"),
        ("t.csv#x", "closure\n0.12\n", "only one table"),
        ("t.csv", "layer,N,closure\nTwitter,4,0.15\n", "'N=_'"),
        ("t.csv", "layer,closure\nTwitter,0.15 (0.03)\n", "'sd=_'"),
        ("t.csv", ",closure\nTwitter,0.15\n,(0.03)\n", "'sd=_'"),
        ("t.csv", ",Twitter,Myspace\nclosure,0.15,0.12\n", "'Myspace' names no node"),
        ("t.csv", ",Observed,Random\nclosure,0.12,0.12\n", "two numbers mean the same"),
        ("t.csv", "Year,closure\n2019,0.12\n2020,0.12\n", "'2019' names no node"),
        ("t.csv", "layer;CC;closure\nTwitter;0,15;0.15\n", "'CC=_'"),
        ("t.csv", ",closure\nclustering,0.12\n", "both clustering and closure"),
        ("t.csv", "closure,Closure\n0.12,0.12\n", "the same meaning"),
        ("t.csv", "closure_out,clustering\n0.1,0.12\n", "name it in all or none"),
        ("t.csv", "node,triangles\n1,6\n", "'triangles=actual'"),
        ("t.csv", "nodes,density,closure\n4,0.5,0.12\n", "'density=_'"),
    ],
    ids=lambda value: value[:30],
)
def test_a_number_without_one_meaning_stops_the_run(clump, name, table, message):
    ran = check(clump, name, table)
    assert ran.code == 2 and message in ran.err


def test_a_heading_that_could_mean_two_things_stops_the_run(clump):
    rows = [f"{a},{b},{layer}" for a, b in ("12", "23", "31") for layer in ("1", "in")]
    network = put("n.csv", "\n".join(["source,target,layer", *rows]))
    for heading, message in ("1", "may be a node or a layer"), ("in", "also a layer"):
        table = put("t.csv", f",{heading},x\nclosure,0.5,\n")
        assert message in clump(network, "--expect", table).err
        named = f"{heading}=layer {heading}"
        assert clump(network, "--expect", table, "--expect-names", named).code == 0


def test_a_sheet_with_merged_cells(clump):
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    sheet = book.create_sheet("Table 2")
    for row in ["Results"], [], [None, "Twitter", None, "Facebook"], ["Node", 1, 2, 1]:
        sheet.append([None, *row])
    sheet.append([None, "Closure", 0.2727, 0.0909, 0.15])
    sheet.merge_cells("B1:E1")
    sheet.merge_cells("C3:D3")
    for shown, code in ("0.00", 0), ("0.000", 1):
        for cell in sheet[5]:
            cell.number_format = shown
        book.save("t.xlsx")
        ran = clump(EXAMPLE, "--expect", "t.xlsx#table 2")
        assert ran.code == code and "3 cells" in ran.err


def test_the_manuscript_is_not_overwritten(clump):
    assert check(clump, "p.tex#long", LONGTABLE, None, "-o", "p.tex").code == 2


def sizes_of(graph):
    linked = nx.Graph(graph)
    triangles = sum(nx.triangles(linked).values()) // 3
    return [len(graph), graph.number_of_edges(), linked.number_of_edges(), triangles]


@pytest.mark.parametrize(
    "flags", [[], ["--threshold", 3], ["-j", 2, "-c", "all", "--couple", "all"]]
)
def test_sizes_are_those_of_networkx(clump, flags):
    files, rows = [], ["Data set;Nodes;Arcs;Edges;Triangles"]
    for seed in range(3):
        graph = nx.gnp_random_graph(60, 0.4, seed, directed=True)
        graph = nx.relabel_nodes(graph, lambda node: (node, "xy"[node % 2]))
        weight = {arc: 1 + (arc[0][0] * 7 + arc[1][0]) % 4 for arc in graph.edges}
        lines = [f"{a},{x},{b},{y},{w}" for ((a, x), (b, y)), w in weight.items()]
        header = "source,source_layer,target,target_layer,weight"
        files.append(put(f"net{seed}.csv", "\n".join([header, *lines])))
        if "--threshold" in flags:
            graph.remove_edges_from(arc for arc in weight if weight[arc] < 3)
        layer = graph.subgraph(node for node in graph if node[1] == "x")
        rows.append(f"Net{seed};;;;")
        for name, part in ("x", layer), ("Total", graph):
            rows.append(";".join([name, *(f"{size:,}" for size in sizes_of(part))]))
    ran = clump(*files, *flags, "--expect", put("t.csv", "\n".join(rows)))
    assert ran.code == 0 and "all 24 cells agree exactly" in ran.err
    wrong = put("t.csv", "\n".join(rows).replace("x;30;", "x;31;", 1))
    assert clump(*files, *flags, "--expect", wrong, "--tolerance", 5).code == 1


def test_values_of_a_table_of_inputs_name_its_networks(clump):
    put("a.csv", "source,target\na,b\nb,c\nc,a\n")
    put("b.csv", "source,target\na,b\nb,c\n")
    rows = "a.csv,,Papio,2019,Aves", "a.csv,--undirected,Papio,2020,Aves", "b.csv,,Bison,2019,Aves"
    run = "--inputs", put("i.csv", "\n".join(["file,flags,species,year,class", *rows]))
    crossed = put("t.csv", "Clustering,2019,2020\nPapio,0.5,1.0\nBison,0.0,-\n")
    assert clump(*run, "--expect", crossed).code == 0
    long = put("t.csv", "Species,Year,Arcs\nPapio,2019,3\n,2020,6\nBison,2019,2\n")
    assert clump(*run, "--expect", long).code == 0
    assert clump(*run, "--expect", put("t.csv", "Species,Arcs\nPapio,3\n")).code == 2
    for saved in "s.csv", "s.tex", "s.md", "s.txt":
        for wide in [], ["--wide"]:
            clump(*run, *wide, "-c", "in,out", "-o", saved)
            ran = clump(*run, "--expect", saved)
            assert ran.code == 0, ran.err


def test_sizes_cover_resumed_inputs(clump):
    run = EXAMPLE, "--output-dir", "out", "--resume", "-s", "global"
    assert clump(*run).code == 0
    assert clump(*run, "--expect", put("t.csv", "nodes,arcs\n4,19\n")).code == 0
