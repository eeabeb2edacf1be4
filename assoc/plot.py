"""Pictures of results, on Matplotlib axes. Needs the extra `plot`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from assoc.experiments._results import Curve, Panel, Reproduction

try:
    import matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
except ImportError as error:
    raise ImportError("drawing needs Matplotlib: pip install 'assoc[plot]'") from error

__all__ = ["reproduction"]

_PANEL_INCHES = (5.2, 4.0)


def reproduction(result: Reproduction, *, figure: Figure | None = None) -> Figure:
    """Draw an experiment: lines for theory, dots for simulation, open squares for the paper.

    Parameters
    ----------
    result : Reproduction
        From `assoc.experiments.reproduce`.
    figure : matplotlib.figure.Figure, optional
        An empty figure, which is resized to fit. By default a new one from pyplot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from assoc.experiments import reproduce
    >>> len(reproduction(reproduce("knoblauch-table2"), figure=Figure()).axes)
    1
    """
    if not isinstance(result, Reproduction):
        raise TypeError(
            f"result must come from assoc.experiments.reproduce, not be a {type(result).__name__}"
        )
    figure = _new_figure() if figure is None else figure
    n_panels = len(result.panels)
    n_columns = 2 if n_panels == 4 else min(n_panels, 3)
    n_rows = math.ceil(n_panels / n_columns)
    figure.set_size_inches(_PANEL_INCHES[0] * max(n_columns, 1.4), _PANEL_INCHES[1] * n_rows + 0.4)
    figure.set_layout_engine("constrained")
    figure.suptitle(result.title, wrap=True)
    colours = _colours([curve for panel in result.panels for curve in panel.curves])
    for position, panel in enumerate(result.panels, 1):
        _draw_panel(panel, figure.add_subplot(n_rows, n_columns, position), colours)
    return figure


def _new_figure() -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def _colours(curves: Sequence[Curve]) -> dict[str, str]:
    cycle = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    labels = dict.fromkeys(curve.label for curve in curves)
    return {label: cycle[position % len(cycle)] for position, label in enumerate(labels)}


def _draw_panel(panel: Panel, ax: Axes, colours: dict[str, str]) -> None:
    ax.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    if panel.log_x:
        ax.set_xscale("log", nonpositive="mask")
    if panel.log_y:
        ax.set_yscale("log", nonpositive="mask")
    if panel.y_range is not None:
        ax.set_ylim(*panel.y_range)
    ax.grid(alpha=0.25)
    if panel.contours is not None:
        x, y, z = panel.contours.x, panel.contours.y, panel.contours.z
        levels = panel.contours.levels
        shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(levels)))
        ax.clabel(ax.contour(x, y, z, levels=levels, colors=shades), fmt="%g", fontsize="small")
    if not panel.curves:
        return

    if len({colours[curve.label] for curve in panel.curves}) < len(_colours(panel.curves)):
        # The figure has more labels than colours, and two of them meet in this panel.
        colours = _colours(panel.curves)
    entries: dict[str, Line2D] = {}
    for curve in panel.curves:
        style = curve.line or ("solid" if curve.source == "theory" else "none")
        (line,) = ax.plot(
            np.asarray(curve.x, dtype=float),
            np.asarray(curve.y, dtype=float),
            color=colours[curve.label],
            linestyle=style,
            **_marker(curve.source),
        )
        entries.setdefault(curve.label, line)
    sources = dict.fromkeys(curve.source for curve in panel.curves)
    for source in sources if len(sources) > 1 else ():
        style = "solid" if source == "theory" else "none"
        entries.setdefault(source, Line2D([], [], color="0.35", linestyle=style, **_marker(source)))
    ax.legend(entries.values(), entries.keys(), fontsize="small", ncols=1 + len(entries) // 9)


def _marker(source: str) -> dict[str, Any]:
    if source == "paper":
        return {"marker": "s", "markersize": 8, "fillstyle": "none"}
    return {"marker": "o", "markersize": 4} if source == "simulation" else {}
