"""The time that importing assoc adds to NumPy's and SciPy's own."""

import subprocess
import sys

from bench.harness import table

STATEMENTS = [
    "import assoc",
    "from assoc import Willshaw",
    "from assoc import LookupTable",
    "from assoc import Index",
]
SCRIPT = """
from time import perf_counter
start = perf_counter()
import numpy, scipy.sparse
middle = perf_counter()
{statement}
print(middle - start, perf_counter() - middle)
"""


def milliseconds(statement: str, rounds: int = 5) -> list[float]:
    """Return the best times of NumPy with SciPy, and of the statement after them."""
    command = [sys.executable, "-c", SCRIPT.format(statement=statement)]
    runs = [map(float, subprocess.check_output(command).split()) for _ in range(rounds)]
    return [1000 * min(times) for times in zip(*runs, strict=True)]


def run() -> dict[str, str]:
    rows = [[f"`{statement}`", *milliseconds(statement)] for statement in STATEMENTS]
    header = ["In a new process", "NumPy and `scipy.sparse`, ms", "added by assoc, ms"]
    return {"imports": table(header, rows)}
