"""An input's bytes: from a path, stdin or memory, decompressed within limits."""

import hashlib
import io
import lzma
import os
import sys
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, cast

from clumpcli.errors import InputError, one_line
from clumpcli.reading.context import Context
from clumpcli.support.progress import report

# Smaller blocks spend their time in Python; larger ones fall out of the cache.
BLOCK_BYTES = 4 << 20
# Edge lists shrink 3 to 30 times. Small files may expand freely.
EXPANSION_LIMIT = 250
EXPANSION_ALLOWANCE = 32 << 20
MAGIC = {
    b"\x1f\x8b": "gzip",
    **{
        b"BZh%d%s" % (level, start): "bzip2" for level in range(1, 10) for start in (b"1A", b"\x17")
    },
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # pzstd starts with a skippable frame
}
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zstd")


@dataclass(frozen=True)
class Source:
    """`data` stands in for the file where another process or machine does the reading."""

    path: str
    data: bytes | None = None

    @property
    def name(self) -> str:
        return "<stdin>" if self.path == "-" else self.path

    @property
    def plain_name(self) -> str:
        """The file's name without its folder or a compression suffix."""
        name = os.path.basename(self.path)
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
            raise InputError(
                f"{self.name}: this is a directory; name files in it, as in "
                f"{os.path.join(self.path, '*.csv')}"
            ) from None
        except FileNotFoundError:
            raise InputError(f"{self.name}: no such file; check the path") from None
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {one_line(error)}") from None

    def loaded(self) -> "Source":
        with self.open() as file:
            return Source(self.path, file.read())

    def sha256(self) -> str:
        with self.open() as file:
            return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()


class _Tap(io.RawIOBase):
    """Shows a stream's first bytes without seeking, and counts and hashes what passes."""

    def __init__(self, file: IO[bytes], hashed: bool) -> None:
        self.file = file
        self.start = self.unread = file.read(8)
        self.count = 0
        self.digest = hashlib.sha256() if hashed else None

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if self.unread:
            data, self.unread = self.unread[:size], self.unread[size:]
            data += self.file.read(size - len(data))
        else:
            data = self.file.read(size)
        self.count += len(data)
        if self.digest:
            self.digest.update(data)
        return data


def _decompressor(compression: str, tap: Any) -> Any:
    if compression == "gzip":
        import gzip

        return gzip.GzipFile(fileobj=tap)
    if compression == "bzip2":
        import bz2

        return bz2.BZ2File(tap)
    if compression == "xz":
        return lzma.LZMAFile(tap)
    import pyarrow as pa

    return pa.CompressedInputStream(pa.PythonFile(tap, mode="r"), "zstd")


def check_expansion(name: str, expanded: int, stored: int, remedy: str) -> None:
    if expanded > max(EXPANSION_ALLOWANCE, EXPANSION_LIMIT * stored):
        raise InputError(
            f"{name}: it expands to over {EXPANSION_LIMIT} times its size, which is past the "
            f"limit for compressed input; if it is genuine, {remedy}"
        )


def _expand(name: str, compression: str, tap: _Tap) -> Iterator[bytes]:
    # Holding the allowance back refuses a bomb before any time goes into parsing it.
    held: deque[bytes] = deque()
    expanded = 0
    try:
        stream = _decompressor(compression, tap)
        while chunk := stream.read(BLOCK_BYTES):
            expanded += len(chunk)
            check_expansion(name, expanded, tap.count, "decompress it first")
            held.append(chunk)
            while held and expanded > EXPANSION_ALLOWANCE:
                yield held.popleft()
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise InputError(
            f"{name}: the {compression} data is truncated or damaged ({one_line(error)}); "
            "fetch or compress the file again"
        ) from None
    yield from held


def read_chunks(source: Source, context: Context, hashed: bool = False) -> Iterator[bytes]:
    with source.open() as file:
        is_stored = source.data is None and source.path != "-"
        size = (os.path.getsize(source.path) if is_stored else 0) or None
        tap = _Tap(file, hashed)
        found = (kind for magic, kind in MAGIC.items() if tap.start.startswith(magic))
        context.found.compression = compression = next(found, None)
        plain = iter(lambda: tap.read(BLOCK_BYTES), b"")
        for chunk in _expand(source.name, compression, tap) if compression else plain:
            report("Reading", tap.count, size)
            yield chunk
        if tap.digest:
            deque(plain, maxlen=0)
            context.found.sha256 = tap.digest.hexdigest()
