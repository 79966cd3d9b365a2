"""The works that a methods paragraph may cite."""

import unicodedata
from typing import NamedTuple

from clumpcli.support.version import __version__
from clumpcli.wording import joined

ACCENTS = {"ä": r"{\"a}", "é": r"{\'e}", "ó": r"{\'o}", "í": r"{\'i}", "ñ": r"{\~n}", "ł": r"{\l}"}


class Work(NamedTuple):
    """A publication, which can be written as a citation, a reference or a BibTeX entry."""

    authors: str  # "Surname, Initials", separated by semicolons; a group is in braces
    year: int
    title: str
    journal: str
    volume: str = ""
    pages: str = ""
    doi: str = ""
    entry_type: str = "article"

    @property
    def surnames(self) -> list[str]:
        return [author.partition(",")[0].strip("{}") for author in self.authors.split("; ")]

    @property
    def key(self) -> str:
        """Its name in BibTeX, such as `fagiolo2007`."""
        letters = unicodedata.normalize("NFD", self.surnames[0].lower().removesuffix(" developers"))
        return "".join(c for c in letters if c.isascii() and c.isalpha()) + str(self.year)

    @property
    def citation(self) -> str:
        """How the text names it, such as "Barrat et al. 2004"."""
        names = self.surnames
        authors = joined(names) if len(names) < 3 else f"{names[0]} et al."
        return f"{authors} {self.year}"

    @property
    def in_full(self) -> str:
        """Its line in a list of references."""
        where = ", ".join(filter(None, (self.journal, self.volume, self.pages.replace("--", "-"))))
        doi = f" doi:{self.doi}" if self.doi else ""
        authors = self.authors.replace("; others", " et al.").strip("{}")
        return f"{authors} ({self.year}). {self.title}. {where}.{doi}"

    @property
    def bibtex(self) -> str:
        """Its BibTeX entry, with accents spelled for LaTeX."""
        fields = {
            "author": self.authors.replace("; ", " and ").translate(str.maketrans(ACCENTS)),
            "title": self.title,
            "journal" if self.entry_type == "article" else "note": self.journal.replace("&", r"\&"),
            "volume": self.volume,
            "pages": self.pages,
            "year": self.year,
            "doi": self.doi,
        }
        lines = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text)
        return f"@{self.entry_type}{{{self.key},\n{lines}}}\n"


SOFTWARE = Work(
    "{clumpcli developers}",
    2026,
    "clumpcli",
    f"Software, version {__version__}",
    entry_type="misc",
)
TAXONOMY = Work(
    "Bartesaghi, P.; Clemente, G. P.; Grassi, R.",
    2023,
    "Taxonomy of cohesion coefficients for weighted and directed multilayer networks",
    "Chaos, Solitons & Fractals",
    "166",
    "112968",
    "10.1016/j.chaos.2022.112968",
)
TAXONOMY_PREPRINT = Work(
    "Bartesaghi, P.; Clemente, G. P.; Grassi, R.",
    2022,
    "Taxonomy of cohesion coefficients for weighted and directed multilayer networks",
    "arXiv:2204.09520",
)
BARRAT = Work(
    "Barrat, A.; Barthélemy, M.; Pastor-Satorras, R.; Vespignani, A.",
    2004,
    "The architecture of complex weighted networks",
    "Proceedings of the National Academy of Sciences",
    "101",
    "3747",
    "10.1073/pnas.0400087101",
)
BARRETT = Work(
    "Barrett, L.; Henzi, S. P.; Lusseau, D.",
    2012,
    "Taking sociality seriously: the structure of multi-dimensional social networks as a source of "
    "information for individuals",
    "Philosophical Transactions of the Royal Society B",
    "367",
    "2108--2118",
)
BATTISTON = Work(
    "Battiston, F.; Nicosia, V.; Latora, V.",
    2014,
    "Structural measures for multiplex networks",
    "Physical Review E",
    "89",
    "032804",
    "10.1103/PhysRevE.89.032804",
)
BENJAMINI = Work(
    "Benjamini, Y.; Hochberg, Y.",
    1995,
    "Controlling the false discovery rate: a practical and powerful approach to multiple testing",
    "Journal of the Royal Statistical Society: Series B",
    "57",
    "289--300",
)
BRODKA = Work(
    "Bródka, P.; Kazienko, P.; Musiał, K.; Skibicki, K.",
    2012,
    "Analysis of neighbourhoods in multi-layered dynamic social networks",
    "International Journal of Computational Intelligence Systems",
    "5",
    "582--596",
)
CLEMENTE = Work(
    "Clemente, G. P.; Grassi, R.",
    2018,
    "Directed clustering in weighted networks: a new perspective",
    "Chaos, Solitons & Fractals",
    "107",
    "26--38",
    "10.1016/j.chaos.2017.12.007",
)
COSTANTINI = Work(
    "Costantini, G.; Perugini, M.",
    2014,
    "Generalization of clustering coefficients to signed correlation networks",
    "PLoS ONE",
    "9",
    "e88669",
    "10.1371/journal.pone.0088669",
)
COZZO = Work(
    "Cozzo, E.; Kivelä, M.; De Domenico, M.; others",
    2015,
    "Structure of triadic relations in multiplex networks",
    "New Journal of Physics",
    "17",
    "073029",
    "10.1088/1367-2630/17/7/073029",
)
CRIADO = Work(
    "Criado, R.; Flores, J.; García del Amo, A.; Gómez-Gardeñes, J.; Romance, M.",
    2011,
    "A mathematical model for networks with structures in the mesoscale",
    "International Journal of Computer Mathematics",
    "89",
    "291--309",
)
DE_DOMENICO = Work(
    "De Domenico, M.; Solé-Ribalta, A.; Cozzo, E.; Kivelä, M.; Moreno, Y.; Porter, M. A.; "
    "Gómez, S.; Arenas, A.",
    2013,
    "Mathematical formulation of multilayer networks",
    "Physical Review X",
    "3",
    "041022",
    "10.1103/PhysRevX.3.041022",
)
FAGIOLO = Work(
    "Fagiolo, G.",
    2007,
    "Clustering in complex directed networks",
    "Physical Review E",
    "76",
    "026107",
    "10.1103/PhysRevE.76.026107",
)
FARDET = Work(
    "Fardet, T.; Levina, A.",
    2021,
    "Weighted directed clustering: interpretations and requirements for heterogeneous, inferred, "
    "and measured networks",
    "Physical Review Research",
    "3",
    "043124",
    "10.1103/PhysRevResearch.3.043124",
)
MASLOV = Work(
    "Maslov, S.; Sneppen, K.",
    2002,
    "Specificity and stability in topology of protein networks",
    "Science",
    "296",
    "910--913",
    "10.1126/science.1065103",
)
TUKEY = Work(
    "Tukey, J. W.", 1949, "One degree of freedom for non-additivity", "Biometrics", "5", "232--242"
)
ONNELA = Work(
    "Onnela, J.-P.; Saramäki, J.; Kertész, J.; Kaski, K.",
    2005,
    "Intensity and coherence of motifs in weighted complex networks",
    "Physical Review E",
    "71",
    "065103",
    "10.1103/PhysRevE.71.065103",
)
YIN = Work(
    "Yin, H.; Benson, A. R.; Ugander, J.",
    2020,
    "Measuring directed triadic closure with closure coefficients",
    "Network Science",
    "8",
    "551--573",
    "10.1017/nws.2020.20",
)
ZHANG = Work(
    "Zhang, B.; Horvath, S.",
    2005,
    "A general framework for weighted gene co-expression network analysis",
    "Statistical Applications in Genetics and Molecular Biology",
    "4",
    "17",
    "10.2202/1544-6115.1128",
)
FREEDMAN = Work(
    "Freedman, D.; Lane, D.",
    1983,
    "A nonstochastic interpretation of reported significance levels",
    "Journal of Business and Economic Statistics",
    "1",
    "292--298",
)
MACKINNON = Work(
    "MacKinnon, J. G.; White, H.",
    1985,
    "Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample "
    "properties",
    "Journal of Econometrics",
    "29",
    "305--325",
)
WELCH = Work(
    "Welch, B. L.",
    1947,
    "The generalization of Student's problem when several different population variances are "
    "involved",
    "Biometrika",
    "34",
    "28--35",
)


WINKLER = Work(
    "Winkler, A. M.; Ridgway, G. R.; Webster, M. A.; Smith, S. M.; Nichols, T. E.",
    2014,
    "Permutation inference for the general linear model",
    "NeuroImage",
    "92",
    "381--397",
    "10.1016/j.neuroimage.2014.01.060",
)
