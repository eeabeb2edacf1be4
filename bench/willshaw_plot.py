"""Draw size against speed for the Willshaw benchmark."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

PICTURE = Path(__file__).parent.parent / "docs" / "size-and-speed.png"
OURS, THEIRS = "#0b6fa4", "#8a8a8a"


def draw(results: Mapping[int, tuple[dict, dict, float]], layouts: Sequence[str]) -> None:
    """Draw a panel for each activity, from (bytes by name, seconds by name, entropy)."""
    picture = Figure(figsize=(11, 3.2), layout="constrained")
    panels = picture.subplots(1, len(results))
    for axes, (active, (nbytes, seconds, entropy)) in zip(panels, results.items(), strict=True):
        points = {name: (name, name) for name in (*layouts, "NumPy") if name != "auto"}
        points["Roaring"] = ("Roaring", "Roaring, no runs")
        for label, (sized, timed) in points.items():
            place = nbytes[sized] / 1e6, 1 / seconds[timed]
            colour = OURS if label in layouts else THEIRS
            axes.plot(*place, "o" if label in layouts else "s", color=colour)
            axes.annotate(
                label, place, (0, 6), textcoords="offset points", ha="center", color=colour
            )
        axes.axvline(entropy / 1e6, color=THEIRS, linestyle=":", label="entropy")
        axes.set(xscale="log", yscale="log", title=f"k = {active}", xlabel="MB")
        axes.margins(0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
    panels[0].set_ylabel("recalls a second, in a batch")
    panels[0].legend(loc="lower left", frameon=False)
    picture.savefig(PICTURE, dpi=110)
