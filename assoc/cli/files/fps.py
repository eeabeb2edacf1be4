"""Fingerprints in chemfp's FPS format: https://chemfp.com/fps_format/.

A header of lines such as `#num_bits=2048` may come first. Each record is a fingerprint in
hexadecimal, a tab, a name, and perhaps further fields, each after a tab.
"""

import re
from collections.abc import Iterator
from itertools import chain

from assoc.cli.files.cells import Row, trim
from assoc.cli.files.sheet import is_column_number
from assoc.cli.files.source import Source
from assoc.cli.files.structures import Structures
from assoc.encoders.chemistry import MAX_BITS, MAX_RADIUS, Fingerprints, Molecules

_METADATA = re.compile(r"#\s*([A-Za-z_][0-9A-Za-z_]*)\s*=(.*)")
_VERSION = re.compile(r"#FP[A-Z][0-9]+")
_MAX_FIELDS = 10_000

# chemfp's names for the settings of a Morgan fingerprint: those that `Molecules` has, and the
# values that it gives to the others.
_MORGAN_TYPES = ("RDKit-Morgan/1", "RDKit-Morgan/2")
_MORGAN_FLAGS = {
    "useChirality": "chirality",
    "includeChirality": "chirality",
    "useFeatures": "features",
}
_MORGAN_CONSTANTS = {
    "useBondTypes": "1",
    "includeRingMembership": "1",
    "includeRedundantEnvironments": "0",
    "countSimulation": "0",
}


def read(source: Source) -> Structures:
    """Read the header, and return the records."""
    options = source.options
    if options.columns or not is_column_number(options.key or "2", _MAX_FIELDS):
        raise ValueError("an FPS file has no named columns; --key takes the number of a field")
    lines = ((n, text) for n, text in enumerate(source.text.lines(), 1) if trim(text))
    header: dict[str, str] = {}
    for line, text in lines:
        if not trim(text).startswith("#"):
            break
        header |= _metadata(line, text)
    else:
        raise ValueError("there are no fingerprints in it")
    size = _size(header.get("num_bits"), text.split()[0], line)
    rows = _rows(chain([(line, text)], lines), header, int(options.key or 2) - 1)
    return Structures.of(rows, source.note, "fingerprint", _made_by(header.get("type", ""), size))


def _metadata(line: int, text: str) -> dict[str, str]:
    """Return what a line of the header says about the fingerprints. Other keys mean nothing."""
    text = trim(text)
    if _VERSION.fullmatch(text) and text != "#FPS1":
        raise ValueError(f"line {line} says {text}, but only #FPS1 can be read")
    entry = _METADATA.fullmatch(text)
    is_wanted = entry is not None and entry[1] in ("num_bits", "type")
    return {entry[1]: " ".join(entry[2].split())} if entry and is_wanted else {}


def _size(stated: str | None, first: str, line: int) -> int:
    if stated is None:
        if not re.fullmatch(r"([0-9A-Fa-f]{2})+", first):
            raise ValueError(f"line {line} does not start with a fingerprint in hexadecimal")
        stated = str(4 * len(first))
    if not is_column_number(stated, MAX_BITS):
        raise ValueError(f"num_bits must be from 1 to {MAX_BITS:,}, not {stated[:20]!r}")
    return int(stated)


def _made_by(kind: str, size: int) -> Molecules | Fingerprints:
    """Return the encoder that makes these fingerprints from structures, if there is one."""
    name, *arguments = kind.split(" ")
    settings = dict(argument.partition("=")[::2] for argument in arguments)
    radius = settings.pop("radius", "")
    flags = {
        own: settings.pop(theirs) == "1"
        for theirs, own in _MORGAN_FLAGS.items()
        if settings.get(theirs) in ("0", "1")
    }
    is_morgan = (
        name in _MORGAN_TYPES
        and radius in map(str, range(MAX_RADIUS + 1))
        and settings.items() <= {**_MORGAN_CONSTANTS, "fpSize": str(size)}.items()
    )
    if is_morgan:
        return Molecules(radius=int(radius), size=size, **flags)
    return Fingerprints(size, kind)


def _rows(lines: Iterator[tuple[int, str]], header: dict[str, str], name_at: int) -> Iterator[Row]:
    for line, text in lines:
        fields = text.split("\t") if "\t" in text else text.split(None, 1)
        fingerprint = trim(fields[0])
        if not fingerprint.startswith("#"):
            yield line, (fingerprint, fields[name_at] if name_at < len(fields) else "")
        # Files that were joined end to end repeat their header.
        elif not _metadata(line, text).items() <= header.items():
            raise ValueError(f"line {line} begins fingerprints of another kind; split the file")
