"""Open a saved file as the kind of object that it holds."""

import os
from typing import Any

import assoc
from assoc.storage import FormatError, StrPath
from assoc.storage.archive import read_archive
from assoc.storage.state import NewerFormatError

# The `_kind` of each saveable class, and its name in `assoc`.
_KINDS = {
    "index": "Index",
    "lookup_table": "LookupTable",
    "familiarity": "Familiarity",
    "palimpsest": "Palimpsest",
    "willshaw": "Willshaw",
}


def load(path: StrPath, *, mmap: bool = False, verify: bool = True) -> Any:
    """Open a file that an object's `save` wrote.

    Parameters
    ----------
    path : str or os.PathLike
        The file.
    mmap : bool
        Map the arrays where they lie instead of reading them, so that processes share one copy.
        The object can still be stored into; the file never changes.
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
    name = repr(os.fspath(path))
    with open(path, "rb") as file:
        try:
            kind, state = read_archive(file, mapped=mmap, verify=verify)
            if not isinstance(kind, str) or kind not in _KINDS:
                raise NewerFormatError(f"it holds an unknown kind, {kind!r}; upgrade assoc")
            return getattr(assoc, _KINDS[kind])._from_state(state)
        except NewerFormatError as error:
            raise FormatError(f"{name} cannot be opened: {error}") from None
        except FormatError as error:
            raise FormatError(
                f"{name} is not an assoc file, or is damaged ({error}); "
                "copy it again, or build and save it anew"
            ) from None
