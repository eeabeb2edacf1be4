"""What the commands that read or change a saved index share."""

import argparse
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import assoc
from assoc._base.printing import inert
from assoc.cli._output import Output
from assoc.cli.files.writing import save_index

if TYPE_CHECKING:
    from assoc.encoders.chemistry import FingerprintEncoder

if sys.platform != "win32":
    import fcntl

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")


def add_index_argument(parser: argparse.ArgumentParser) -> None:
    """Declare INDEX."""
    parser.add_argument("index", type=Path, metavar="INDEX", help="a file from 'assoc index'")


def add_column_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the columns that go with an item."""
    parser.add_argument("--key", metavar="NAME", help="the column of keys (default: 0, 1, 2, ...)")
    parser.add_argument(
        "--weight", metavar="NAME", help="a column of numbers; the highest wins among equal matches"
    )
    parser.add_argument(
        "--tag",
        action="append",
        metavar="NAME",
        help="a column of tags, to which a search can be confined; repeat it for several",
    )


def add_tag_argument(parser: argparse.ArgumentParser) -> None:
    """Declare the --tag that confines a command to some items."""
    parser.add_argument("--tag", action=_Once, metavar="TAG", help="only the items with this tag")


class _Once(argparse.Action):
    """Refuses a repeat, where argparse would silently keep the last."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"give {option_string} only once")
        setattr(namespace, self.dest, values)


def load_index(path: Path, *, mmap: bool) -> "assoc.Index":
    """Return the index in a file, which must hold one."""
    index = assoc.load(path, mmap=mmap)
    if not isinstance(index, assoc.Index):
        raise ValueError(
            f"{path} holds a {type(index).__name__}, not an Index of items; use it from Python"
        )
    return index


def fingerprints_of(index: object) -> "FingerprintEncoder | None":
    """Return the encoder of an index's molecules, or None if it holds something else."""
    from assoc.encoders.chemistry import FingerprintEncoder

    if not isinstance(index, assoc.Index):
        return None
    encoder = getattr(index.encoder, "source", index.encoder)
    return encoder if isinstance(encoder, FingerprintEncoder) else None


def read_tag(index: "assoc.Index", tag: str | None, output: Output) -> str | None:
    """Return a tag as a file's cell would give it. One that no item has is probably misspelt."""
    from assoc.cli.files.queries import read_argument

    if tag is None:
        return None
    for spelling in (tag, read_argument(tag, None, output.note)):
        if index._has_tag(spelling):
            return spelling
    output.note(f"no item has the tag {tag!r}")
    return tag


def keys_in(index: "assoc.Index", texts: Iterable[str]) -> list[int | str]:
    """Return keys in the types that the index has them in, since a shell cannot tell 7 from "7".

    A key that the index lacks is an integer if the index's first key is.
    """
    keys: list[int | str] = list(texts)
    rows = [row for row, key in enumerate(keys) if _INTEGER.fullmatch(str(key))]
    prefers_integers = isinstance(next(iter(index), ""), int)
    as_texts = index._has_keys([keys[row] for row in rows])
    as_integers = index._has_keys([int(keys[row]) for row in rows])
    for row, is_text, is_integer in zip(rows, as_texts, as_integers, strict=True):
        if not is_text and (is_integer or prefers_integers):
            keys[row] = int(keys[row])
    return keys


def listed_keys(index: "assoc.Index", texts: Iterable[str]) -> list[int | str]:
    """Return the keys that `assoc list` shows as `texts`, with control characters as escapes."""
    keys = keys_in(index, texts)
    escaped = {key for key in keys if isinstance(key, str) and "\\" in key and key not in index}
    if not escaped:
        return keys
    by_spelling: dict[int | str, int | str] = {
        shown: key for key in index if (shown := inert(str(key))) in escaped
    }
    return [by_spelling.get(key, key) for key in keys]


def require_keys(index: "assoc.Index", keys: list[int | str]) -> None:
    """Raise an error unless every key is an item's."""
    absent = [
        key for key, is_there in zip(keys, index._has_keys(keys), strict=True) if not is_there
    ]
    if absent:
        others = f", or {len(absent) - 1:,} more of those given" if len(absent) > 1 else ""
        raise ValueError(f"no item has the key {absent[0]!r}{others}; 'assoc list' shows the keys")


@contextmanager
def editing(path: Path, output: Output) -> Iterator["assoc.Index"]:
    """Load an index, and save it if the block succeeds. Until then the file stays as it is."""
    with _taking_turns(path, output):
        loaded = path.stat()
        # Not mapped, since Windows cannot replace a mapped file.
        index = load_index(path, mmap=False)
        yield index
        if not os.path.samestat(loaded, path.stat()):
            raise OSError(f"another program has replaced {path}, so nothing was saved; try again")
        save_index(index, path)


@contextmanager
def _taking_turns(path: Path, output: Output) -> Iterator[None]:
    """Wait until no other command is changing the file, where the system has such locks."""
    if sys.platform == "win32":
        yield
        return
    while True:
        with path.open("r+b") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                output.note(f"waiting for another command that is changing {path}")
                fcntl.flock(file, fcntl.LOCK_EX)
            except OSError:  # Some network disks have no locks.
                pass
            # The command before this one has put a new file there, whose lock is another.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                yield
                return


def count_of_items(count: int) -> str:
    """Return "1 item" or "2,000 items"."""
    return f"{count:,} item{'' if count == 1 else 's'}"
