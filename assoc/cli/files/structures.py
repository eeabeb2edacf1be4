"""What the formats of molecules are read into: a sheet of structures and their names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, cast

from assoc.cli.files.cells import Row, fold
from assoc.cli.files.options import Note
from assoc.cli.files.sheet import Sheet

if TYPE_CHECKING:
    from assoc.encoders.chemistry import FingerprintEncoder

Notation = Literal["smiles", "molblock", "fingerprint"]

# The surest headings come first: "smiles" beats "scaffold_smiles", and "name" beats "assay_id".
_STRUCTURE_HEADINGS = (
    r"((canonical|isomeric|standard)[ _.-]?)?smiles",
    r"[a-z]+[ _.-]?smiles|smi",
    r"structure",
)
_NAME_HEADINGS = (
    r"((mol|molecule|compound|cmpd|drug|chembl)[ _.-](.*[ _.-])?)?(name|id|title|identifier)"
    r"|cid|idnumber|molregno|compound|molecule|drug",
    r".*[ _.-](name|id|title|identifier)",
)


@dataclass(frozen=True)
class Structures(Sheet):
    """Rows of a structure and a name, which may be empty. `made_by` is what an FPS file states."""

    notation: Notation = "smiles"
    made_by: "FingerprintEncoder | None" = None

    @classmethod
    def of(
        cls,
        rows: Iterator[Row],
        note: Note,
        notation: Notation = "smiles",
        made_by: "FingerprintEncoder | None" = None,
    ) -> "Structures":
        """Return the sheet of such rows."""
        return cls([notation, "name"], rows, note, notation=notation, made_by=made_by)

    @property
    def records(self) -> Iterator[Row]:
        """The rows, one at a time."""
        return cast(Iterator[Row], self.rows)


def structure_column(headings: Sequence[str]) -> int | None:
    """Return the column whose heading says best that it holds SMILES."""
    return _best_match(_STRUCTURE_HEADINGS, headings)


def name_column(headings: Sequence[str]) -> int | None:
    """Return the column whose heading says best that it holds names."""
    return _best_match(_NAME_HEADINGS, headings)


def note_other_structures(headings: Sequence[str], taken: int, note: Note) -> None:
    """Say which column was taken for the structures, if another has SMILES too."""
    if any("smiles" in fold(name) for at, name in enumerate(headings) if at != taken):
        note(f"took the SMILES of column {headings[taken]!r}; --column chooses another")


def _best_match(patterns: Sequence[str], headings: Sequence[str]) -> int | None:
    folded = list(enumerate(map(fold, headings)))
    matches = (at for pattern in patterns for at, name in folded if re.fullmatch(pattern, name))
    return next(matches, None)
