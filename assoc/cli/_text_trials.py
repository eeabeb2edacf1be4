"""Text as data for a measurement: each item is an address, and its number the content."""

import math
import random
from collections.abc import Sequence

from assoc._base import unicode
from assoc.capacity.trial import Trial, prepare_trial
from assoc.encoders import Labels, MinHash, Text
from assoc.patterns.reading import as_batch

MINHASH_ACTIVITY = 64
LABEL_ACTIVITY = 4


def matrix_size(n_items: int, active: int, ones_per_contact: float = 0.2) -> int:
    """Return the units a side of a square matrix in which the items write so many ones.

    The default fills about a sixth of it, which leaves room for a typo in a name of several words.
    """
    side = math.sqrt(n_items * active * LABEL_ACTIVITY / ones_per_contact)
    return 256 * math.ceil(max(side, 8 * active) / 256)


def misspell(texts: Sequence[str], n_typos: int, seed: int) -> list[str]:
    """Return each text with characters replaced by others from the texts, as many as asked."""
    rng = random.Random(seed)
    characters = unicode.mask_newer(unicode.lower("".join(texts[:1000])))
    alphabet = sorted(set(filter(str.isalnum, characters)) | {"x", "z"})

    def change(text: str) -> str:
        letters = list(text)
        for at in rng.sample(range(len(text)), min(n_typos, len(text))):
            while unicode.lower(letters[at]) == unicode.lower(text[at]):
                letters[at] = rng.choice(alphabet)
        return "".join(letters)

    return [change(text) for text in texts]


def text_trial(
    texts: Sequence[str],
    cues: Sequence[str] | None,
    encoder: MinHash | Text,
    labels: Labels,
    *,
    sample: int | None,
    seed: int,
    decode: bool = False,
) -> Trial:
    """Encode distinct `texts`, to be cued by themselves or by one of `cues` each."""
    return prepare_trial(
        as_batch(encoder.encode(texts), None),
        as_batch(labels.encode(range(len(texts))), None),
        keep=1.0,
        add=0.0,
        cues=None if cues is None else encoder.encode(cues),
        sample=sample,
        rng=seed,
        labels=labels if decode else None,
    )
