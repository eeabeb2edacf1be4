"""A file's bytes: unpacked if they are gzipped, and readable from the start more than once."""

import gzip
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, cast

from assoc.cli.files.decoding import Text
from assoc.cli.files.options import Note, ReadOptions

GZIP_MAGIC = b"\x1f\x8b"

HEAD_BYTES = 4096
_MAX_SPOOLED_IN_MEMORY = 1 << 23


@dataclass
class Source:
    """An open file, with all that a reader needs. `suffix` is in lower case, and never .gz."""

    stream: BinaryIO
    suffix: str
    options: ReadOptions
    note: Note

    @cached_property
    def head(self) -> bytes:
        """The first bytes, which show the format."""
        return self.rewound().read(HEAD_BYTES)

    @cached_property
    def text(self) -> Text:
        """The file as text. Asking for it settles the encoding, or raises."""
        return Text(self.stream, self.options.encoding, self.note)

    def rewound(self) -> BinaryIO:
        """Return the stream, at its start."""
        self.stream.seek(0)
        return self.stream


def suffix_of(name: str) -> str:
    """Return the suffix that tells a file's format: in lower case, and before any .gz."""
    return Path(name.lower().removesuffix(".gz")).suffix


@contextmanager
def open_source(path: str, options: ReadOptions, note: Note) -> Iterator[Source]:
    """Open the file at `path`, or standard input for "-"."""
    with ExitStack() as stack:
        stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        if not stream.seekable() or stream.tell():
            # The encoding is known only at the end of a first pass, and a pipe allows no second.
            copy = stack.enter_context(tempfile.SpooledTemporaryFile(_MAX_SPOOLED_IN_MEMORY))
            shutil.copyfileobj(stream, copy)
            stream = cast(BinaryIO, copy)
        with unpacked(stream) as plain:
            yield Source(plain, suffix_of(path), options, note)


@contextmanager
def unpacked(stream: BinaryIO) -> Iterator[BinaryIO]:
    """Yield a seekable stream at its start, through gzip if it is gzipped."""
    stream.seek(0)
    is_gzipped = stream.read(len(GZIP_MAGIC)) == GZIP_MAGIC
    stream.seek(0)
    if not is_gzipped:
        yield stream
        return
    try:
        with gzip.GzipFile(fileobj=stream, mode="rb") as plain:
            yield cast(BinaryIO, plain)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged or cut short ({error})") from None
