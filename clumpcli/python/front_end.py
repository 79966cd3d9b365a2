"""Python's side of a run: objects as inputs, notes as warnings, and results as DataFrames."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import pandas as pd
import pyarrow as pa

from clumpcli.core.network import Network
from clumpcli.errors import InputError
from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Note
from clumpcli.options.declaration import Given
from clumpcli.options.read_options import ORIGINAL_LABELS, ReadOptions
from clumpcli.options.running import OutputOptions
from clumpcli.python.labels import as_frame
from clumpcli.python.signatures import in_keywords, warn_of
from clumpcli.reading import labels_for
from clumpcli.running.command import CombiningCommand, Command, Result
from clumpcli.running.front_end import Delivery, FrontEnd
from clumpcli.running.inputs import Input
from clumpcli.running.job import Outcome
from clumpcli.running.run import Run

READING_KEYWORDS = [each.name for each in ReadOptions.options()]


@dataclass
class Answer:
    """The results of a call, with what is needed to return them as a DataFrame."""

    results: list[Result]  # only a table of inputs gives several
    facts: RunFacts
    notes: list[str]  # with keywords in place of flags
    original_labels: bool = False

    @property
    def result(self) -> Result:
        """The one result, or the first of several."""
        return self.results[0]

    @property
    def network(self) -> Network:
        """The network that was read, or the first of several."""
        assert self.result.network is not None
        return self.result.network

    def frame(self, **attrs: Any) -> pd.DataFrame:
        """Return the result's table, with the notes and these `attrs`."""
        tables = [table for result in self.results for table in result.tables()]
        input_count = len(self.result.input_columns)
        if self.facts.request.order.wide:
            from clumpcli.writing.wide import widen

            wide = widen(tables, self.facts.request)
            tables, input_count = [wide.table()], len(wide.input_columns)
        are_original = self.original_labels or self.facts.options.original_labels
        is_batch = len(self.results) > 1
        frame = as_frame(
            pa.concat_tables(tables), self.network, is_batch, input_count, are_original
        )
        frame.attrs.update(attrs, notes=self.notes)
        if input_count:
            frame.attrs["input_columns"] = list(frame.columns[:input_count])
        return frame

    def top_nodes(self) -> dict[str, list[Any]] | None:
        """Return the rows with which `plot` follows the top nodes over time, if it would."""
        if self.result.uncut_table is None or self.facts.request.order.wide:
            return None
        from clumpcli.pictures.plot_spec import PlotTables

        tables = PlotTables(self.facts, is_batch=len(self.results) > 1)
        for name, result in zip(self.facts.networks, self.results, strict=False):
            tables.add_uncut(name, result.uncut_table)
        if (rows := tables.top_nodes()) is None:
            return None
        if rows["time"].dtype.kind == "M":  # so that the table's attrs can be saved as JSON
            rows = rows.assign(time=rows["time"].astype(str))
        return {str(name): column.tolist() for name, column in rows.items()}


class Caller(FrontEnd):
    """Keeps a run's result for the function that was called, and issues its warnings."""

    output = OutputOptions()
    keeps_networks = True
    stops_at_first_failure = True
    may_plot_later = True
    answer: Answer

    def __init__(self) -> None:
        self._notes: list[Note] = []  # a warning names its network, so they wait until it is read

    def checked_format(self, command: Command) -> str:
        return "frame"

    def show_notes(self, notes: Sequence[Note]) -> None:
        self._notes += notes

    def show_details(self, details: Sequence[str], about: str | None) -> None:
        """Python has no `--verbose`."""

    def show_error(self, message: str) -> None:
        raise InputError(message)

    def stop_at(self, item: Input, outcome: Outcome) -> NoReturn:
        if not isinstance(item.data, Network):
            warn_of(outcome.notes, outcome.name)
        if item.row and isinstance(outcome.cause, InputError):
            raise InputError(outcome.error)
        if item.key and isinstance(outcome.cause, InputError):
            raise InputError(f"the subject {item.key!r}: {outcome.cause}")
        raise outcome.cause or InputError(outcome.error)

    def deliver(self, results: Iterator[Result], run: Delivery) -> Sequence[Note]:
        first = next(results)
        kept = [first, *(replace(result, network=None) for result in results)]  # spare the memory
        if isinstance(run.command, CombiningCommand):
            notes = self._notes
            warn_of(notes, run.command.name)
        elif row := run.inputs[0].row:
            notes = self._notes
            warn_of(notes, row.table)
        else:
            (item,) = run.inputs
            assert first.network is not None
            of_reading = item.strictness.checked(first.network.typed_notes)
            others = [note for note in self._notes if note not in of_reading]
            notes = [*of_reading, *others]
            has_warned_of_reading = isinstance(item.data, Network)
            warn_of(others if has_warned_of_reading else notes, first.network.name)
        self.answer = Answer(kept, run.facts, list(map(in_keywords, notes)))
        return ()


def call(command: Command, keywords: Given, objects: Mapping[str, object] | None) -> Answer:
    """Run a command on the objects, or if there are none on the paths in `keywords["files"]`."""
    if objects and any(data is None for data in objects.values()):
        raise InputError("there is no network; give one, or a table of them as --inputs")
    misplaced = [name for name in READING_KEYWORDS if name in keywords]
    for key, data in (objects or {}).items():
        if misplaced and isinstance(data, Network):
            subject = f"the subject {key!r}: " if key else ""
            cause = f"{', '.join(misplaced)} applies when reading"
            raise InputError(f"{subject}{cause}; pass it to read_edges")
    if keywords.get("report") is not None:
        keywords = {**keywords, "report": os.fsdecode(keywords["report"])}
    caller = Caller()
    Run(command, keywords, caller, objects).execute()
    return replace(caller.answer, original_labels=bool(ORIGINAL_LABELS.read(keywords)))


def _call_on_table(command: Command, data: object, keywords: Given) -> Answer:
    """Run a command on the rows of `inputs`: all of them, or those of the paths in `data`."""
    paths: Any = [] if data is None else [data]
    if isinstance(data, list | tuple):
        paths = data
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("--inputs takes the place of the network; drop one, or give only paths")
    return call(command, {**keywords, "files": list(map(os.fsdecode, paths))}, None)


def call_on_network(command: Command, data: object, keywords: Given) -> Answer:
    """Run a command on anything that `read_edges` takes or returns, or on a table of inputs."""
    if keywords.get("inputs") is not None:
        return _call_on_table(command, data, keywords)
    return call(command, keywords, {"": data})


def call_on_subjects(command: Command, data: object, keywords: Given) -> Answer:
    """Run a command on the subjects of a study: paths, a list or dict, or one network's layers."""
    if keywords.get("inputs") is not None:
        return _call_on_table(command, data, keywords)
    items = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(items, list | tuple):
        if items and all(isinstance(item, str | os.PathLike) for item in items):
            return call(command, {**keywords, "files": list(map(os.fsdecode, items))}, None)
        items = dict(enumerate(items, 1))
    if not isinstance(items, Mapping) or ReadOptions.parse(keywords).stack:
        return call_on_network(command, data, keywords)
    if not items:
        raise InputError("there are no networks; give one for each subject")
    return call(command, keywords, dict(zip(labels_for(items, {}), items.values(), strict=True)))


def measured_frame(command: Command, data: object, keywords: Given) -> pd.DataFrame:
    """Run a measuring command, and return its table."""
    answer = call_on_network(command, data, keywords)
    request, facts = answer.facts.request, answer.result.facts
    attrs: dict[str, Any] = {
        "sort": request.order.sort,
        "ascending": request.order.ascending,
        "timed": answer.facts.values("is_timed") == {True},
    }
    if top_nodes := answer.top_nodes():
        count = sum(len(result.own_table) for result in answer.results)
        attrs["top_nodes"] = {"of_rows": count, "columns": top_nodes}
    if facts and facts.normalising_weight is not None:
        weights = answer.facts.values("normalising_weight")
        attrs["normalising_weight"] = facts.normalising_weight if len(weights) == 1 else None
        attrs["seed"] = request.significance.seed
    return answer.frame(**attrs)


def with_keyword_notes(network: Network) -> Network:
    """Return the network with notes that name keywords, and not flags."""
    notes = tuple(map(in_keywords, network.typed_notes))
    return network if notes == network.notes else replace(network, notes=notes)
