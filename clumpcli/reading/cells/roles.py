"""Assign roles to columns, from a header's names or from `--columns`."""

import re
from collections.abc import Sequence
from functools import lru_cache

from clumpcli.errors import InputError, choose
from clumpcli.reading.refusals import ReadError, located
from clumpcli.support.data_classes import frozen
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import listed, quoted

NATIVE = ("source", "source_layer", "target", "target_layer", "weight")
ROLES = (*NATIVE, "layer", "time")
LABEL_ROLES = NATIVE[:4]
AS_SHOWN = "shown"  # in place of a role, for a column that is needed as a sheet would show it
# Roles that may take several columns. Each weight becomes a layer, and each target an arc.
# Layer columns form one name.
REPEATABLE = ("target", "weight", "layer", "source_layer", "target_layer")
# A column with one of these names gets the role of time only when --window is given.
TIME_NAMES = (
    "time",
    "timestamp",
    "datetime",
    "date",
    "t",
    "ts",
    "unixtime",
    "start",
    "day",
    "year",
)
DIRECTIONS = r"(?i)^\s*(directed|undirected|mutual)?\s*$"
# Gephi calls its column of Directed or Undirected by one of these.
DIRECTION_NAMES = ("type", "edgetype", "direction")
# Column names that only an edge list has. Others, such as i, j, id1 or node2, may name nodes.
EDGE_LIST_COLUMN = lazy_pattern(r"source|target|src|tgt|dst|dest|from|to|origin|sender|rec")

Roles = dict[str, int]


def _end_names(words: str, tags: str, *others: str) -> tuple[list[str], list[str]]:
    """Return the header names for one end of an arc and for its layer, best match first."""

    def joined(nouns: str) -> list[str]:
        pairs = [(word, noun) for noun in nouns.split() for word in words.split()]
        return [name for word, noun in pairs for name in (word + noun, noun + word)]

    def tagged(nouns: str) -> list[str]:
        return [noun + tag for noun in nouns.split() for tag in tags]

    nodes = words.split() + joined("node vertex actor nodeid id name label")
    layers = joined("layer layerid") + tagged("layer")
    return [*nodes, *tagged("node vertex actor id"), *others], layers


_SOURCE = _end_names("source src from origin sender", "1aiu", "u", "i")
_TARGET = _end_names("target tgt dst dest to destination receiver recipient", "2bjv", "v", "j")
SYNONYMS = {
    "source": _SOURCE[0],
    "source_layer": _SOURCE[1],
    "target": _TARGET[0],
    "target_layer": _TARGET[1],
    "weight": ["weight", "weights", "edgeweight", "wt", "w", "value", "strength"],
    "layer": ["layer", "layers", "layerid", "layername", "layerlabel"],
}
ROLE_OF = {
    name: (role, rank) for role, names in SYNONYMS.items() for rank, name in enumerate(names)
}


@lru_cache  # a batch asks about the same few names in every file
def normalised_name(name: str) -> str:
    """Return a name without its case, blanks and punctuation, which do not count in a match."""
    return re.sub(r"[\W_]+", "", name.casefold())


def role_of(name: str) -> str | None:
    """Return the role that a column of this name usually has."""
    return ROLE_OF.get(normalised_name(name), (None,))[0]


def non_numeric(names: Sequence[str]) -> list[str]:
    """Return the names that could have a role, skipping the thousands of numbers in a matrix."""
    return [name for name in names if name.strip("0123456789.")]


@frozen
class Columns:
    """A `--columns` value: a role per position, or headers by role, or neither."""

    positions: tuple[str, ...] = ()
    headers: tuple[tuple[str, str], ...] = ()

    @classmethod
    @lru_cache
    def parse(cls, text: str | None) -> "Columns":
        """Parse the value of --columns, or refuse it if it cannot describe an arc."""
        if text is None:
            return cls()
        items = [item.partition("=") for item in text.split(",")]
        if len({equals for _, equals, _ in items}) > 1:
            raise InputError(
                "--columns takes a role per position (layer,source,target,weight) or pairs "
                "(source=Exporter,target=Importer), not both"
            )
        roles = [
            "_"
            if name.strip() == "_"
            else role_of(name) or choose("--columns", name, [*ROLES, "_"])
            for name, _, _ in items
        ]
        has_pairs = bool(items[0][1])
        once_only = [role for role in ROLES if has_pairs or role not in REPEATABLE]
        if twice := [role for role in once_only if roles.count(role) > 1]:
            raise InputError(f"--columns names {twice[0]} twice; skip a column with _")
        if has_pairs:
            return cls(headers=tuple(zip(roles, (name for _, _, name in items), strict=True)))
        with located("--columns"):
            complete({role: index for index, role in enumerate(roles)})
        return cls(positions=tuple(roles))

    def is_header(self, names: Sequence[str]) -> bool:
        """Return whether the names have all that `--columns` asks for, and both ends of an arc."""
        normalised = set(map(normalised_name, names if self.headers else ()))
        for _, header in self.headers:
            terms = map(normalised_name, header.split("+"))
            if normalised_name(header) not in normalised and not normalised.issuperset(terms):
                return False
        roles = {*map(role_of, non_numeric(names)), *(role for role, _ in self.headers)}
        return {"source", "target"} <= roles

    def match(self, names: Sequence[str]) -> Roles:
        """Return each role's column. A role that `--columns` omits is found by its usual name."""
        places = {role: _positions(role, header, names) for role, header in self.headers}
        given = {role: indices[0] for role, indices in places.items()}
        taken = {index for indices in places.values() for index in indices}
        settled = set(given)
        if "layer" in given:
            settled |= {"source_layer", "target_layer"}
        claims = sorted(
            (*ROLE_OF[normalised_name(name)], index)
            for index, name in enumerate(names)
            if role_of(name) not in {None, *settled} and index not in taken
        )
        roles: Roles = {}
        for role, _, index in claims:
            best = roles.setdefault(role, index)
            if best != index and normalised_name(names[best]) == normalised_name(names[index]):
                raise ReadError(
                    f"two columns are named {quoted(names[index])}",
                    "give a role per position with --columns, and _ for each column to skip",
                )
        roles |= given
        if {"source_layer", "target_layer"} <= roles.keys():
            roles.pop("layer", None)
        if roles.get("source", -1) in places.get("target", [roles.get("target")]):
            raise ReadError("--columns gives source and target the same column")
        return complete(roles)

    def several(self, names: Sequence[str]) -> dict[str, list[int]]:
        """Return the column positions of each role that has more than one column."""
        places = {role: _positions(role, header, names) for role, header in self.headers}
        for index, role in enumerate(self.positions):
            places.setdefault(role, []).append(index)
        if "layer" in places:
            places["source_layer"] = places["target_layer"] = places.pop("layer")
        return {role: places[role] for role in REPEATABLE if len(places.get(role, ())) > 1}


def _positions(role: str, header: str, names: Sequence[str]) -> list[int]:
    """Return the positions that `header` names. A + joins names, unless it is part of a name."""
    if role not in REPEATABLE or header.strip() in map(str.strip, names) or "+" not in header:
        return [_position(header, names)]
    terms = header.split("+")
    places = []
    while terms:
        joins = ["+".join(terms[:count]).strip() for count in range(len(terms), 0, -1)]
        name = next((join for join in joins if join in map(str.strip, names)), joins[-1])
        places.append(_position(name, names))
        terms = terms[name.count("+") + 1 :]
    return list(dict.fromkeys(places))


def _position(header: str, names: Sequence[str]) -> int:
    exact = [index for index, name in enumerate(names) if name.strip() == header.strip()]
    places = exact or [
        index
        for index, name in enumerate(names)
        if normalised_name(name) == normalised_name(header)
    ]
    if len(places) != 1:
        which = "several columns are" if places else "no column is"
        raise ReadError(
            f"{which} named {quoted(header)} among {listed(names)}", "correct --columns"
        )
    return places[0]


def complete(roles: Roles) -> Roles:
    """Check that the roles describe an arc, and expand `layer` into source and target layers."""
    roles = {role: index for role, index in roles.items() if role != "_"}
    if missing := [role for role in ("source", "target") if role not in roles]:
        raise ReadError(
            f"no column for the {missing[0]}",
            "name it, as in --columns source,target,weight or --columns "
            "source=Exporter,target=Importer",
        )
    layers = sorted(roles.keys() & {"layer", "source_layer", "target_layer"})
    if layers == ["layer"]:
        roles["source_layer"] = roles["target_layer"] = roles.pop("layer")
    elif layers and layers != ["source_layer", "target_layer"]:
        raise ReadError(
            f"found {' and '.join(layers)}, but an arc needs either layer, or both source_layer "
            "and target_layer",
            "say which is which with --columns",
        )
    return roles


def is_edge_list_header(names: Sequence[str]) -> bool:
    """Return whether the names are clearly an edge list's header, with a source and a target."""
    ends = [name for name in non_numeric(names) if role_of(name) in ("source", "target")]
    is_plain = any(EDGE_LIST_COLUMN.search(normalised_name(name)) for name in ends)
    return Columns().is_header(ends) and (is_plain or all(map(role_of, filter(None, names))))


def is_plain_pair(names: Sequence[str]) -> bool:
    """Return whether the header is just two unknown names (the ends) and perhaps a weight."""
    roles = [role_of(name) for name in names]
    return roles in ([None, None], [None, None, "weight"]) and all(names)


def is_edge_header(names: list[str] | None) -> bool:
    """Return whether these names give the ends of arcs without any flag."""
    return names is not None and (Columns().is_header(names) or is_plain_pair(names))


def is_numbering(names: Sequence[str]) -> bool:
    """Return whether the names are 0, 1, 2, as pandas writes them, perhaps after an index."""
    numbers = list(names[1:] if names and not names[0] else names)
    return len(numbers) > 1 and numbers == [str(index) for index in range(len(numbers))]
