"""Open a saved folder as the kind of sharded memory that it holds."""

import os
from typing import Any

from distributed import Client

from assoc.distributed._folder import load_shards, read_manifest
from assoc.distributed._table import ShardedTable
from assoc.distributed._willshaw import ShardedWillshaw
from assoc.storage import FormatError, StrPath

_KINDS: dict[str, Any] = {cls._kind: cls for cls in (ShardedTable, ShardedWillshaw)}


def load(client: Client, folder: StrPath, *, mmap: bool = False, verify: bool = True) -> Any:
    """Open a folder that a sharded memory's `save` wrote, on a cluster of any size.

    The shards are dealt to the workers in turn. One that is lost later is read again.

    Parameters
    ----------
    client : dask.distributed.Client
    folder : str or os.PathLike
        A folder that every worker can read.
    mmap, verify : bool
        As for `assoc.load`.

    Returns
    -------
    ShardedTable or ShardedWillshaw

    Raises
    ------
    FormatError
        If the folder is unfinished, damaged or from a newer release.
    ShardError
        If a shard's file cannot be opened.

    Examples
    --------
    >>> from assoc.distributed import ShardedTable
    >>> table = ShardedTable(client, 100, shards=2)
    >>> _ = table.store([{1, 2, 3}, {7, 8}])
    >>> table.save("my-table")
    >>> load(client, "my-table", mmap=True).nearest([{8}], k=1).ids
    array([[1]])
    """
    try:
        manifest = read_manifest(client, folder)
        cls = _KINDS[manifest.choice("kind", _KINDS)]
        shards, found = load_shards(client, folder, manifest, mmap=mmap, verify=verify)
        return cls._from_folder(manifest, shards, found)
    except FormatError as error:
        raise FormatError(f"{os.fspath(folder)!r} cannot be opened: {error}") from None
