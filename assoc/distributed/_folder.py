"""A saved folder: an ordinary file for each shard, and a manifest that names them.

These functions run on the workers, so the client need not see the folder.

Shared disks may have no locks, so saves keep out of each other's way by renaming alone. A save
writes its manifest under a pending name, then its shards, and commits by renaming the manifest.
To delete the files of a save, first delete its pending manifest and only then read the real one:
unless that names them, the save is not the current one, and can never become it.
"""

import contextlib
import json
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from assoc._loading import load
from assoc.distributed._cluster import MAX_SHARDS
from assoc.distributed._mapped import MappedShard
from assoc.storage import FormatError, Saveable, State
from assoc.storage.disk import replacing, sync_folder
from assoc.storage.state import check_version

MANIFEST = "assoc-manifest.json"

_SHARD_FILE = re.compile(r"shard-[0-9]{4}-[0-9a-f]{16}\.assoc")
# A shard, its temporary file or a pending manifest. The token tells whose it is.
_FILE_OF_A_SAVE = re.compile(
    r"(shard-[0-9]{4}|assoc-pending)-(?P<token>[0-9a-f]{16})\.(assoc|json)(-[0-9a-f]{16}\.tmp)?"
)


def shard_file(shard: int, token: str) -> str:
    """Return the name of a shard's file in the save that has this token."""
    return f"shard-{shard:04}-{token}.assoc"


def begin_save(folder: str, token: str, manifest: dict[str, Any]) -> None:
    """Write the pending manifest, which must come before any shard."""
    with _new_file(folder, _pending_file(token), prefix=".assoc") as file:
        file.write(json.dumps(manifest).encode())


def save_shard(shard: Saveable, folder: str, name: str) -> None:
    """Write a shard's file."""
    with _new_file(folder, name, prefix=name) as file:
        shard.save(file)


def commit_save(folder: str, token: str, files: list[str]) -> None:
    """Make a save the current one, unless another has cancelled it."""
    if token in _current_tokens(folder):
        return  # Dask has run this task twice.
    if missing := set(files) - set(os.listdir(folder)):
        raise OSError(f"{min(missing)} is not in {folder!r}; save where all the workers can see it")
    os.replace(os.path.join(folder, _pending_file(token)), os.path.join(folder, MANIFEST))
    sync_folder(folder)


def abandon_save(folder: str, token: str) -> bool:
    """Delete what a failed save wrote, and return whether another had cancelled it."""
    was_pending = os.path.exists(os.path.join(folder, _pending_file(token)))
    delete_saves(folder, [token])
    return not was_pending and token not in _current_tokens(folder)


def delete_saves(folder: str, tokens: Collection[str] | None = None) -> None:
    """Cancel and delete the given saves, or all of them, but never the current one."""
    matches = filter(None, map(_FILE_OF_A_SAVE.fullmatch, os.listdir(folder)))
    owners = {match.string: match["token"] for match in matches}
    unwanted = set(owners.values() if tokens is None else tokens)
    cancelled = {token for token in unwanted if _deleted(folder, _pending_file(token))}
    dead = cancelled - _current_tokens(folder)
    for name, token in owners.items():
        if token in dead:
            _deleted(folder, name)


def is_same_folder(folder: str, other: str) -> bool:
    """Return whether two names lead to one folder."""
    return os.path.isdir(other) and os.path.samefile(folder, other)


def read_manifest(folder: str) -> dict[str, Any]:
    """Return the manifest's values, of which only the version and the files are checked."""
    try:
        manifest = json.loads(Path(folder, MANIFEST).read_bytes())
    except FileNotFoundError:
        os.stat(folder)  # A folder that is missing itself is no FormatError.
        raise FormatError(f"it has no {MANIFEST}, so no save to it was finished") from None
    except (ValueError, RecursionError):
        raise FormatError("its manifest is not JSON") from None
    if not isinstance(manifest, dict) or manifest.get("format") != "assoc":
        raise FormatError("its manifest is another program's")
    check_version(manifest.get("version"))
    files = manifest.get("files")
    State.require(
        isinstance(files, list)
        and 0 < len(files) <= MAX_SHARDS
        and all(
            isinstance(name, str) and _SHARD_FILE.fullmatch(name) and int(name[6:10]) == shard
            for shard, name in enumerate(files)
        ),
        "its manifest does not list the shards' files",
    )
    return manifest


def load_shard(path: str, mmap: bool, verify: bool) -> Any:
    """Open a shard's file."""
    return MappedShard.open(path, verify=verify) if mmap else load(path, verify=verify)


def _pending_file(token: str) -> str:
    return f"assoc-pending-{token}.json"


def _new_file(folder: str, name: str, prefix: str) -> contextlib.AbstractContextManager[Any]:
    """Open a file that gets the owner, group and mode of the save that it replaces."""
    os.makedirs(folder, exist_ok=True)
    return replacing(os.path.join(folder, name), like=os.path.join(folder, MANIFEST), prefix=prefix)


def _current_tokens(folder: str) -> set[str]:
    """Return the tokens in the manifest, without parsing what a later release may have written."""
    try:
        text = Path(folder, MANIFEST).read_text("latin-1")
    except FileNotFoundError:
        return set()
    return {match["token"] for match in _FILE_OF_A_SAVE.finditer(text)}


def _deleted(folder: str, name: str) -> bool:
    """Delete a file, and return whether it is gone. Windows keeps one that is open or mapped."""
    try:
        Path(folder, name).unlink(missing_ok=True)
    except OSError:
        return False
    return True
