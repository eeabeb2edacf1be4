"""Compare every layout and the look-up table on your own data, or find how much of it fits.

Text is stored as MinHash codes that recall each item's label, and is cued with
typos. Patterns from a .npz file, and the fingerprints of molecules, are cued with
some of their units.

  assoc measure cities.csv --column name
  assoc measure addresses.npz --contents contents.npz --keep 0.75
  assoc measure words.txt --size 4096 --typos 0 --max-load --plot load.png
"""

import argparse
from typing import TYPE_CHECKING, Any

from assoc.cli._arguments import UsageError, integer, number
from assoc.cli._file_arguments import add_file_arguments, add_kind_argument, read_named_file
from assoc.cli._measure_load import add_load_arguments, check_load_arguments, show_max_load
from assoc.cli._molecule_arguments import add_molecule_arguments
from assoc.cli._output import Output
from assoc.cli._pictures import draw

if TYPE_CHECKING:
    from assoc._base.batch import Batch
    from assoc.capacity import Comparison
    from assoc.capacity.trial import Trial
    from assoc.encoders import Labels, MinHash

_TEXT_FLAGS = ("typos", "size", "active")
_PATTERN_FLAGS = ("contents", "cues", "keep", "add", "steps")
_RECALL_FLAGS = ("threshold", "winners", "blocks", "steps", "metric")

# One typo changes three quarters of a short word's code, so little crosstalk can be borne. On
# 50,000 English words the error is 0.76 at 0.2, 0.30 at 0.05, 0.23 here, and 0.20 at the least.
_ONES_PER_CONTACT = 0.02
# So sparse a matrix is huge in the layouts that record its zeros.
_MAX_BYTES_FOR_TEXT = 2**30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_file_arguments(parser)
    add_kind_argument(parser)
    count: dict[str, Any] = {"type": integer(1), "metavar": "N"}
    parser.add_argument("--sample", **count, default=2000, help="cues to try (default: 2000)")
    parser.add_argument("--seed", type=integer(), metavar="N", default=0, help="(default: 0)")

    text = parser.add_argument_group("for text")
    text.add_argument("--typos", type=integer(), metavar="N", help="in each cue (default: 1)")
    text.add_argument(
        "--size", type=integer(16), metavar="N", help="units a side (default: to fit)"
    )
    text.add_argument("--active", **count, help="units of an item's MinHash code (default: 64)")

    patterns = parser.add_argument_group("for patterns")
    patterns.add_argument("--contents", metavar="FILE", help="one each (default: autoassociation)")
    patterns.add_argument("--cues", metavar="FILE", help="your own, one each")
    patterns.add_argument(
        "--keep", type=number(high=1), metavar="SHARE", help="of units in a cue (default: 0.5)"
    )
    patterns.add_argument("--add", type=number(), metavar="SHARE", help="false units (default: 0)")
    patterns.add_argument("--steps", **count, help="of iterative recall (default: 1)")

    recall = parser.add_argument_group("recall")
    rule = recall.add_mutually_exclusive_group()
    rule.add_argument("--threshold", **count, help="cue units that a matrix needs (default: all)")
    rule.add_argument("--winners", **count, help="units that a matrix recalls")
    rule.add_argument("--blocks", **count, help="with one winner in each (default for text: 4)")
    recall.add_argument(
        "--metric",
        choices=["jaccard", "tanimoto", "dice", "cosine", "overlap", "containment"],
        metavar="NAME",
        help="the table's: jaccard (default), dice, cosine, overlap or containment",
    )
    add_load_arguments(parser)
    add_molecule_arguments(parser)


def run(args: argparse.Namespace, output: Output) -> None:
    """Read the data, measure it, and print the table."""
    if args.cues is not None and _given(args, ("keep", "add")):
        raise UsageError("give either --cues, or --keep and --add, not both")
    check_load_arguments(args)
    data = read_named_file(args, output, lists_as_text=bool(_given(args, _TEXT_FLAGS)))

    from assoc.cli.files.items import Items

    is_text = isinstance(data, Items)
    for flag in _given(args, _PATTERN_FLAGS if is_text else _TEXT_FLAGS):
        kind = "text" if is_text else "patterns"
        raise UsageError(f"--{flag} does not apply to {kind}, which {args.file} holds")
    if isinstance(data, Items):
        settings = _measure_text(data.texts, args, output)
    else:
        settings = _measure_patterns(data, args, output)
    flags = " ".join(f"--{name} {value}" for name, value in settings.items())
    output.text(f"Measured with {flags}")


def _given(args: argparse.Namespace, flags: tuple[str, ...]) -> dict[str, Any]:
    return {flag: getattr(args, flag) for flag in flags if getattr(args, flag) is not None}


def _measure_text(texts: list[str], args: argparse.Namespace, output: Output) -> dict[str, Any]:
    """Measure MinHash codes that recall labels, and return the settings used."""
    from assoc.cli._text_trials import LABEL_ACTIVITY, MINHASH_ACTIVITY, matrix_size, misspell
    from assoc.encoders import Labels, MinHash

    texts = list(dict.fromkeys(texts))
    if args.max_load:
        # Labels and typos go by position, and the result must not depend on the file's order.
        texts.sort()
    typos = 1 if args.typos is None else args.typos
    active = args.active or MINHASH_ACTIVITY
    size = args.size or matrix_size(len(texts), active, _ONES_PER_CONTACT)
    if active > size:
        raise UsageError(f"{active} active units do not fit in --size {size}; lower --active")
    options = _given(args, _RECALL_FLAGS)
    if args.threshold is None and args.winners is None:
        options.setdefault("blocks", LABEL_ACTIVITY)
    settings = {"typos": typos, "size": size, "active": active, **options}

    cues, labels = misspell(texts, typos, args.seed), Labels(len(texts), size, LABEL_ACTIVITY)
    encoder = MinHash(size, active)
    if args.max_load:
        data = {
            "addresses": encoder.encode(texts),
            "contents": labels.encode(range(len(texts))),
            "cues": encoder.encode(cues),
            "labels": labels,
        }
        show_max_load(data | options, settings, args, output)
        return settings

    comparison = _compare_text(texts, cues, encoder, labels, options, args, output)
    advice = _advice_for_text(comparison, size, typos)
    _show_comparison(comparison, {"settings": settings, "advice": advice}, args, output)
    for line in advice:
        output.text(line)
    return settings


def _compare_text(
    texts: list[str],
    cues: list[str],
    encoder: "MinHash",
    labels: "Labels",
    options: dict[str, object],
    args: argparse.Namespace,
    output: Output,
) -> "Comparison":
    """Compare on MinHash codes, and add the table of raw trigrams that an index would use."""
    from assoc.capacity import Comparison
    from assoc.capacity.comparing import STRUCTURES, compare_structures, try_table
    from assoc.cli._text_trials import text_trial
    from assoc.encoders import Text

    with output.progress("measuring", total=len(STRUCTURES) + 1) as advance:
        hashed, raw = (
            text_trial(texts, cues, each, labels, sample=args.sample, seed=args.seed, decode=True)
            for each in (encoder, Text())
        )
        # The size that the user sets is tried in every layout that the machine can hold.
        max_bytes = None if args.size else max(_MAX_BYTES_FOR_TEXT, _bytes_as_lists(hashed))
        comparison = compare_structures(hashed, options, max_bytes, on_each=lambda: advance(1))
        trigrams = try_table(raw, _given(args, ("metric",)))
    title = f"{len(texts):,} distinct texts, {len(hashed.cues):,} cues"
    return Comparison({**comparison, "table of trigrams": trigrams}, title)


def _bytes_as_lists(trial: "Trial") -> int:
    """Return more than the matrix takes as lists of its ones."""
    return 5 * int(trial.addresses.activities @ trial.contents.activities)


def _advice_for_text(comparison: "Comparison", size: int, typos: int) -> list[str]:
    """Name the flag that removes each cause of the matrices' error."""
    from assoc.capacity.diagnosis import Cause, causes_of_error

    matrix, table = comparison["golomb"].report, comparison["table"].report
    causes = causes_of_error(matrix, table) if matrix and table else []
    advice = []
    if Cause.OVERLOADED in causes or Cause.CORRELATED in causes:
        advice.append(f"For fewer errors in the matrices, try --size {2 * size}.")
    if Cause.AMBIGUOUS in causes and typos:
        advice.append(f"A typo can make one text into another. Try --typos {typos - 1}.")
    return advice


def _measure_patterns(
    addresses: "Batch", args: argparse.Namespace, output: Output
) -> dict[str, Any]:
    """Measure the patterns as they are, and return the settings used."""
    from assoc.capacity.comparing import STRUCTURES, compare_structures
    from assoc.capacity.trial import prepare_trial
    from assoc.cli.files import read_patterns

    contents, cues = (
        None if path is None else read_patterns(path, output.note)
        for path in (args.contents, args.cues)
    )
    keep = args.keep if args.keep is not None else 0.5 if cues is None else 1.0
    add = args.add or 0.0
    cueing: dict[str, Any] = {
        "keep": keep,
        "add": add,
        "cues": None if cues is None else cues.to_csr(),
    }
    options = _given(args, _RECALL_FLAGS)
    settings = ({"keep": keep, "add": add} if cues is None else {"cues": args.cues}) | options

    if args.max_load:
        data = {
            "addresses": addresses.to_csr(),
            "contents": None if contents is None else contents.to_csr(),
        }
        show_max_load(data | cueing | options, settings, args, output)
        return settings

    with output.progress("measuring", total=len(STRUCTURES)) as advance:
        trial = prepare_trial(addresses, contents, **cueing, sample=args.sample, rng=args.seed)
        comparison = compare_structures(trial, options, on_each=lambda: advance(1))
    _show_comparison(comparison, {"settings": settings}, args, output)
    return settings


def _show_comparison(
    comparison: "Comparison", about: dict[str, Any], args: argparse.Namespace, output: Output
) -> None:
    from assoc.capacity.comparing import figures_of_all

    output.json({**about, "structures": figures_of_all(comparison)})
    output.table(comparison._table())
    if args.plot is not None:
        from assoc import plot

        draw(args.plot, output, lambda figure: plot.comparison(comparison, ax=figure.subplots()))
