"""Parsing one input, and choosing or stacking its parts: sheets, variables or archive members."""

import os
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Count, Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.assembly import assemble
from clumpcli.reading.arcs.reshaping import apply_declarations
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.arcs.sanity_checks import check_reading
from clumpcli.reading.arcs.stacking import ParsedInput, stack
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.file_names import layer_names
from clumpcli.wording import counted, listed, quoted

Reader = Callable[[Context], Rows | Parts]
MAX_NAMES_LISTED = 20


class Attempt(NamedTuple):
    """The result of trying to parse one part."""

    name: str
    outcome: ParsedInput | InputError
    seems_network: bool

    def parsed(self) -> ParsedInput:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome

    @property
    def reason(self) -> str:
        """Why this part does not count as a network."""
        if isinstance(self.outcome, ParsedInput):
            return "no label is at both ends of its arcs"
        return str(self.outcome).split(": ", 1)[-1].split(";")[0]


def _try_part(name: str, parts: Parts, context: Context) -> Attempt:
    place = context.origin.name + (
        f", {parts.noun} {quoted(name)}" if len(parts.readers) > 1 else ""
    )
    part_context = context.for_part(name if parts.noun == "file" else place)
    setattr(part_context.found, "sheet" if parts.noun == "sheet" else "part", name)
    part_context.origin.is_member |= parts.noun == "member"
    try:
        parsed = parse_input(parts.readers[name], part_context)
    except InputError as error:
        return Attempt(name, error, part_context.seems_network)
    arcs = parsed.arcs
    is_network = parsed.context.seems_network or bool(np.isin(arcs.source, arcs.target).any())
    return Attempt(name, parsed._replace(name=name), is_network)


def _variables_called(given: str, names: Sequence[str]) -> list[str]:
    """Return the variables whose last name is `given`, or else all within a list of that name."""
    name = r"(^|\.)" + re.escape(given.replace("$", "."))
    for pattern in (f"^{name}$", f"{name}$", name + r"[.({]"):
        if matching := list(filter(re.compile(pattern).search, names)):
            return matching
    return []


def _requested_parts(parts: Parts, origin: Origin, options: ReadOptions) -> list[str]:
    """Return the names of the parts that --sheet or --part asks for, if any."""
    names = list(parts.readers)
    given = None if origin.is_member or parts.noun == "file" else options.part
    if parts.noun == "sheet":
        given = options.sheet or given
    if given is None:
        return []
    if given in names:
        return [given]
    if parts.noun == "variable" and (variables := _variables_called(given, names)):
        return variables
    by_base = [
        name for name in names if given in (base := os.path.basename(name), base.split(".")[0])
    ]
    if len(by_base) != 1 or parts.noun != "member":
        flag = "--sheet" if given == options.sheet else "--part"
        raise origin.error(
            f"no {parts.noun} {quoted(given)}; {flag} takes {listed(names, MAX_NAMES_LISTED)}"
        )
    return by_base


def _use_one_part(chosen: Attempt, parts: Parts, others: Sequence[Attempt] = ()) -> ParsedInput:
    """Return the chosen part's arcs, and record what became of every other part."""
    parsed = chosen.parsed()
    reasons = {other.name: other.reason for other in others if other is not chosen}
    if len(parts.readers) > 1:
        fates = {
            name: f"skipped: {reasons[name]}" if name in reasons else "not read"
            for name in parts.readers
        }
        fates[chosen.name] = "read"
        parsed.context.found.parts = [{"name": name, "fate": fate} for name, fate in fates.items()]
    return parsed


def _refuse_doubtful_layers(networks: Sequence[Attempt], context: Context) -> None:
    """Refuse to stack a table that only may be edges, such as nodes' traits, with sure networks."""
    doubtful = [
        attempt.name
        for attempt in networks
        if isinstance(attempt.outcome, ParsedInput)
        and any(note.kind == "guessed-ends" for note in attempt.outcome.context.notes)
    ]
    if 0 < len(doubtful) < len(networks):
        raise context.error(
            f"{listed(doubtful)} may hold edges or something else, such as traits of the nodes; "
            "save the layers in a list of their own, and name that list with --part"
        )


def _stack_parts(
    networks: Sequence[Attempt], skipped: Sequence[Attempt], parts: Parts, context: Context
) -> ParsedInput:
    if parts.noun == "variable":
        _refuse_doubtful_layers(networks, context)
    names = [attempt.name for attempt in networks]
    names = layer_names(names) if parts.noun in ("file", "member") else names
    inputs = [
        attempt.parsed()._replace(name=name) for attempt, name in zip(networks, names, strict=True)
    ]
    if len(inputs) == 1:
        result = _use_one_part(networks[0], parts, skipped)
    else:
        result = ParsedInput("", stack(inputs, context), context)
        assert context.found.parts is not None
        context.found.parts += [{"name": a.name, "fate": f"skipped: {a.reason}"} for a in skipped]
    if skipped:
        any_had_arcs = any(isinstance(attempt.outcome, ParsedInput) for attempt in skipped)
        text = f"skipped {{}} without a network: {listed(attempt.name for attempt in skipped)}"
        count = Count(len(skipped), parts.noun)
        result.context.notes.append(Note("skipped-parts", text, "", count, is_warning=any_had_arcs))
    return result


def _parse_parts(parts: Parts, context: Context, may_stack: bool) -> ParsedInput:
    if not parts.readers:
        raise context.error(f"it has no {parts.noun} that could hold a network")
    wanted = _requested_parts(parts, context.origin, context.options)
    first, *others = wanted or parts.readers
    if not others:
        context.seems_network = bool(wanted)
        attempt = _try_part(first, parts, context)
        context.seems_network |= attempt.seems_network
        return _use_one_part(attempt, parts)

    should_stack = context.options.stack and (may_stack or parts.noun == "sheet")
    attempts = [_try_part(first, parts, context)]
    if (
        parts.first_is_default
        and not should_stack
        and (attempts[0].seems_network or isinstance(attempts[0].outcome, ParsedInput))
    ):
        parsed = _use_one_part(attempts[0], parts)
        advice = "--sheet picks another, and --stack makes a layer of each"
        parsed.context.notes.add(
            "first-sheet", f"read the first of the sheets {listed(parts.readers)}", advice
        )
        return parsed
    attempts += (_try_part(name, parts, context) for name in others)
    networks = [a for a in attempts if a.seems_network] or [
        a for a in attempts if isinstance(a.outcome, ParsedInput)
    ]
    if not networks:
        raise InputError(
            f"{attempts[0].outcome} (nor does any other {parts.noun} hold a network: "
            f"{listed(others, 6)})"
        )
    context.seems_network = True
    if should_stack or len(networks) == 1:
        skipped = [attempt for attempt in attempts if all(attempt is not kept for kept in networks)]
        return _stack_parts(networks, skipped, parts, context)
    choices = f"pick one with --{'sheet' if parts.noun == 'sheet' else 'part'} NAME"
    choices += "" if context.options.stack else ", or make a layer of each with --stack"
    shown = listed((attempt.name for attempt in networks), MAX_NAMES_LISTED)
    raise context.error(f"{counted(len(networks), parts.noun)} could be meant: {shown}; {choices}")


def parse_input(reader: Reader, context: Context, may_stack: bool = False) -> ParsedInput:
    """Run the reader and return the input's arcs.

    `may_stack` is true if this is the only input, so that --stack must refer to its parts.
    """
    if isinstance(rows := reader(context), Parts):
        return _parse_parts(rows, context, may_stack)
    arcs = assemble(rows, context)
    check_reading(arcs, context)
    apply_declarations(arcs, context, keep_ids=context.options.node_labels is not None)
    return ParsedInput("", arcs, context)
