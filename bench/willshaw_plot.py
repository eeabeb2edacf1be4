"""Draw size against speed for the Willshaw benchmark."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

PICTURE = Path(__file__).parent.parent / "docs" / "size-and-speed.png"
OURS, THEIRS = "#0b6fa4", "#8a8a8a"


def draw(results: Mapping[int, tuple[dict, dict, float]], layouts: Sequence[str]) -> None:
    """Draw a panel for each activity, from (bytes by name, seconds by name, entropy)."""
    picture = Figure(figsize=(12, 3.4), layout="constrained")
    panels = picture.subplots(1, len(results))
    for axes, (active, (nbytes, seconds, entropy)) in zip(panels, results.items(), strict=True):
        points = {name: (name, name) for name in (*layouts, "NumPy") if name != "auto"}
        points["Roaring"] = ("Roaring", "Roaring, no runs")
        if nbytes["Roaring, runs"] < 0.8 * nbytes["Roaring"]:
            points["Roaring, runs"] = ("Roaring, runs", "Roaring, runs")
        for label, (sized, timed) in points.items():
            place = nbytes[sized] / 1e6, 1 / seconds[timed]
            colour = OURS if label in layouts else THEIRS
            axes.plot(*place, "o" if label in layouts else "s", color=colour)
            offset = (5, 2) if label in ("bits", "lists") else (5, -10)
            axes.annotate(label, place, offset, textcoords="offset points", color=colour)
        axes.axvline(entropy / 1e6, color=THEIRS, linestyle=":", label="entropy")
        axes.set(xscale="log", yscale="log", title=f"k = {active}", xlabel="MB")
        axes.margins(0.12)
        left, right = axes.get_xlim()
        axes.set_xlim(left, right * (right / left) ** 0.25)  # Room for the labels.
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 3)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
    panels[0].set_ylabel("recalls a second, in a batch")
    panels[0].legend(loc="upper right", frameon=False)
    picture.savefig(PICTURE, dpi=110)
