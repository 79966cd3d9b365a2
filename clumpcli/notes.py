"""Notes: what a run guessed, dropped or doubts. They go to stderr, or to a Python caller."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import field, replace
from typing import NamedTuple

from clumpcli.note_kinds import DETAILS, kind_of_topic
from clumpcli.support.data_classes import frozen, mutable
from clumpcli.wording import counted

NAMES_SHOWN = 3


class Count(NamedTuple):
    """How many things a note is about. It is kept apart from the text, so that it can be summed."""

    number: int
    noun: str  # in the singular


@frozen
class Note:
    """One finding. Its text and remedy name flags, which Python callers see as keywords."""

    topic: str  # what was found; `note_kinds.py` says whether that is a warning, a note or a detail
    text: str  # the first {} in it stands for the count, if there is one
    remedy: str = ""
    count: Count | None = None
    place: str = ""  # the file, layer or level that it is about
    is_accepted: bool = False  # a warning that `--accept` names, which is only recorded

    @property
    def is_warning(self) -> bool:
        """Whether the result may not be what was meant, so that `--quiet` does not hide it."""
        return bool(self.kind)

    @property
    def is_detail(self) -> bool:
        """Whether the file or a flag plainly asked for it, so that it is shown only on request."""
        return self.topic in DETAILS

    @property
    def kind(self) -> str:
        """The public name of a warning, or "" for anything else."""
        return kind_of_topic(self.topic)

    @property
    def message(self) -> str:
        """The place, the text and the remedy, without the kind."""
        text = self.text.replace("{}", counted(*self.count), 1) if self.count else self.text
        return self.place + text + (f"; {self.remedy}" if self.remedy else "")

    def about(self, place: str | None) -> "Note":
        """Return the same note with a place named in front of it."""
        return replace(self, place=f"{place}: {self.place}") if place else self

    def __str__(self) -> str:
        return f"{self.message} [{self.kind}]" if self.is_warning else self.message


def with_accepted(notes: Iterable[Note], kinds: Collection[str]) -> list[Note]:
    """Return the notes, with the warnings of these kinds marked as accepted."""
    if not kinds:
        return list(notes)
    return [replace(note, is_accepted=True) if note.kind in kinds else note for note in notes]


class Notes(list[Note]):
    """The notes of one input, in the order in which they were made."""

    def add(self, topic: str, text: str, remedy: str = "", count: Count | None = None) -> None:
        """Record something that was guessed, dropped or doubted."""
        self.append(Note(topic, text, remedy, count))


@mutable
class _NotesOfOneTopic:
    """The first note of a topic, and a summary of the places that had one."""

    first: Note
    names: list[str] = field(default_factory=list)  # of the first few places
    places: int = 0
    total: int = 0  # of the counts
    differ_only_in_count: bool = True

    def add(self, note: Note, name: str) -> None:
        self.places += 1
        if len(self.names) < NAMES_SHOWN:
            self.names.append(name)
        self.total += note.count.number if note.count else 0
        # The topic, the place and the acceptance are what these notes were gathered by.
        if (note.text, note.remedy) != (self.first.text, self.first.remedy):
            self.differ_only_in_count = False

    def merged(self, noun: str) -> Note:
        first = self.first
        if self.places == 1:
            return first.about(self.names[0])
        names = ", ".join(self.names) + (", ..." if self.places > len(self.names) else "")
        places = f"{counted(self.places, noun)} ({names})"
        if not self.differ_only_in_count:
            return first.about(f"{places}, such as {self.names[0]}")
        if first.count is None:
            return first.about(places)
        total = Count(self.total, first.count.noun)
        return replace(first, count=total).about(f"{places} together")


class NoteMerger:
    """Collects the notes of many files or layers, and gives back one for each topic.

    Its memory does not grow with their number.
    """

    def __init__(self, noun: str, keeps_warnings_apart: bool = False) -> None:
        self.noun, self.keeps_warnings_apart = noun, keeps_warnings_apart
        self._by_topic: dict[object, _NotesOfOneTopic] = {}

    def add(self, notes: Iterable[Note], name: str) -> None:
        """Add the notes of one file or layer. Two of one topic from the same place stay two."""
        seen: dict[object, int] = {}
        for note in notes:
            is_kept_apart = note.is_warning and self.keeps_warnings_apart
            key = note if is_kept_apart else (note.topic, note.place, note.is_accepted)
            turn = seen[key] = seen.get(key, 0) + 1
            if (key, turn) not in self._by_topic:
                self._by_topic[key, turn] = _NotesOfOneTopic(note)
            self._by_topic[key, turn].add(note, name)

    @property
    def has_left_out_details(self) -> bool:
        """Whether merging hid a place's name, or a difference, in notes that are printed."""
        topics = self._by_topic.values()
        shown = (each for each in topics if not (each.first.is_detail or each.first.is_accepted))
        return any(each.places > NAMES_SHOWN or not each.differ_only_in_count for each in shown)

    def __iter__(self) -> Iterator[Note]:
        return (notes.merged(self.noun) for notes in self._by_topic.values())


class BatchNotes:
    """Passes each file's notes to `tell`, or those of several files merged when they are done."""

    def __init__(self, files: int, lists_all: bool, tell: Callable[[Iterable[Note]], None]) -> None:
        self.is_batch, self.lists_all, self.tell = files > 1, lists_all, tell
        self._merger = NoteMerger("file")

    def add(self, notes: Iterable[Note], name: str) -> None:
        """Take the notes of the file called `name`."""
        if self.is_batch and not self.lists_all:
            self._merger.add(notes, name)
        else:
            self.tell([note.about(name if self.is_batch else None) for note in notes])

    def finish(self) -> None:
        """Tell the notes that were held back for merging."""
        merger, self._merger = self._merger, NoteMerger("file")
        self.tell(list(merger))
        if merger.has_left_out_details:
            self.tell([Note("merged-notes", "-v lists the notes of each file")])
