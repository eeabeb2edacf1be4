"""Choose the sizes, layout and polarity that hold PAIRS random pairs in the fewest bytes.

Give the sizes that your data fixes; the rest are chosen.

  assoc plan 100000 --keep 0.5 --error 0.001
  assoc plan 1e6 --address-size 20000 --address-active 40 --content-bits 16
"""

import argparse
import re

import assoc
from assoc.cli._arguments import integer, number
from assoc.cli._output import Output

_SIZES = {
    "address_size": "the units of an address",
    "address_active": "how many of them are active",
    "content_size": "the units of a content",
    "content_active": "how many of them are active",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("pairs", type=integer(1), metavar="PAIRS", help="how many to store")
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
    try:
        chosen = assoc.plan(args.pairs, **{name: getattr(args, name) for name in options})
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None
    output.json(chosen.to_dict())
    output.table(chosen._table())


def _with_flags(message: str) -> str:
    """Spell the arguments that a message names as they are typed in a shell."""
    names = "|".join([*_SIZES, "content_bits", "keep(?==)"])
    return re.sub(names, lambda name: f"--{name.group().replace('_', '-')}", message)
