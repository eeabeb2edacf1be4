"""From a sheet of structures to fingerprinted items, each under a name of its own."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, cast

from assoc.cli.files.cells import Row, clean, listing, text_of
from assoc.cli.files.items import Items
from assoc.cli.files.options import Note, ReadOptions, Tally
from assoc.cli.files.sheet import Sheet
from assoc.cli.files.structures import (
    Structures,
    name_column,
    note_other_structures,
    structure_column,
)
from assoc.encoders.chemistry import FingerprintEncoder, Fingerprints, Molecule, Molecules

_BYTES_IN_A_BATCH = 1 << 24
_MAX_FAULTS_EXPLAINED = 10
_MAX_LINES_LISTED = 1000


@dataclass
class MoleculeItems(Items):
    """Checked molecules, which only the encoder that checked them can take."""

    molecules: list[Molecule] = field(default_factory=list)
    encoder: FingerprintEncoder = field(default_factory=Molecules)

    @property
    def values(self) -> Any:
        """The molecules, as `Index.add` takes them."""
        return self.molecules

    def extend(self, more: Items) -> None:
        """Append the next items of the same file."""
        self.molecules += cast(MoleculeItems, more).molecules
        self.keys = [*(self.keys or ()), *(more.keys or ())]


def molecule_batches(sheet: Sheet, options: ReadOptions) -> Iterator[Items]:
    """Yield the molecules of a sheet in batches. Those that do not parse are skipped."""
    if options.as_molecules is False:
        raise ValueError("it holds molecules; to take its lines for text, give --format lines")
    if options.weight is not None or options.tags:
        raise ValueError("--weight and --tag do not apply to molecules")
    structures = as_structures(sheet, options)
    encoder = encoder_for(structures, options)
    batch_size = max(_BYTES_IN_A_BATCH // max(encoder.size // 8, 256), 1)
    names, molecules, keys = _Names(), [], []
    for line, name, molecule in parsed(structures, encoder, options):
        if molecule is not None:
            molecules.append(molecule)
            keys.append(names.key(name, molecule, line))
        if len(molecules) == batch_size:
            yield MoleculeItems(keys=keys, molecules=molecules, encoder=encoder)
            molecules, keys = [], []
    names.tally.report(sheet.note)
    if molecules:
        yield MoleculeItems(keys=keys, molecules=molecules, encoder=encoder)


def as_structures(sheet: Sheet, options: ReadOptions) -> Structures:
    """Return a file of molecules as it is, or the columns of SMILES and names of any table."""
    if isinstance(sheet, Structures):
        return sheet
    if len(options.columns) > 1:
        raise ValueError("a molecule is in one column; give --column once")
    at = sheet.field(options.columns[0]).at if options.columns else structure_column(sheet.names)
    if at is None and len(sheet.names) > 1:
        raise ValueError(
            "say which column holds the SMILES with --column, or head it 'smiles'; there are"
            f" {listing(sheet.names)}"
        )
    if at is not None and not options.columns:
        note_other_structures(sheet.names, at, sheet.note)
    name_at = sheet.field(options.key).at if options.key else name_column(sheet.names)

    return Structures.of(_rows(sheet, at or 0, name_at), sheet.note)


def _rows(sheet: Sheet, structure_at: int, name_at: int | None) -> Iterator[Row]:
    for lines, columns in sheet.blocks({structure_at, name_at or 0}):
        names = [""] * len(lines) if name_at is None else columns[name_at]
        for line, structure, name in zip(lines, columns[structure_at], names, strict=True):
            yield line, (text_of(structure), text_of(name))


def encoder_for(structures: Structures, options: ReadOptions) -> FingerprintEncoder:
    """Return the encoder that the index, the flags and the file agree on."""
    stated, wanted = structures.made_by, options.fingerprints
    if wanted is None and options.morgan:
        # Flags say what the file leaves unsaid.
        known = asdict(stated) if isinstance(stated, Molecules) else {}
        size = {} if stated is None else {"size": stated.size}
        wanted = Molecules(**{**known, **size, **options.morgan})
    if wanted is None or stated is None:
        encoder = wanted or stated or Molecules()
        if isinstance(encoder, Fingerprints) and structures.notation == "molblock":
            raise ValueError(f"it holds structures, from which {_describe(encoder)} cannot be made")
        return encoder
    if stated != wanted and Fingerprints(stated.size) not in (stated, wanted):
        raise ValueError(f"it holds {_describe(stated)}, but {_describe(wanted)} are wanted")
    if stated.size != wanted.size:
        raise ValueError(f"its fingerprints have {stated.size:,} bits, not {wanted.size:,}")
    return wanted


def _describe(encoder: FingerprintEncoder) -> str:
    if isinstance(encoder, Molecules):
        flags = "".join(f", {name}" for name in ("chirality", "features") if getattr(encoder, name))
        return f"Morgan fingerprints (radius {encoder.radius}, {encoder.size:,} bits{flags})"
    kind = getattr(encoder, "kind", "")
    return f"fingerprints of {encoder.size:,} bits ({kind or 'of no stated type'})"


def parsed(
    structures: Structures, encoder: FingerprintEncoder, options: ReadOptions
) -> Iterator[tuple[int, str, Molecule | None]]:
    """Yield the line, the name and the molecule of each row, or None if it does not parse.

    At the end those are reported, or raised if no row parsed. A bad fingerprint is raised at once,
    since a program wrote it and so the file is damaged.
    """
    is_fps = structures.notation == "fingerprint"
    parse = {"smiles": encoder._of_text, "molblock": encoder._of_mol_block}
    faults, tally, n_parsed = _Faults(), Tally(), 0
    for line, (structure, given_name) in structures.records:
        name, molecule = clean(given_name), None
        try:
            if not structure:
                raise ValueError("it is empty")
            if is_fps:
                molecule = encoder._of_bits(_from_hexadecimal(structure))
            else:
                molecule = parse[structures.notation](structure)
            n_parsed += 1
        except ValueError as error:
            if is_fps:
                tally.bad_row(line, f"line {line} has a bad fingerprint: {error}", options)
            else:
                faults.add(line, name, str(error))
        is_unnamed = not name and structures.notation == "smiles"
        yield line, structure if molecule is None and is_unnamed else name, molecule
    if n_parsed == 0:
        cause = f"; {faults.explained[0]}" if faults.explained else ""
        raise ValueError(f"there is no molecule in it that can be read{cause}")
    tally.report(structures.note)
    faults.report(structures.note)


def _from_hexadecimal(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise ValueError("it is not pairs of hexadecimal digits") from None


class _Faults:
    """The molecules that did not parse."""

    def __init__(self) -> None:
        self.count = 0
        self.explained: list[str] = []
        self._other_lines: list[int] = []

    def add(self, line: int, name: str, cause: str) -> None:
        self.count += 1
        if self.count <= _MAX_FAULTS_EXPLAINED:
            self.explained.append(f"line {line}{f' ({name[:40]})' if name else ''}: {cause}")
        elif self.count <= _MAX_LINES_LISTED:
            self._other_lines.append(line)

    def report(self, note: Note) -> None:
        if self.count:
            note(f"skipped {self.count:,} molecule(s) that do not parse")
        for fault in self.explained:
            note(fault)
        if self._other_lines:
            more = f", and {self.count - _MAX_LINES_LISTED:,} more" * (
                self.count > _MAX_LINES_LISTED
            )
            note(f"the others are on line(s) {', '.join(map(str, self._other_lines))}{more}")


class _Names:
    """Gives each molecule a key that no other in the file has, so that none replaces another."""

    def __init__(self) -> None:
        self.tally = Tally()
        self._taken: set[str] = set()

    def key(self, name: str, molecule: Molecule, line: int) -> str:
        key = name or molecule.smiles or molecule.bits.hex()
        if not name:
            remark = "{count} molecule(s) have no name and are their own key, first on line {line}"
            self.tally.add(remark, line)
        if key in self._taken:
            remark = "{count} repeated name(s) got their line number added, first on line {line}"
            self.tally.add(remark, line)
        while key in self._taken:
            key = f"{key} (line {line})"
        self._taken.add(key)
        return key
