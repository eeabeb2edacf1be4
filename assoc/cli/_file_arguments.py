"""The arguments that name a user's file and say how to read it."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assoc.cli._arguments import UsageError, integer
from assoc.cli._molecule_arguments import morgan_settings
from assoc.cli._output import Output
from assoc.cli.files import Items, ReadOptions, read_file
from assoc.cli.files.formats import FORMATS
from assoc.cli.files.tokens import patterns_of

if TYPE_CHECKING:
    from assoc._base.batch import Batch

_ENCODING_HELP = "such as cp1251 or gbk"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def add_file_arguments(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """Declare FILE, --column, and the flags that settle an ambiguous file."""
    parser.add_argument(
        "file",
        nargs="?" if optional else None,
        metavar="FILE",
        help="a table, lines of text, molecules or patterns (see --format), gzipped or not; - for"
        " standard input",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="the column of text, by name or number; repeat it to join several",
    )
    add_reading_arguments(parser)


def add_kind_argument(parser: argparse.ArgumentParser) -> None:
    """Declare --encoder for a command that builds no index, where it says what the items are."""
    parser.add_argument(
        "--encoder",
        choices=["text", "tokens", "molecules"],
        help="take the items for text, sets of tags or SMILES (default: as 'assoc index' does)",
    )


def add_reading_arguments(parser: argparse.ArgumentParser, sides: Sequence[str] = ()) -> None:
    """Declare the flags that settle an ambiguous file, and their twins for each of two `sides`."""
    twins = " and ".join(f"--{side}-header" for side in sides)
    group = parser.add_argument_group(
        "if the file is misread",
        f"For one file alone, put its side in front, as in {twins}." if sides else None,
    )

    def add(name: str, help: str | None = None, **details: Any) -> None:
        group.add_argument(f"--{name}", help=help, **details)
        for side in sides:
            group.add_argument(f"--{side}-{name}", help=argparse.SUPPRESS, **details)

    add("format", choices=list(FORMATS))
    add("encoding", _ENCODING_HELP, type=_encoding, metavar="NAME")
    add("delimiter", "such as ';' or tab", type=_delimiter, metavar="CHAR")
    add("header", "the header's line, or 0 if there is none", type=integer(), metavar="LINE")
    add(
        "quoting",
        'a quote inside quotes is "" or \\"; with none, quotes are only text',
        choices=["double", "backslash", "none"],
    )
    add("sheet", "of a workbook, by name or number", metavar="NAME")
    add("skip-bad-rows", "leave out and count rows that cannot be read", action="store_true")


def add_output_arguments(
    parser: argparse.ArgumentParser, help: str = "save here", *, required: bool = True
) -> None:
    """Declare -o and --force."""
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="OUT", help=help)
    parser.add_argument(
        "--force", action="store_true", help="replace OUT even if it is another kind of file"
    )


def add_encoding_argument(parser: argparse._ActionsContainer) -> None:
    """Declare --encoding."""
    parser.add_argument("--encoding", type=_encoding, metavar="NAME", help=_ENCODING_HELP)


def read_options(args: argparse.Namespace, side: str | None = None) -> ReadOptions:
    """Return what the arguments say about reading. A command need not have all of them."""
    encoder = getattr(args, "encoder", None)

    def flag(name: str) -> Any:
        own = getattr(args, f"{side}_{name}", None)
        return getattr(args, name) if own is None else own

    morgan = morgan_settings(args)
    if morgan and encoder not in (None, "molecules"):
        raise UsageError(f"the flags for molecules do not apply to --encoder {encoder}")
    encoder = "molecules" if morgan else encoder
    return ReadOptions(
        columns=tuple(getattr(args, "column", ())),
        key=getattr(args, "key", None),
        weight=getattr(args, "weight", None),
        tags=tuple(getattr(args, "tag", None) or ()),
        as_sets=None if encoder is None else encoder == "tokens",
        format=flag("format"),
        encoding=flag("encoding"),
        delimiter=flag("delimiter"),
        header=flag("header"),
        quoting=flag("quoting"),
        sheet=flag("sheet"),
        skip_bad_rows=args.skip_bad_rows or flag("skip_bad_rows"),
        as_molecules=None if encoder is None else encoder == "molecules",
        morgan=morgan,
    )


def read_named_file(
    args: argparse.Namespace, output: Output, *, lists_as_text: bool = False
) -> "Items | Batch":
    """Read all of the file as texts or as patterns, which sets of tags and molecules become."""
    from assoc.cli.files.molecules import MoleculeItems

    options = read_options(args)
    if lists_as_text:
        options = replace(options, as_sets=False)
    with output.progress(f"reading {args.file}"):
        found = read_file(args.file, options, output.note)
    if isinstance(found, MoleculeItems):
        return found.encoder._encode(found.molecules, threads=1)
    return patterns_of(found.sets) if isinstance(found, Items) and found.sets else found


def _encoding(name: str) -> str:
    try:
        b"    ".decode(name, "replace")
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a text encoding") from None
    return name


def _delimiter(text: str) -> str:
    delimiter = _DELIMITER_NAMES.get(text.lower(), text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise argparse.ArgumentTypeError(f"expected one character, or tab, not {text!r}")
    return delimiter
