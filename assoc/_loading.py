"""Open a saved file as the kind of object that it holds."""

import contextlib
import errno
import os
from collections.abc import Iterator
from typing import Any

import assoc
from assoc.storage import FormatError, State, StrPath
from assoc.storage.archive import read_archive
from assoc.storage.state import NewerFormatError
from assoc.storage.streams import (
    Readable,
    check_binary,
    check_mappable,
    check_path,
    is_path,
    map_file,
    random_access,
)

# The `_kind` of each saveable class, and its name in `assoc`.
_KINDS = {
    "index": "Index",
    "lookup_table": "LookupTable",
    "familiarity": "Familiarity",
    "palimpsest": "Palimpsest",
    "passages": "Passages",
    "willshaw": "Willshaw",
}


def load(path: StrPath | Readable, *, mmap: bool = False, verify: bool = True) -> Any:
    """Open a file that an object's `save` wrote.

    Parameters
    ----------
    path : str, os.PathLike or binary file object
        The file. A file object needs only `read`. It is read from its position to its end, and
        left open.
    mmap : bool
        Map the arrays where they lie instead of reading them, so that processes share one copy.
        The object can still be stored into; the file never changes. Only a plain file on disk
        can be mapped.
    verify : bool
        Check the checksums, which reads the whole file. Without that a mapped file opens at once;
        damage may then give wrong answers, but is still safe to read.

    Returns
    -------
    object
        The memory or index that was saved.

    Raises
    ------
    FormatError
        If the file is damaged, is another program's, or is from a newer release.
    ValueError
        If `mmap` is asked of a file that cannot be mapped.

    Examples
    --------
    >>> import assoc, pathlib, tempfile
    >>> memory = assoc.Willshaw(100)
    >>> memory.store([[3, 14, 15]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     memory.save(pathlib.Path(folder, "digits.assoc"))
    ...     loaded = assoc.load(pathlib.Path(folder, "digits.assoc"))
    >>> loaded.recall_one([14]).tolist()
    [3, 14, 15]
    """
    with _opened(path) as given, naming_faults(path):
        if mmap:
            check_mappable(given)
        with random_access(given) as file:
            return restored(*read_archive(file, map_file(file) if mmap else None, verify=verify))


def restored(kind: object, state: State) -> Any:
    """Return the object of a file's kind and state."""
    if not isinstance(kind, str) or kind not in _KINDS:
        raise NewerFormatError(f"it holds an unknown kind, {kind!r}; upgrade assoc")
    return getattr(assoc, _KINDS[kind])._from_state(state)


@contextlib.contextmanager
def naming_faults(path: object) -> Iterator[None]:
    """Add the file's name and a remedy to a `FormatError`."""
    given = path if is_path(path) else getattr(path, "name", None)
    name = repr(os.fspath(given)) if is_path(given) else f"the {type(path).__name__}"
    try:
        yield
    except NewerFormatError as error:
        raise FormatError(f"{name} cannot be opened: {error}") from None
    except FormatError as error:
        raise FormatError(
            f"{name} is not an assoc file, or is damaged ({error}); "
            "copy it again, or build and save it anew"
        ) from None


def _opened(path: object) -> contextlib.AbstractContextManager[Any]:
    """Open a path, or pass on a file object, which is the caller's to close."""
    if is_path(path):
        check_path(path)
        if os.path.isdir(path):
            remedy = "This is a folder; open a sharded memory with assoc.distributed.load"
            raise IsADirectoryError(errno.EISDIR, remedy, os.fspath(path))
        return open(path, "rb")
    check_binary(path, "read", "rb")
    return contextlib.nullcontext(path)
