"""Choose the sizes, layout and polarity that hold PAIRS pairs in the fewest bytes.

Give the sizes that your data fixes; the rest are chosen. With a FILE of your
items, or of a random sample of them, the plan is checked by measuring. Without
one, it is for random patterns.

  assoc plan 100000 --keep 0.5 --error 0.001
  assoc plan 1e6 --address-size 20000 --address-active 40 --content-bits 16
  assoc plan 1e6 titles.csv --column title --keep 0.7
"""

import argparse
import os
import re
from typing import Any

import assoc
from assoc.cli._arguments import UsageError, integer, number
from assoc.cli._file_arguments import add_file_arguments, add_kind_argument, read_named_file
from assoc.cli._output import Output
from assoc.cli.files.cells import is_numeric

_SIZES = {
    "address_size": "the units of an address",
    "address_active": "how many of them are active",
    "content_size": "the units of a content",
    "content_active": "how many of them are active",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("pairs", type=integer(1), metavar="PAIRS", help="how many to store")
    add_file_arguments(parser, optional=True)
    add_kind_argument(parser)
    parser.add_argument(
        "--contents", metavar="FILE", help="patterns, one for each item (default: a label each)"
    )
    parser.add_argument("--seed", type=integer(), metavar="N", default=0, help="(default: 0)")
    parser.add_argument(
        "--keep",
        type=number(0, 1),
        default=1.0,
        metavar="SHARE",
        help="the share of its address that a cue keeps (default: 1)",
    )
    parser.add_argument(
        "--error",
        type=number(0, 1),
        default=0.01,
        help="the wrong units allowed per active content unit (default: 0.01)",
    )
    for name, meaning in _SIZES.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}", type=integer(1), metavar="N", help=meaning
        )
    parser.add_argument(
        "--content-bits",
        type=number(),
        metavar="BITS",
        help="what a content must be able to hold (default: enough to number the pairs)",
    )
    parser.add_argument(
        "--autoassociative", action="store_true", help="store patterns to complete, not pairs"
    )


def run(args: argparse.Namespace, output: Output) -> None:
    """Print the plan."""
    options = ("keep", "error", *_SIZES, "content_bits", "autoassociative")
    sample = _read_sample(args, output)
    try:
        with output.progress("planning", shown=bool(sample)):
            chosen = assoc.plan(
                args.pairs, **{name: getattr(args, name) for name in options}, **sample
            )
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None
    output.json(chosen.to_dict())
    output.table(chosen._table())


def _read_sample(args: argparse.Namespace, output: Output) -> dict[str, Any]:
    """Return the arguments of `assoc.plan` that describe the user's data, if there is any."""
    if args.file is None:
        if args.contents is not None or args.column or args.encoder:
            raise UsageError("--contents, --column and --encoder need a FILE of items, after PAIRS")
        return {}
    if is_numeric(args.file) and not os.path.exists(args.file):
        raise UsageError(
            f"{args.file} is not a file; a size follows its flag, as in --address-size {args.file}"
        )
    from assoc.cli.files import read_patterns
    from assoc.cli.files.items import Items

    data = read_named_file(args, output)
    contents = None if args.contents is None else read_patterns(args.contents, output.note)
    return {
        "sample": data.texts if isinstance(data, Items) else data.to_csr(),
        "contents": None if contents is None else contents.to_csr(),
        "rng": args.seed,
    }


def _with_flags(message: str) -> str:
    """Spell the arguments that a message names as they are typed in a shell."""
    names = "|".join([*_SIZES, "content_bits", "keep(?==)"])
    return re.sub(names, lambda name: f"--{name.group().replace('_', '-')}", message)
