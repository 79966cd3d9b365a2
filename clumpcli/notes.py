"""Notes: what a run guessed, dropped or doubts. They go to stderr, or to a Python caller."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from clumpcli.wording import counted

NAMES_SHOWN = 3


class Count(NamedTuple):
    """How many things a note is about. It is kept apart from the text, so that it can be summed."""

    number: int
    noun: str  # in the singular


@dataclass(frozen=True)
class Note:
    """One finding. Its text and remedy name flags, which Python callers see as keywords."""

    kind: str  # the same wherever this finding is made, so that such notes can be merged
    text: str  # the first {} in it stands for the count, if there is one
    remedy: str = ""
    count: Count | None = None
    is_warning: bool = False  # the result may not be what was meant, so --quiet does not hide it
    place: str = ""  # the file, layer or level that it is about

    def about(self, place: str | None) -> "Note":
        """Return the same note with a place named in front of it."""
        return replace(self, place=f"{place}: {self.place}") if place else self

    def __str__(self) -> str:
        text = self.text.replace("{}", counted(*self.count), 1) if self.count else self.text
        return self.place + text + (f"; {self.remedy}" if self.remedy else "")


def warning(kind: str, text: str, remedy: str = "", count: Count | None = None) -> Note:
    """Return a note that `--quiet` does not hide."""
    return Note(kind, text, remedy, count, is_warning=True)


class Notes(list[Note]):
    """The notes of one input, in the order in which they were made."""

    def add(self, kind: str, text: str, remedy: str = "", count: Count | None = None) -> None:
        """Record something that was guessed or dropped."""
        self.append(Note(kind, text, remedy, count))

    def warn(self, kind: str, text: str, remedy: str = "", count: Count | None = None) -> None:
        """Record a doubt about the result, which `--quiet` does not hide."""
        self.append(warning(kind, text, remedy, count))


@dataclass
class _NotesOfOneKind:
    """The first note of a kind, and a summary of the places that had one."""

    first: Note
    names: list[str] = field(default_factory=list)  # of the first few places
    places: int = 0
    total: int = 0  # of the counts
    differ_only_in_count: bool = True

    def add(self, note: Note, name: str) -> None:
        self.places += 1
        self.names = [*self.names, name][:NAMES_SHOWN]
        self.total += note.count.number if note.count else 0
        if self.differ_only_in_count and note != self.first:
            self.differ_only_in_count = replace(note, count=self.first.count) == self.first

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
    """Collects the notes of many files or layers, and gives back one for each kind.

    Its memory does not grow with their number.
    """

    def __init__(self, noun: str, keeps_warnings_apart: bool = False) -> None:
        self.noun, self.keeps_warnings_apart = noun, keeps_warnings_apart
        self._by_kind: dict[object, _NotesOfOneKind] = {}

    def add(self, notes: Iterable[Note], name: str) -> None:
        """Add the notes of one file or layer. Two of one kind from the same place stay two."""
        seen = Counter[object]()
        for note in notes:
            is_kept_apart = note.is_warning and self.keeps_warnings_apart
            kind = note if is_kept_apart else (note.kind, note.is_warning, note.place)
            seen[kind] += 1
            self._by_kind.setdefault((kind, seen[kind]), _NotesOfOneKind(note)).add(note, name)

    @property
    def has_left_out_details(self) -> bool:
        """Whether merging hid a place's name, or a difference between notes."""
        kinds = self._by_kind.values()
        return any(each.places > NAMES_SHOWN or not each.differ_only_in_count for each in kinds)

    def __iter__(self) -> Iterator[Note]:
        return (notes.merged(self.noun) for notes in self._by_kind.values())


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
