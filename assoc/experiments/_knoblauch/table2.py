"""Table 2: exact capacities with half cues."""

from assoc.experiments._knoblauch.printed import TABLE_2
from assoc.experiments._results import Curve, Panel, Reproduction, Value
from assoc.experiments._trials import Trials
from assoc.theory import willshaw


def run(trials: Trials) -> Reproduction:
    """Reproduce Table 2."""
    values, curves = [], []
    for rule, cells in TABLE_2.items():
        loads = [willshaw.capacity(n, n, k, k, keep=0.5).stored for n, k, *_ in cells]
        for cell, load in zip(cells, loads, strict=True):
            values.append(Value(f"n = {cell.n:,}, k = {cell.k:,}: M", cell.stored, load))
        sizes = [cell.n for cell in cells]
        curves.append(Curve(rule, sizes, loads))
        curves.append(Curve(rule, sizes, [cell.stored for cell in cells], "paper"))
    panel = Panel("Pattern capacity", "units n", "M", curves, log_x=True, log_y=True)
    return Reproduction("Knoblauch et al. (2010), Table 2", values, [panel])
