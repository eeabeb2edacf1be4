"""Check the arguments that say which units of a Willshaw memory fire."""

import numpy as np

from assoc._base.checks import MAX_SIZE, whole_number
from assoc._base.frames import unmasked_array
from assoc.matrix.readout import Firing, Rule


def checked_rule(
    n_cues: int, width: int, threshold: object, winners: object, blocks: object
) -> Firing | None:
    """Return the rule and its argument, or None for the Willshaw threshold."""
    if (threshold is not None) + (winners is not None) + (blocks is not None) > 1:
        arguments = {"threshold": threshold, "winners": winners, "blocks": blocks}
        given = [name for name, value in arguments.items() if value is not None]
        raise ValueError(f"{' and '.join(given)} exclude each other; give only one")
    if winners is not None:
        return Rule.WINNERS, min(whole_number("winners", winners), width)
    if blocks is not None:
        return Rule.BLOCKS, whole_number("blocks", blocks, low=1, high=width)
    if threshold is None:
        return None
    thresholds = unmasked_array(threshold, "threshold")
    if thresholds.ndim == 0:
        return Rule.THRESHOLD, min(whole_number("threshold", thresholds.item()), MAX_SIZE + 1)
    if thresholds.shape != (n_cues,):
        raise ValueError(
            f"threshold has shape {thresholds.shape} for {n_cues:,} cues; "
            "give one number, or one for each cue"
        )
    if n_cues and thresholds.dtype.kind not in "iu":
        raise TypeError(f"threshold must hold integers, not {thresholds.dtype}")
    whole_number("threshold", int(thresholds.min(initial=0)))
    return Rule.THRESHOLD, np.minimum(thresholds.astype(np.uint64), MAX_SIZE + 1).astype(np.int64)
