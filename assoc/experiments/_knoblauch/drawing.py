"""The paper's symbols, and curves of one attribute of many results."""

from collections.abc import Iterable, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from assoc.experiments._results import Curve

PAPER = "Knoblauch, Palm and Sommer (2010)"

SYMBOLS = {
    "stored": "$M$",
    "density": "$p_1$",
    "network_capacity": "$C$",
    "information_capacity": "$C^I$",
    "target_list_capacity": "$C^{I\\prime}$",
    "synaptic_capacity": "$C^S$",
    "pattern_capacity": r"$M \,/\, (mn / \mathrm{ld}^2 n)$",
}

Source = Literal["theory", "simulation", "paper"]


def curves_of(
    attributes: Iterable[str], x: ArrayLike, results: Sequence[object], source: Source = "theory"
) -> list[Curve]:
    """Return a curve for each attribute of the results, labelled with its symbol."""
    return [Curve(SYMBOLS[name], x, column(results, name), source) for name in attributes]


def column(results: Iterable[object], attribute: str) -> list[float]:
    """Return one attribute of each result."""
    return [getattr(result, attribute) for result in results]
