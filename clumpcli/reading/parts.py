"""Choosing among the sheets, variables or members of an input, or making a layer of each."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Count, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.linking.stacking import stack
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Opener, Parts
from clumpcli.support.file_names import layer_names
from clumpcli.wording import counted, listed, quoted

MAX_NAMES_LISTED = 20

PartReader = Callable[[Opener, str], Arcs]  # given what opens a part, and its name for messages


class Attempt(NamedTuple):
    """The result of trying to read one part of an input."""

    name: str
    outcome: Arcs | InputError

    @property
    def has_arcs(self) -> bool:
        return isinstance(self.outcome, Arcs)

    @property
    def seems_network(self) -> bool:
        if isinstance(arcs := self.outcome, Arcs):
            return arcs.stated.is_surely_network or bool(np.isin(arcs.source, arcs.target).any())
        return isinstance(self.outcome, ReadError) and self.outcome.in_network

    @property
    def reason(self) -> str:
        """Why this part does not count as a network."""
        if isinstance(self.outcome, Arcs):
            return "no label is at both ends of its arcs"
        message = self.outcome.cause if isinstance(self.outcome, ReadError) else str(self.outcome)
        return message.split(";")[0]

    def arcs(self) -> Arcs:
        """Return the arcs that were read, or raise the error that prevented that."""
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


def _variables_called(given: str, names: Sequence[str]) -> list[str]:
    """Return the variables whose last name is `given`, or else all within a list of that name."""
    name = r"(^|\.)" + re.escape(given.replace("$", "."))
    for pattern in (f"^{name}$", f"{name}$", name + r"[.({]"):
        if matching := list(filter(re.compile(pattern).search, names)):
            return matching
    return []


def _has_base_name(path: str, given: str) -> bool:
    """Return whether `given` is the file name in `path`, with or without its endings."""
    base = os.path.basename(path)
    return given in (base, base.split(".")[0])


def _requested_parts(parts: Parts, options: ReadOptions, is_member: bool) -> list[str]:
    """Return the names of the parts that --sheet or --part asks for, if any."""
    names = list(parts.openers)
    given = None if is_member else options.part
    if parts.noun == "sheet":
        given = options.sheet or given
    if given is None:
        return []
    if given in names:
        return [given]
    if parts.noun == "variable" and (variables := _variables_called(given, names)):
        return variables
    by_base = [name for name in names if _has_base_name(name, given)]
    if len(by_base) != 1 or parts.noun != "member":
        flag = "--sheet" if given == options.sheet else "--part"
        raise ReadError(
            f"no {parts.noun} {quoted(given)}", f"{flag} takes {listed(names, MAX_NAMES_LISTED)}"
        )
    return by_base


def _use_one_part(chosen: Attempt, names: Sequence[str], skipped: Sequence[Attempt] = ()) -> Arcs:
    """Return the chosen part's arcs, and record what became of every other part."""
    arcs = chosen.arcs()
    if len(names) > 1:
        fates = dict.fromkeys(names, "not read") | {chosen.name: "read"}
        fates |= {attempt.name: f"skipped: {attempt.reason}" for attempt in skipped}
        arcs.reading.findings.parts = [{"name": name, "fate": fate} for name, fate in fates.items()]
    return arcs


def _refuse_doubtful_layers(networks: Sequence[Attempt]) -> None:
    """Refuse to stack a table that only may be edges, such as nodes' traits, with sure networks."""
    layouts = {
        each.name: each.outcome.layout for each in networks if isinstance(each.outcome, Arcs)
    }
    doubtful = [
        name
        for name, layout in layouts.items()
        if isinstance(layout, ListLayout) and layout.has_guessed_ends
    ]
    if 0 < len(doubtful) < len(networks):
        raise ReadError(
            f"{listed(doubtful)} may hold edges or something else, such as traits of the nodes",
            "save the layers in a list of their own, and name that list with --part",
        )


def _networks_among(attempts: Sequence[Attempt], noun: str) -> list[Attempt]:
    """Return the parts that seem to be networks, or else all that gave arcs."""
    networks = [attempt for attempt in attempts if attempt.seems_network]
    networks = networks or [attempt for attempt in attempts if attempt.has_arcs]
    if networks:
        return networks
    first, *others = attempts
    if not others and isinstance(first.outcome, InputError):
        raise first.outcome
    names = listed((other.name for other in others), 6)
    raise InputError(f"{first.outcome} (nor does any other {noun} hold a network: {names})")


def stack_parts(attempts: Sequence[Attempt], noun: str, name: str, options: ReadOptions) -> Arcs:
    """Make a layer of each part that holds a network, and say which others were skipped."""
    networks = _networks_among(attempts, noun)
    names = [attempt.name for attempt in networks]
    kept = set(names)
    skipped = [attempt for attempt in attempts if attempt.name not in kept]
    if noun == "variable":
        _refuse_doubtful_layers(networks)
    if len(networks) == 1:
        arcs = _use_one_part(networks[0], [attempt.name for attempt in attempts], skipped)
    else:
        names = layer_names(names) if noun in ("file", "member") else names
        layers = [(layer, each.arcs()) for layer, each in zip(names, networks, strict=True)]
        arcs = stack(layers, name, options)
        fates = [{"name": each.name, "fate": f"skipped: {each.reason}"} for each in skipped]
        arcs.reading.findings.parts = [*(arcs.reading.findings.parts or ()), *fates]
    if skipped and options.stack:  # flags that suit the layers could make one of a skipped part
        arcs.reading.stating = {}
    if skipped:
        text = f"skipped {{}} without a network: {listed(attempt.name for attempt in skipped)}"
        any_had_arcs = any(attempt.has_arcs for attempt in skipped)
        count = Count(len(skipped), noun)
        arcs.reading.notes.add(
            "skipped-arcs" if any_had_arcs else "skipped-parts", text, count=count
        )
    return arcs


def _try_part(part: str, parts: Parts, read: PartReader, name: str) -> Attempt:
    if len(parts.openers) > 1:
        name += f", {parts.noun} {quoted(part)}"
    try:
        arcs = read(parts.openers[part], name)
    except InputError as error:
        return Attempt(part, error)
    reading = arcs.reading
    if parts.noun == "sheet":
        reading.findings.sheet = part
    else:
        reading.findings.part = reading.findings.part or part
    if not arcs.options.stack:
        flag = "sheet" if parts.noun == "sheet" else "part"
        # An archive's member takes the place of any part that was chosen within it.
        given = getattr(reading.given, flag, None)
        reading.state(**{flag: given or (part if len(parts.openers) > 1 else None)})
    reading.notes[:0] = parts.notes
    reading.record_file(parts.file)
    return Attempt(part, arcs)


def choose_part(
    parts: Parts,
    read: PartReader,
    name: str,
    options: ReadOptions,
    may_stack: bool,
    is_member: bool,
) -> Arcs:
    """Return the arcs of the part that the flags name, or else of those that hold a network.

    --stack refers to parts other than sheets only if `may_stack`, and --part only if the input is
    not itself a member of an archive.
    """
    if not parts.openers:
        raise ReadError(f"it has no {parts.noun} that could hold a network")
    wanted = _requested_parts(parts, options, is_member)
    first, *others = wanted or parts.openers
    attempts = [_try_part(first, parts, read, name)]
    if not others:
        with within_a_network(bool(wanted)):
            return _use_one_part(attempts[0], list(parts.openers))

    should_stack = options.stack and (may_stack or parts.noun == "sheet")
    is_first_usable = attempts[0].has_arcs or attempts[0].seems_network
    if parts.first_is_default and is_first_usable and not should_stack:
        arcs = _use_one_part(attempts[0], list(parts.openers))
        text = f"read the first of the sheets {listed(parts.openers)}"
        advice = "--sheet picks another, and --stack makes a layer of each"
        arcs.reading.notes.add("first-sheet", text, advice)
        return arcs

    attempts += (_try_part(part, parts, read, name) for part in others)
    networks = _networks_among(attempts, parts.noun)
    with within_a_network():
        if should_stack or len(networks) == 1:
            arcs = stack_parts(attempts, parts.noun, name, options)
            if len(networks) > 1:
                arcs.reading.record_file(replace(parts.file, notes=Notes()))
            return arcs
        choices = f"pick one with --{'sheet' if parts.noun == 'sheet' else 'part'} NAME"
        if not options.stack:
            choices += ", or make a layer of each with --stack"
        shown = listed((attempt.name for attempt in networks), MAX_NAMES_LISTED)
        raise ReadError(f"{counted(len(networks), parts.noun)} could be meant: {shown}", choices)
