"""Finding the group of each node of a network, in a table or in an attribute of its nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clumpcli.core.network import Network, NodeGroups, label_order
from clumpcli.errors import InputError
from clumpcli.findings import Findings
from clumpcli.notes import Count, Note, Notes
from clumpcli.reading import Attributes, SideTable, spelling_warnings
from clumpcli.studies.matching import UNKNOWN
from clumpcli.support.arrays import strings, take
from clumpcli.wording import counted, listed, pasteable, quoted

NODE_HEADERS = ("node", "id", "name", "label", "node id", "vertex", "region", "roi")
GROUP_HEADERS = ("group", "groups")


def _with_groups(network: Network, groups: Sequence[str], source: str, notes: Notes) -> Network:
    """Give each node its group. `source` names the table or the graph that they came from."""
    distinct = set(groups) - UNKNOWN
    notes.extend(spelling_warnings(distinct, "group", source))
    labels = strings(distinct)
    labels = take(labels, label_order(labels))
    code = {group: at for at, group in enumerate(labels.to_pylist())}
    group_of = np.array([code.get(group, -1) for group in groups])
    lacking = np.flatnonzero(group_of < 0)
    if len(lacking):
        examples = listed(take(network.node_labels, lacking).to_pylist(), 3)
        text = f"found no group for {{}} ({examples}); they still close others' triangles"
        notes.add("nodes-without-group", text, count=Count(len(lacking), "node"))
    return replace(network, groups=NodeGroups(labels, group_of))


def _positions(network: Network, ids: Sequence[str]) -> list[int] | None:
    """Return each node's place among the rows of its matrix, if nodes have no other ids."""
    if not (Findings.of(network).shape and network.keeps_unlinked and all(map(str.isdecimal, ids))):
        return None
    places = [int(each) - 1 for each in ids]
    is_whole = sorted(places) == list(range(len(ids)))
    return places if is_whole or (network.options and network.options.drop_nodes) else None


@dataclass(frozen=True)
class GroupTable:
    """A table of nodes and their groups, which may be applied to many networks."""

    table: SideTable
    column: str | None  # as the user named it

    def _group_column(self, attributes: Attributes, node_column: int | None) -> int:
        if self.column is not None:
            return attributes.index_of(self.column, "--node-groups-column")
        # An unnamed column holds row numbers.
        others = [at for at, name in enumerate(attributes.header) if name and at != node_column]
        if len(others) == 1:
            return others[0]
        if named := attributes.find(GROUP_HEADERS):
            return named[0]
        dividing = [at for at in others if len(set(attributes.column(at))) > 1]
        if len(dividing) == 1:
            return dividing[0]
        if not others:
            raise InputError(f"{attributes.name}: it lists only nodes; add a column of groups")
        names = [attributes.header[at] for at in others]
        raise InputError(
            f"{attributes.name}: the groups may be in any of {listed(names)}; choose one, as in "
            f"--node-groups-column {pasteable(names[0])}"
        )

    def _node_column(self, known: set[str]) -> int | None:
        """Return the column that names the most nodes, unless it may as well hold their groups."""
        headed = self.table.with_header(True)
        if len(headed.header) == 1:
            return None
        named = headed.find(NODE_HEADERS)
        cells = [set(column) for column in zip(*self.table.rows, strict=True)]
        best = max(range(len(cells)), key=lambda at: (len(cells[at] & known), at in named))
        is_distinct = 2 * len(cells[best]) > len(self.table.rows)
        return best if cells[best] & known and (is_distinct or best in named) else None

    def _by_name(self, attributes: Attributes, node_column: int) -> dict[str, str]:
        groups: dict[str, str] = {}
        group_column = self._group_column(attributes, node_column)
        for at, row in enumerate(attributes.rows):
            node, group = row[node_column], row[group_column]
            if groups.setdefault(node, group) != group:
                cause = f"{quoted(node)} is in both {quoted(groups[node])} and {quoted(group)}"
                place = f"{attributes.name}, {attributes.place_of(at)}"
                raise InputError(f"{place}: {cause}; give each node one group")
        return groups

    def _in_order(self, network: Network, places: list[int] | None) -> list[str]:
        table = self.table
        if places is None:
            raise InputError(
                f"{table.name}: it names no node of {network.name}, such as "
                f"{quoted(network.nodes[0])}; give a node and its group on each row"
            )
        count = len(places) + len((network.options and network.options.drop_nodes) or ())
        if len(table.rows) == 1 and len(table.rows[0]) == count:  # all on one line
            return [table.rows[0][place] for place in places]
        attributes = table.with_header(len(table.rows) == count + 1)
        if len(attributes.rows) != count or max(places) >= count:
            raise InputError(
                f"{table.name}: it has {counted(len(table.rows), 'row')} for the "
                f"{counted(count, 'node')} of {network.name}; give a group for each, in order"
            )
        groups = attributes.column(self._group_column(attributes, None))
        return [groups[place] for place in places]

    def _group_of_each(self, network: Network, notes: Notes) -> list[str]:
        names = network.nodes
        ids = [network.node_ids.get(name, name) for name in names]
        known = {*names, *ids}
        places = _positions(network, ids)
        if (node_column := self._node_column(known)) is None:
            is_grid = len(self.table.rows) > 1 and len(self.table.rows[0]) > 1
            if is_grid and places is not None:
                notes.add(
                    "groups-by-position", f"matched the rows of {self.table.name} by position"
                )
            return self._in_order(network, places)
        first = self.table.rows[0][node_column]
        has_header = self.column is not None or not (first in known or first.isdecimal())
        groups = self._by_name(self.table.with_header(has_header), node_column)
        if places is not None and groups.keys() == set(map(str, places)):
            text = f"{self.table.name} counts from 0, so its 0 is the first node"
            notes.add("groups-from-zero", text)
            return [groups[str(place)] for place in places]
        keys = max(names, ids, key=lambda keys: len(groups.keys() & set(keys)))
        return [groups.get(key, "") for key in keys]

    def applied_to(self, network: Network) -> tuple[Network, list[Note]]:
        """Return the network with the group of each of its nodes, and notes."""
        notes = Notes()
        groups = self._group_of_each(network, notes)
        if not set(groups) - UNKNOWN:
            raise InputError(
                f"{self.table.name}: no node of {network.name} has a group in it; fill them in"
            )
        return _with_groups(network, groups, self.table.name, notes), notes


@dataclass(frozen=True)
class GroupAttribute:
    """The attribute of a graph's nodes that holds their groups. The reader has kept its values."""

    name: str
    table = None

    def _require_values(self, network: Network) -> None:
        if network.options and network.options.node_attribute != self.name:
            raise InputError(
                f"{network.name}: it was read without the attribute {quoted(self.name)}; pass "
                f"--node-groups-column {pasteable(self.name)} to read_edges too"
            )
        if not network.node_attribute:
            raise InputError(
                f"{network.name}: it gives its nodes no attributes; give their groups in a table, "
                "as --node-groups FILE"
            )

    def applied_to(self, network: Network) -> tuple[Network, list[Note]]:
        """Return the network with the group of each of its nodes, and notes."""
        self._require_values(network)
        key_of = str.casefold if network.options and network.options.ignore_case else str
        keys = list(map(key_of, network.nodes))
        group_of = dict.fromkeys(keys, "")
        for node, group in network.node_attribute:
            earlier = group_of.get(key_of(node))
            if earlier is None or group in UNKNOWN:
                continue
            if earlier not in ("", group):
                raise InputError(
                    f"{network.name}: the {self.name} of {quoted(node)} is both {quoted(earlier)} "
                    f"and {quoted(group)}; give each node one group, or pass --node-groups FILE"
                )
            group_of[key_of(node)] = group
        if not any(group_of.values()):
            cause = f"the attribute {quoted(self.name)} is empty at every node"
            raise InputError(f"{network.name}: {cause}; fill it in, or choose another")
        notes = Notes()
        return _with_groups(network, [group_of[key] for key in keys], network.name, notes), notes
