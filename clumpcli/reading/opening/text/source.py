"""Read an input's bytes from a path, stdin or memory."""

import hashlib
import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import IO, cast

from clumpcli.errors import InputError, one_line
from clumpcli.reading.opening.text.compression import LONGEST_MAGIC, compression_of, expand_stream
from clumpcli.reading.table import FileFacts
from clumpcli.support.file_names import differing_parts, natural_order
from clumpcli.support.jit import expect_loss
from clumpcli.support.progress import report

# Smaller blocks spend their time in Python; larger ones fall out of the cache.
BLOCK_BYTES = 2 << 20
LINE_SEARCH = 4096
LOSS_PER_BYTE = 1e-8  # seconds that reading and linking lose without compiled kernels
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")


def joint_digest(files: Iterable[tuple[str, str | None]]) -> str:
    """Return one SHA-256 digest for several files, from their names and digests."""
    return hashlib.sha256(ascii(list(files)).encode()).hexdigest()


@dataclass(frozen=True)
class Source:
    """An input. `data` holds its bytes when another process or machine does the reading."""

    path: str
    data: bytes | None = None
    members: tuple["Source", ...] = ()  # the files of a stack, or of a folder
    is_stack: bool = False

    @classmethod
    def stacked(cls, sources: Sequence["Source"]) -> "Source":
        """Return the sources as one stack, named like a glob pattern that would match them."""
        if len(sources) == 1:
            return sources[0]
        start, _, end = differing_parts([source.name for source in sources])
        return cls(f"{start}*{end}", members=tuple(sources), is_stack=True)

    def files(self) -> tuple["Source", ...]:
        """Return the files of a stack or folder, except hidden files and markers like _SUCCESS."""
        if self.members or self.data is not None or not os.path.isdir(self.path):
            return self.members
        paths = []
        for folder, folders, names in os.walk(self.path):
            folders[:] = [name for name in folders if not name.startswith((".", "_"))]
            paths += [os.path.join(folder, n) for n in names if not n.startswith((".", "_"))]
        return tuple(map(Source, sorted(paths, key=natural_order)))

    @property
    def name(self) -> str:
        return "<stdin>" if self.path == "-" else self.path

    @property
    def is_compressed(self) -> bool:
        return self.path.lower().endswith(COMPRESSED_SUFFIXES)

    @property
    def plain_name(self) -> str:
        """The file's name without its folder or a compression suffix."""
        name = os.path.basename(self.path.rstrip("/"))
        stem, suffix = os.path.splitext(name)
        return stem if suffix.lower() in COMPRESSED_SUFFIXES else name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            if self.data is not None:
                yield io.BytesIO(self.data)
            elif self.path != "-":
                with open(self.path, "rb") as file:
                    yield file
            elif sys.stdin is None:
                raise InputError("<stdin>: it is closed; give a file or pipe one in")
            else:
                yield sys.stdin.buffer
        except IsADirectoryError:
            raise InputError(f"{self.name}: this is a directory; name a file") from None
        except FileNotFoundError:
            raise InputError(f"{self.name}: no such file; check the path") from None
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {one_line(error)}") from None

    def loaded_bytes(self) -> bytes:
        """Return the bytes of a file as they are stored."""
        with self.open() as file:
            return file.read()

    def loaded(self) -> "Source":
        if files := self.files():
            return replace(self, members=tuple(file.loaded() for file in files))
        return Source(self.path, self.loaded_bytes())

    def rereadable(self) -> "Source":
        """Return this source, loaded into memory if it is a pipe. The reader reports any error."""
        with suppress(InputError):
            return self if self.is_stored() else self.loaded()
        return self

    def is_stored(self) -> bool:
        """Return whether the input is in regular files, and so can be read twice."""
        return all(os.path.isfile(file.path) for file in self.files() or [self])

    def sha256(self) -> str:
        if files := self.files():
            return joint_digest((file.name, file.sha256()) for file in files)
        with self.open() as file:
            return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()


def _read_to_line_end(file: IO[bytes]) -> bytes:
    """Read a block, extended to a nearby line end, which saves later stages two copies."""
    start = file.tell()
    file.seek(start + BLOCK_BYTES)
    length = BLOCK_BYTES + len(file.readline(LINE_SEARCH))
    file.seek(start)
    return file.read(max(length, LONGEST_MAGIC))


def read_chunks(source: Source, facts: FileFacts, hashed: bool = False) -> Iterator[bytes]:
    """Yield the decompressed bytes, and record the compression and any SHA-256 in `facts`."""
    with source.open() as file:
        is_stored = source.data is None and source.path != "-"
        size = (os.path.getsize(source.path) if is_stored else 0) or None
        expect_loss(LOSS_PER_BYTE * (size or 0))
        digest, count = hashlib.sha256(), 0
        is_long = (size or 0) > BLOCK_BYTES and file.seekable()
        chunk = _read_to_line_end(file) if is_long else file.read(max(BLOCK_BYTES, LONGEST_MAGIC))
        facts.compression = compression = compression_of(chunk)
        if compression:
            packed = chunk + file.read()
            digest.update(packed)
            yield from expand_stream(compression, packed, BLOCK_BYTES)
        while chunk and not compression:
            report("Reading", count := count + len(chunk), size)
            if hashed:
                digest.update(chunk)
            yield chunk
            chunk = _read_to_line_end(file) if is_long else file.read(BLOCK_BYTES)
        if hashed:
            facts.sha256 = digest.hexdigest()
