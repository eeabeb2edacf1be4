"""What the user said about a file, and the way to tell them what was assumed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from assoc.encoders.chemistry import FingerprintEncoder

Note = Callable[[str], None]
"""Tells the user what was assumed or skipped."""


@dataclass(frozen=True)
class ReadOptions:
    """The flags that say how to read a file. None leaves the matter to detection."""

    columns: tuple[str, ...] = ()
    key: str | None = None
    weight: str | None = None
    tags: tuple[str, ...] = ()
    as_sets: bool | None = None  # whether items are sets of tokens rather than text
    as_molecules: bool | None = None
    morgan: Mapping[str, Any] = field(default_factory=dict)  # arguments of `Molecules`, from flags
    fingerprints: "FingerprintEncoder | None" = None  # of the index that the molecules are for
    keeps_all_columns: bool = False
    keeps_spelling: bool = False  # of a lone column's text, so that places in it stay true
    batch_items: int = 100_000

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: int | None = None
    quoting: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False

    @property
    def names(self) -> list[str]:
        """Every column that was asked for."""
        names = (*self.columns, self.key, self.weight, *self.tags)
        return [name for name in names if name is not None]

    @property
    def expects_table(self) -> bool:
        """Whether a flag was given that only a file with columns can use."""
        return bool(self.names) or self.delimiter is not None or self.header is not None

    def refuse_columns(self, what: str) -> None:
        """Raise if columns were asked of `what`, which has none."""
        if self.expects_table:
            raise ValueError(f"{what} has no named columns; leave out the flags that choose them")


class Tally:
    """Counts the rows to which something happened, for one remark on each kind at the end."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._first_lines: dict[str, int] = {}

    def add(self, remark: str, line: int) -> None:
        """Count a row. The `remark` may hold the fields {count} and {line}."""
        self._counts[remark] = self._counts.get(remark, 0) + 1
        self._first_lines.setdefault(remark, line)

    def report(self, note: Note) -> None:
        """Make each remark, with its count and its first line."""
        for remark, line in sorted(self._first_lines.items(), key=lambda pair: pair[1]):
            note(remark.format(count=f"{self._counts[remark]:,}", line=line))

    def bad_row(self, line: int, fault: str, options: ReadOptions) -> None:
        """Count a row that cannot be read, or raise `fault` unless such rows are to be skipped."""
        if not options.skip_bad_rows:
            raise ValueError(f"{fault}; or leave such rows out with --skip-bad-rows")
        self.add("skipped {count} bad row(s), first on line {line}", line)
