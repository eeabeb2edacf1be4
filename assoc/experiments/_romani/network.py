"""The paper's network."""

from assoc.theory.palimpsest import SinglePresentation

SIZE = 5000
CODING = 0.02


def network(potentiation: float, *, balance: float = 1, fixed: bool = False) -> SinglePresentation:
    """Return the network with the paper's q+ and alpha."""
    depression = balance * CODING * potentiation
    return SinglePresentation(
        SIZE, round(CODING * SIZE), potentiation=potentiation, depression=depression, fixed=fixed
    )
