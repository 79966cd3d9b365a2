"""What one heading means: in our own names and words, or in those of `--expect-names`."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from clumpcli.core.formulas import (
    CLASS_ALIASES,
    CLASSES,
    PATTERNS,
    SPANS,
    WEIGHTING_ALIASES,
    WEIGHTINGS,
)
from clumpcli.errors import InputError, choose
from clumpcli.reading import clean
from clumpcli.result_columns import COEFFICIENTS, LEVELS, SCALES, SIZES, TRIAD_EVIDENCE, VARIANTS
from clumpcli.running.command import Command
from clumpcli.running.expect.printed_numbers import NUMBER, printed_number, without_footnote
from clumpcli.wording import quoted
from clumpcli.writing.style import without_formula_guard
from clumpcli.writing.words import column_words, variant_words

Facts = Mapping[str, str]

LEFT_OUT, EVERY_OTHER = "_", "*"
CARRIED = "input_"  # before the name of a column of --inputs
CHOICES: dict[str, tuple[Collection[str], Mapping[str, str]]] = {
    "scale": (
        SCALES,
        {
            "nodes": "node",
            "layers": "layer",
            "levels": "layer",
            "network": "global",
            "whole": "global",
        },
    ),
    "weighting": (WEIGHTINGS, WEIGHTING_ALIASES),
    "class": ([*CLASSES, *PATTERNS], CLASS_ALIASES),
    "span": (SPANS, {}),
    "coefficient": (COEFFICIENTS, {}),
}
# The facts that a heading can state, besides the key columns of a result:
#   column, statistic     a column of ours or its two parts, such as degree and in, or z
#   has node, has layer   the number is about one, which another heading names
#   whole                 it sums over whatever no other heading names
#   nodes, total          that word, whose sense depends on the other headings
#   percent               the number is a percentage
QUANTITY_FACTS = ("coefficient", "column", "statistic", "nodes")
WHOLE_WORDS = ("all", "all nodes", "all layers", "global", "network", "overall", "whole")
PLAIN_PHRASES: dict[str, Facts] = {
    **{word: {"whole": ""} for word in WHOLE_WORDS},
    **{word: {"has layer": ""} for word in ("layer", "layers", "level", "levels")},
    **{word: {"has node": ""} for word in ("node", "groups", "groups of nodes")},
    **{word: {"has node": "", "has layer": ""} for word in ("node layer", "node layers")},
    **{word: {} for word in ("value", "values", "coefficient", "coefficients", "local")},
    "nodes": {"nodes": ""},
    "total": {"total": ""},
    "%": {"percent": ""},
}
KEY_ALIASES = {"level": "layer", "levels": "layer", "layers": "layer", "group": "node"}
TOKEN = re.compile(r"[0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?|[^\W\d_]+|[^\s_,()\-\u2013]")
PIECE_ENDS = re.compile(r"[,;:] |[()]| [-\u2013\u2014] ")
STATED_LABEL = re.compile("(node|layer) (.+)")
CROSSED_NAME = re.compile("(.+?)_(layer|file)_(.+)", re.DOTALL)  # as `--wide-by` names a column
LONGEST_PHRASE, LONGEST_HEADING = 4, 300


class Word(NamedTuple):
    """A heading that only the run can explain, as a node or a layer, unless it is a title."""

    text: str
    series: str  # the row or column of headings that it is in; empty for a title


@dataclass(frozen=True)
class Meaning:
    """What some headings say of the numbers under or beside them."""

    facts: Facts = field(default_factory=dict)
    words: tuple[Word, ...] = ()
    keywords: tuple[str, ...] = ()  # headings read as facts, which a label might be spelled like
    place_headings: tuple[str, ...] = ()  # as printed, for messages
    quantity_headings: tuple[str, ...] = ()
    is_left_out: bool = False
    is_named: bool = False  # by --expect-names
    clash: str = ""  # two facts that cannot both hold

    def __add__(self, other: "Meaning") -> "Meaning":
        clashes = (
            f"both {self.facts[key]} and {value}"
            for key, value in other.facts.items()
            if self.facts.get(key, value) != value
        )
        return Meaning(
            {**self.facts, **other.facts},
            self.words + other.words,
            self.keywords + other.keywords,
            self.place_headings + other.place_headings,
            self.quantity_headings + other.quantity_headings,
            self.is_left_out or other.is_left_out,
            self.is_named or other.is_named,
            self.clash or other.clash or next(clashes, ""),
        )

    @property
    def names_quantity(self) -> bool:
        """Whether it says what is measured, or a part of that."""
        return any(key in self.facts for key in QUANTITY_FACTS)

    def with_defaults(self, facts: Facts) -> "Meaning":
        """Return it with those of the facts that it does not state itself."""
        return replace(self, facts={**facts, **self.facts})


def _tokens(text: str) -> tuple[str, ...]:
    return tuple(TOKEN.findall(text.casefold()))


def _spelling(heading: str) -> str:
    """Return what is left of a heading if its case, blanks and LaTeX's braces do not count."""
    return re.sub(r"[\s${}\\]", "", clean(heading).casefold())


def parse_names(given: str | None) -> dict[str, str]:
    """Return what `--expect-names` says of each heading. A bare name stands for itself."""
    names, bare = {}, []
    for entry in filter(str.strip, (given or "").split(",")):
        heading, is_pair, meaning = (part.strip() for part in entry.rpartition("="))
        if not is_pair:
            names[_spelling(meaning)] = meaning
            bare.append(meaning)
            continue
        if not heading or not meaning or (heading == EVERY_OTHER and meaning != LEFT_OUT):
            remedy = "write HEADING=MEANING, HEADING=_ or *=_"
            raise InputError(f"--expect-names {quoted(entry)} is not understood; {remedy}")
        # The bare names before it may be the start of a heading that holds commas.
        for start in range(len(bare) + 1):
            names[_spelling(",".join([*bare[start:], heading]))] = meaning
        bare = []
    return names


def _phrases_of(command: Command) -> Iterator[tuple[str, Facts]]:
    """Yield every phrase that the command's tables use, with what it states."""
    for key in command.variant_columns:
        valid, aliases = CHOICES.get(key, ((), {}))
        for spelling, value in ({name: name for name in valid} | dict(aliases)).items():
            phrases = [f"{key} {spelling}", f"{spelling} {key}", variant_words({key: value}, True)]
            phrases += [spelling, variant_words({key: value})] * (key != "span")
            yield from ((phrase, {key: value}) for phrase in phrases if phrase != "none")
    has_triads = set(COEFFICIENTS) <= set(command.all_columns)
    fixed_columns = [name for name in command.all_columns if name not in command.named_columns]
    yield from ((name, {"column": name}) for name in command.named_columns)
    for column in [*fixed_columns, *(TRIAD_EVIDENCE.values() if has_triads else ())]:
        stem, _, statistic = column.partition("_")
        facts = {"column": column}
        if stem in COEFFICIENTS:
            facts = {"coefficient": stem} | ({"statistic": statistic} if statistic else {})
        if statistic and (stem in COEFFICIENTS or len(statistic) > 1):
            yield statistic, {"statistic": statistic}
        if statistic and stem not in (*COEFFICIENTS, *command.all_columns) and len(statistic) > 1:
            yield stem, {"column": stem}
        yield from ((phrase, facts) for phrase in (column, column_words(column)))
    for size in SIZES if command.measures_each_input else ():
        for opening in "", "number of ", "no. of ", "no. ", "# ", "# of ", "n ", "num ":
            yield opening + size, {"column": size}
    yield from PLAIN_PHRASES.items()


class Vocabulary:
    """The headings that have a meaning in one run."""

    def __init__(
        self, command: Command, names: Mapping[str, str], carried: Collection[str]
    ) -> None:
        self.command, self.names = command, names
        self.leaves_out_others = EVERY_OTHER in names
        self._phrases = {_tokens(phrase): facts for phrase, facts in _phrases_of(command)}
        own_keys = "file", "scale", "node", "layer", *command.variant_columns
        self._keys = {key: key for key in (*own_keys, *command.constant_columns)} | KEY_ALIASES
        for name in carried:
            spelling = self._key_spelling(name)
            self._keys[CARRIED + spelling] = CARRIED + name
            if spelling == "group" or not (spelling in self._keys or self._facts(name)):
                self._keys[spelling] = CARRIED + name
        self._carried = carried

    def recognise_carried(self, headings: Collection[str]) -> None:
        """In a result saved with every column of `--inputs`, take those as such, even `nodes`."""
        if all(name in headings or CARRIED + name in headings for name in ("file", *self._carried)):
            own = (name for name in self._carried if CARRIED + name not in headings)
            self._keys |= {self._key_spelling(name): CARRIED + name for name in own}

    @staticmethod
    def _key_spelling(text: str) -> str:
        return re.sub("[ -]", "_", text.casefold())

    def renamed(self, heading: str) -> str | None:
        """Return what `--expect-names` says that a heading means, if it names it."""
        if not self.names or heading == EVERY_OTHER:
            return None
        named = self.names.get(_spelling(heading))
        return named or self.names.get(_spelling(without_footnote(heading)))

    def key_of(self, heading: str) -> str | None:
        """Return the key column, such as `layer`, whose values stand under or beside a heading."""
        return self._keys.get(
            self._key_spelling(self.renamed(heading) or without_footnote(heading))
        )

    def _facts(self, text: str) -> Facts | None:
        """Return what a text states, if it is made up wholly of known phrases."""
        return self._facts_of_named_column(text) or self._facts_of_phrases(text)

    def _facts_of_named_column(self, text: str) -> Facts | None:
        """Read a heading that starts with a group's mean, to the letter, as 1 and -1 differ."""
        text = text.replace("\u00a0", " ")
        for column in sorted(self.command.named_columns, key=len, reverse=True):
            start, rest = text[: len(column)], text[len(column) :]
            if start in (column, column.replace("_", " ", 1)) and rest[:1] in ("", "_", " "):
                others = self._facts_of_phrases(rest) if rest else {}
                if others is not None:
                    return {**others, "column": column}
        return None

    def _facts_of_phrases(self, text: str) -> Facts | None:
        tokens = _tokens(text) if len(text) <= LONGEST_HEADING else ()
        meaning = Meaning() if tokens else None
        while meaning and tokens:
            is_cut = tokens[0] in LEVELS and tokens[0] in self.command.variant_columns
            if is_cut and len(tokens) > 1 and NUMBER.fullmatch(tokens[1]):
                length, facts = 2, {tokens[0]: repr(float(tokens[1]))}
            else:
                lengths = range(LONGEST_PHRASE, 0, -1)
                length = next((n for n in lengths if tokens[:n] in self._phrases), 0)
                if not length:
                    return None
                facts = dict(self._phrases[tokens[:length]])
            meaning, tokens = meaning + Meaning(facts), tokens[length:]
        return meaning.facts if meaning and not meaning.clash else None

    def _of_piece(self, text: str, series: str) -> Meaning:
        facts = self._facts(without_footnote(text))
        if facts is None:
            return Meaning(words=(Word(clean(text), series),))
        meaning = Meaning(facts)
        return meaning if meaning.names_quantity else replace(meaning, keywords=(text,))

    def read(self, heading: str, series: str) -> Meaning:
        """Return what a heading means where nothing says which kind of thing it names."""
        if not heading:
            return Meaning()
        renamed = self.renamed(heading)
        if renamed == LEFT_OUT:
            return Meaning(is_left_out=True)
        if label := STATED_LABEL.fullmatch(renamed or ""):
            return Meaning({label[1]: label[2]}, place_headings=(heading,), is_named=True)
        if renamed is None and (crossed := CROSSED_NAME.fullmatch(heading)):
            quantity, key, name = crossed.groups()
            if (meaning := self.read(quantity, series)).names_quantity:
                return meaning + self.read_as(key, key, name, "")
        meaning = self._of_piece(renamed or heading, series)
        is_named = renamed is not None
        if meaning.words:  # as in "Clustering (Twitter)", a part of it may be known
            texts = [text.strip() for text in PIECE_ENDS.split(renamed or heading) if text.strip()]
            new_names = [None if is_named else self.renamed(text) for text in texts]
            pieces = [
                self._of_piece(text if name in (None, LEFT_OUT) else str(name), series)
                for text, name in zip(texts, new_names, strict=True)
            ]
            if any(piece.facts for piece in pieces):
                meaning = sum(pieces, Meaning())
                is_named |= any(name not in (None, LEFT_OUT) for name in new_names)
        if is_named:
            meaning = replace(meaning, keywords=(), is_named=True)
        if meaning.names_quantity and set(meaning.facts) != {"nodes"}:
            return replace(meaning, quantity_headings=(heading,))
        return replace(meaning, place_headings=(heading,))

    def read_as(self, key: str, title: str, heading: str, where: str) -> Meaning:
        """Return what a heading means as a value of a key, whose own heading is `title`."""
        text = self.renamed(heading) or heading
        if text == LEFT_OUT and self.renamed(heading):
            return Meaning(is_left_out=True)
        value, printed = text if key == "file" else clean(text), f"{title} {quoted(heading)}"
        if key in CHOICES:
            stated = (self._facts(without_footnote(text)) or {}).get(key)
            value, printed = stated or choose(f"{where}: the {key}", text, *CHOICES[key]), heading
        elif key in self.command.constant_columns:
            value = without_formula_guard(value)
        elif key in LEVELS:
            number = printed_number(text)
            if not number or not NUMBER.fullmatch(number):
                raise InputError(f"{where}: the {key} {quoted(text)} is not a number; correct it")
            value = repr(float(number))
        if key in (*LEVELS, "span"):
            printed = f"{title} {heading}"
        is_worth_naming = heading and (key != "scale" or value == "global")
        return Meaning({key: value}, place_headings=(printed,) if is_worth_naming else ())

    def defaults_in(self, caption: str) -> Facts:
        """Return the coefficient, weighting, class, cut and span, where a caption names one."""
        caption = caption[: 10 * LONGEST_HEADING]
        opening = caption.partition(". ")[0]
        pieces = re.split(r"[,;:.] |[()]|  ", caption.removesuffix("."))
        pieces += re.findall(r"(?i)(?:de )?[\w-]+ weighting\b", caption)
        pieces += re.findall(rf"(?i)\b(?:{'|'.join(COEFFICIENTS)})\b", opening)
        stated: dict[str, set[str]] = {}
        for piece in pieces:
            facts = self._facts(piece) or {}
            if set(facts) == {"total"} and "class" in self.command.variant_columns:
                facts = {"class": "total"}
            for key, value in facts.items():
                if key != "coefficient" or piece in opening:
                    stated.setdefault(key, set()).add(value)
        return {key: min(stated[key]) for key in VARIANTS if len(stated.get(key, ())) == 1}
