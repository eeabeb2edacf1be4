"""The formats of users' files, and how a file's format is told."""

import importlib
import re
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, cast

from assoc.cli.files.sheet import Sheet
from assoc.cli.files.source import Source

if TYPE_CHECKING:
    from assoc._base.batch import Batch


@dataclass(frozen=True)
class Format:
    """A format, and the module of this package that has its `read(source)`.

    A file is told by its first bytes (`magic`), else by --format, else by its suffix, else by the
    `opening` of its text. Both patterns match from the start. A format that results can be saved in
    lists the suffixes that it `writes`, and has `write(file, results)` in its `writer_name` module
    or else in the same one. If it `has_types`, it tells numbers from text.
    """

    name: str
    module_name: str
    suffixes: tuple[str, ...] = ()
    magic: bytes | None = None
    opening: str | None = None
    writes: tuple[str, ...] = ()
    writer_name: str | None = None
    has_types: bool = False

    def writer(self) -> ModuleType:
        """Import the module that writes."""
        return importlib.import_module(f"assoc.cli.files.{self.writer_name or self.module_name}")

    def read(self, source: Source) -> "Sheet | Batch":
        """Return the rows or the patterns of a file."""
        reader = importlib.import_module(f"assoc.cli.files.{self.module_name}")
        return cast("Sheet | Batch", reader.read(source))

    def opens(self, source: Source) -> bool:
        """Tell whether a file's text begins as this format's does."""
        return self.opening is not None and re.match(self.opening, source.text.opening) is not None

    def has_magic(self, head: bytes) -> bool:
        """Tell whether a file that begins with `head` can only be of this format."""
        return self.magic is not None and re.match(self.magic, head, re.DOTALL) is not None


_ALL = [
    Format("lines", "lines"),
    Format("csv", "delimited", (".csv",), opening="sep=", writes=(".csv", ".txt", "")),
    Format("tsv", "delimited", (".tsv", ".tab"), writes=(".tsv", ".tab")),
    Format(
        "jsonl",
        "json_lines",
        (".jsonl", ".ndjson", ".json"),
        opening=r'\s*(\[\s*)?\{\s*"',
        writes=(".jsonl", ".ndjson"),
        has_types=True,
    ),
    Format(
        "excel",
        "workbooks",
        # An .xls file is an OLE container. The others are ZIP archives with telling first members.
        magic=rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types|_rels/|docProps/|xl/|mimetype)",
        writes=(".xlsx",),
        writer_name="xlsx_writer",
        has_types=True,
    ),
    Format(
        "parquet",
        "parquet",
        (".parquet",),
        magic=rb"PAR1[\x15\x19\x26]",
        writes=(".parquet",),
        has_types=True,
    ),
    Format(
        "html",
        "html_tables",
        (".html", ".htm"),
        opening=r"(?is)\s*(<!--.*?-->\s*)?<"
        r"((!doctype html|html|head|meta|style|table|\?xml)(?a:\b)|[a-z].*?<t[dh][\s>])",
    ),
    Format("fps", "fps", (".fps",), opening=r"\s*#(FPS1|num_bits=)"),
    Format("smiles", "smiles", (".smi", ".smiles", ".ism", ".can", ".cxsmiles")),
    Format("sdf", "sdf", (".sdf", ".sd", ".mol"), opening=r"(.*\n){3}[ 0-9]{6}.* V[23]000"),
    Format("npz", "npz", (".npz",), magic=rb"PK\x03\x04.{0,120}\.npy"),
]
FORMATS = {format.name: format for format in _ALL}

# Text is often saved under these too, so they count only on a ZIP archive.
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def choose_format(source: Source) -> Format:
    """Return the format of a file."""
    options = source.options
    for format in _ALL:
        if format.has_magic(source.head) and options.format != "npz":
            return format
    if options.format is not None:
        return FORMATS[options.format]
    if source.suffix in WORKBOOK_SUFFIXES and source.head.startswith(b"PK"):
        return FORMATS["excel"]
    if (
        source.suffix in (*WORKBOOK_SUFFIXES, ".mht", ".mhtml")
        and b"multipart/related" in source.head
    ):
        raise ValueError("this is a web page in one file (MHTML); save it as .xlsx or CSV")
    for format in _ALL:
        if source.suffix in format.suffixes:
            if format.module_name == "delimited" and _is_bare_smiles(source):
                return FORMATS["smiles"]
            # A download that failed, or an export from a web page, keeps the name that was asked.
            is_page = format.module_name == "delimited" and FORMATS["html"].opens(source)
            return FORMATS["html"] if is_page else format
    for format in _ALL:
        if format.opens(source):
            return format
    if options.as_molecules:
        return FORMATS["smiles"]
    return FORMATS["csv" if options.expects_table else "lines"]


def _is_bare_smiles(source: Source) -> bool:
    if not source.options.as_molecules or source.options.expects_table:
        return False
    from assoc.cli.files.smiles import lacks_header

    return lacks_header(source.text.opening)
