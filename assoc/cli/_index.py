"""Build a searchable index from a file, and save it.

Text, sets of tags and molecules (FPS, SMILES or SDF) become an assoc.Index, and the
patterns of a .npz file an assoc.LookupTable.

  assoc index words.txt -o words.assoc
  assoc index cities.csv --column name --key id --weight people --tag country -o cities.assoc
  assoc index posts.jsonl --column tags --key id -o posts.assoc
  assoc index compounds.sdf.gz -o compounds.assoc
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import assoc
from assoc.cli._arguments import UsageError
from assoc.cli._file_arguments import add_file_arguments, add_output_arguments, read_options
from assoc.cli._molecule_arguments import add_molecule_arguments
from assoc.cli._output import Output
from assoc.cli._saved_index import add_column_arguments, count_of_items
from assoc.cli.files import Items, open_items
from assoc.cli.files.writing import check_index_destination, save_index

if TYPE_CHECKING:
    from assoc._base.batch import Batch

MEMORY_ADVICE = "index fewer or shorter columns, or split the file and index each part"

# A batch's strings are gone through several times, which is quickest while the CPU holds them.
_ITEMS_IN_CACHE = 3000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_file_arguments(parser)
    add_column_arguments(parser)
    parser.add_argument(
        "--encoder",
        choices=["text", "words", "tokens", "molecules"],
        help="text is for single words, words for names, titles and codes, tokens for sets of tags,"
        " and molecules for SMILES (default: molecules for a file of them, tokens for a column of"
        " lists, else text)",
    )
    add_output_arguments(parser)
    add_molecule_arguments(parser)


def run(args: argparse.Namespace, output: Output) -> None:
    """Read, build and save."""
    from assoc._base.ram import format_bytes

    check_index_destination(args.output, [args.file], force=args.force)
    options = replace(read_options(args), batch_items=_ITEMS_IN_CACHE)
    with output.progress(f"indexing {args.file}"):
        with open_items(args.file, options, output.note) as found:
            index: assoc.Index | assoc.LookupTable
            if isinstance(found, Iterator):
                index = _index_of_items(found, args.encoder, output)
            elif args.encoder is None:
                index = _table_of_patterns(found)
            else:
                raise UsageError(f"--encoder does not apply to patterns, which {args.file} holds")
        save_index(index, args.output)
    file_bytes = args.output.stat().st_size
    output.json({"path": str(args.output), "items": len(index), "file_bytes": file_bytes})
    output.text(
        f"Indexed {count_of_items(len(index))} in {args.output} ({format_bytes(file_bytes)})."
    )


def _index_of_items(batches: Iterator[Items], encoder: str | None, output: Output) -> "assoc.Index":
    from assoc.cli.files.molecules import MoleculeItems
    from assoc.index.bulk import Part, index_of

    first = next(batches)
    parts = (
        Part(items.values, items.keys, items.weights, items.tags)
        for items in chain([first], batches)
    )
    if isinstance(first, MoleculeItems):
        return index_of(parts, first.encoder)
    if encoder is None and first.sets:
        output.note("took each list as a set of tags; to search it as text, give --encoder text")
        encoder = "tokens"
    return index_of(parts, encoder or "text")


def _table_of_patterns(patterns: "Batch") -> "assoc.LookupTable":
    table = assoc.LookupTable(patterns.size)
    table.store(patterns.to_csr())
    table.compact()
    return table
