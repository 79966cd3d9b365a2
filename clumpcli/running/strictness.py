"""What `--strict` and `--accept` make of a warning."""

from collections.abc import Iterable
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.notes import Note, with_accepted
from clumpcli.wording import pasteable


class Strictness(NamedTuple):
    """Which warnings are errors, for one input or for a whole run."""

    is_strict: bool = False
    accepted: frozenset[str] = frozenset()  # kinds of warning

    def accepting(self, kinds: Iterable[str]) -> "Strictness":
        """Return the same rule, with these kinds accepted too."""
        return self._replace(accepted=self.accepted.union(kinds))

    def checked(self, notes: Iterable[Note], name: str = "") -> list[Note]:
        """Return the notes with the accepted ones marked, or raise those that are errors."""
        notes = with_accepted(notes, self.accepted)
        if not self.is_strict:
            return notes
        if fatal := [note for note in notes if note.is_warning and not note.is_accepted]:
            kinds = pasteable(",".join(dict.fromkeys(note.kind for note in fatal)))
            subject = f"{name}: " if name else ""
            cause = f"{subject}--strict allows no warning, unless you add --accept {kinds}:"
            gap = " " if len(fatal) == 1 else "\n  "
            raise InputError(gap.join([cause, *map(str, fatal)]))
        return notes
