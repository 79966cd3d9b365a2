"""Read an input's bytes from a path, stdin or memory, and expand gzip, bzip2, xz and zstd.

How far any packed input may expand is limited here.
"""

import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO, Any, cast

import pyarrow as pa

from clumpcli.errors import InputError, one_line
from clumpcli.reading.refusals import ReadError, require_room
from clumpcli.reading.table import FileFacts
from clumpcli.support.data_classes import frozen
from clumpcli.support.file_names import differing_parts, natural_order
from clumpcli.support.jit import expect_loss
from clumpcli.support.machine import BYTES_PER_ARC
from clumpcli.support.progress import report

# Smaller blocks spend their time in Python; larger ones fall out of the cache.
BLOCK_BYTES = 2 << 20
LINE_SEARCH = 4096
LOSS_PER_BYTE = 1e-8  # seconds that reading and linking lose without compiled kernels
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")

# Data mostly shrinks 3 to 30 times. Above this ratio, the expanded size is checked before parsing,
# and the input may need at most SUSPICIOUS_MEMORY, so that refusing it is quick.
SUSPICIOUS_RATIO = 250
SUSPICIOUS_MEMORY = 2 << 30
LONGEST_MAGIC = 8
FEED_BYTES = 1 << 16
MAGIC = {
    b"\x1f\x8b": "gzip",
    **{
        b"BZh%d%s" % (level, start): "bzip2" for level in range(1, 10) for start in (b"1A", b"\x17")
    },
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # pzstd starts with a skippable frame
}


def _new_sha256(data: bytes = b"") -> Any:
    import hashlib  # here, as it loads OpenSSL and most runs hash nothing

    return hashlib.sha256(data)


def _joint_digest(files: Iterable[tuple[str, str | None]]) -> str:
    """Return one SHA-256 digest for several files, from their names and digests."""
    return _new_sha256(ascii(list(files)).encode()).hexdigest()


@frozen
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
        """What messages call the input."""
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
        """Yield the stored bytes as a file, and explain any failure to read them."""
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
        """Return this source with its bytes in memory, to be sent to another process."""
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
        """Return the digest of the stored bytes, or a joint one for several files."""
        if files := self.files():
            return _joint_digest((file.name, file.sha256()) for file in files)
        import hashlib

        with self.open() as file:
            return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()


def _compression_of(start: bytes) -> str | None:
    return next((kind for magic, kind in MAGIC.items() if start.startswith(magic)), None)


def require_room_to_expand(memory: float, expanded: int, stored: int) -> None:
    """Refuse an input that expands too far. Reading its `expanded` bytes would take `memory`."""
    if expanded > SUSPICIOUS_RATIO * stored and memory > SUSPICIOUS_MEMORY:
        raise ReadError(
            f"it expands to over {SUSPICIOUS_RATIO} times its size and would need over "
            f"{SUSPICIOUS_MEMORY >> 30} GiB, which is past the limit for packed input",
            "if it is genuine, unpack it first, or save it as plain CSV",
        )
    require_room(memory, "once expanded, it", "split it, or leave out some layers")


def _every_stream(start: Callable[[], Any], packed: IO[bytes], size: int) -> Iterator[bytes]:
    """Decompress every stream. Python's xz and bzip2 files skip a padded or damaged later one."""
    stream, data = start(), b""
    while True:
        if not data and (stream.eof or stream.needs_input):
            data = packed.read(FEED_BYTES)
            if not data and stream.eof:
                return
            if not data:
                raise EOFError("it ends in the middle of a stream")
        if stream.eof:
            if not (data := data.lstrip(b"\0")):
                continue
            stream = start()
        if chunk := stream.decompress(data, size):
            yield chunk
        data = stream.unused_data if stream.eof else b""


def _expanded_chunks(compression: str, packed: IO[bytes], size: int) -> Iterator[bytes]:
    if compression == "bzip2":
        import bz2

        return _every_stream(bz2.BZ2Decompressor, packed, size)
    if compression == "xz":
        return _every_stream(lzma.LZMADecompressor, packed, size)
    if compression == "gzip":
        import gzip

        stream = gzip.GzipFile(fileobj=packed)
    else:
        stream = pa.CompressedInputStream(pa.PythonFile(packed, mode="r"), "zstd")
    return iter(lambda: stream.read(size), b"")


def _check_expanded_size(compression: str, packed: bytes) -> None:
    """Decompress everything once, keeping nothing, and fail if the result is too large."""
    file = io.BytesIO(packed)
    expanded = lines = 0
    for chunk in _expanded_chunks(compression, file, 1 << 22):
        expanded += len(chunk)
        lines += max(chunk.count(b"\n"), chunk.count(b"\r"))
        require_room_to_expand(2 * expanded + lines * BYTES_PER_ARC, expanded, file.tell())


def _expand_stream(compression: str, packed: bytes, size: int) -> Iterator[bytes]:
    """Yield the decompressed data in chunks of about `size` bytes."""
    file = io.BytesIO(packed)
    expanded = 0
    is_size_checked = False
    waiting = bytearray()
    try:
        for chunk in _expanded_chunks(compression, file, size):
            expanded += len(chunk)
            if expanded > SUSPICIOUS_RATIO * file.tell() and not is_size_checked:
                _check_expanded_size(compression, packed)
                is_size_checked = True
            waiting += chunk
            if len(waiting) >= size:
                report("Reading", file.tell(), len(packed))
                yield bytes(waiting)
                waiting.clear()
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        if "too much memory" in str(error):
            raise ReadError(
                "it was compressed with zstd --long, whose window is too large for our decoder",
                "pipe `zstd -dc --long=31` to -",
            ) from None
        raise ReadError(
            f"the {compression} data is truncated or damaged ({one_line(error)})",
            "fetch or compress the file again",
        ) from None
    if waiting:
        yield bytes(waiting)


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
        digest = _new_sha256() if hashed else None
        is_long = (size or 0) > BLOCK_BYTES and file.seekable()
        chunk = _read_to_line_end(file) if is_long else file.read(max(BLOCK_BYTES, LONGEST_MAGIC))
        facts.compression = compression = _compression_of(chunk)
        if compression:
            packed = chunk + file.read()
            if digest:
                digest.update(packed)
            yield from _expand_stream(compression, packed, BLOCK_BYTES)
        done = 0
        while chunk and not compression:
            done += len(chunk)
            report("Reading", done, size)
            if digest:
                digest.update(chunk)
            yield chunk
            chunk = _read_to_line_end(file) if is_long else file.read(BLOCK_BYTES)
        if digest:
            facts.sha256 = digest.hexdigest()
