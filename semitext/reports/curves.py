"""An experiment's figure: measured values solid, published ones hollow."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from semitext.em.rows import Array
from semitext.io.atomic import atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart; the markers help in print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vP"
_STYLE = {
    "text.parse_math": False,  # names are the user's text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 5,
}


class Series(NamedTuple):
    """One value for each x of its panel, NaN where there is none."""

    name: str
    mean: Array
    standard_error: Array
    published: Array


class Panel(NamedTuple):
    caption: str
    measure: str
    x: Sequence[float]
    series: list[Series]


def draw_curves(
    path: Path, title: str, panels: list[Panel], x_label: str, logarithmic: bool
) -> None:
    """A line for each series."""
    size = {1: (7.5, 4.6), 2: (6.0, 4.2)}.get(len(panels), (4.4, 3.5))
    with _figure(path, title, panels, size, columns=3) as grid:
        for axes, panel in zip(grid, panels, strict=True):
            order = np.argsort(panel.x)
            x = np.array(panel.x)[order]
            for number, (name, *columns) in enumerate(panel.series):
                mean, error, published = (column[order] for column in columns)
                look: dict = {"color": _COLOURS[number % 7], "marker": _MARKERS[number % 6]}
                axes.errorbar(x, mean, error, label=name, **look)
                axes.plot(x, published, linestyle=":", markerfacecolor="none", **look)
            if logarithmic:
                _logarithmic(axes, x)
            axes.set(xlabel=x_label, ylabel=panel.measure)


def draw_dots(path: Path, title: str, panels: list[Panel]) -> None:
    """A row for each series, in panels of one x."""
    size = (3.6, 1.1 + 0.2 * len(panels[0].series))
    with _figure(path, title, panels, size, columns=4, sharey=True) as grid:
        for axes, panel in zip(grid, panels, strict=True):
            names, *columns = zip(*panel.series, strict=True)
            mean, error, published = map(np.concatenate, columns)
            rows = -np.arange(len(names))
            axes.errorbar(mean, rows, xerr=error, fmt="o", color=_COLOURS[0], label="Measured")
            axes.plot(published, rows, "o", color="dimgray", markerfacecolor="none")
            axes.set_yticks(rows, names)
            axes.set(xlabel=panel.measure)


@contextmanager
def _figure(
    path: Path,
    title: str,
    panels: list[Panel],
    size: tuple[float, float],
    columns: int,
    sharey: bool = False,
) -> Iterator[list["Axes"]]:
    """Axes to draw on, one a panel. Adds the titles and the legend, and saves the figure."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure  # unlike pyplot, it needs no display and keeps no state

    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((max(7.5, size[0] * columns), size[1] * rows + 0.9), layout="constrained")
        grid = list(figure.subplots(rows, columns, squeeze=False, sharey=sharey).flat)
        while len(grid) > len(panels):
            grid.pop().remove()
        yield grid
        for axes, panel in zip(grid, panels, strict=True):
            axes.set_title(panel.caption, fontsize="medium")
        figure.suptitle(title)
        _legend(figure, grid[0], panels)
        with atomic_path(path) as temporary:
            figure.savefig(temporary, format="png", dpi=110, metadata={"Software": None})


def _legend(figure: "Figure", axes: "Axes", panels: list[Panel]) -> None:
    from matplotlib.lines import Line2D

    handles: list = list(axes.containers)
    if any(np.isfinite(series.published).any() for panel in panels for series in panel.series):
        hollow = Line2D([], [], color="dimgray", linestyle=":", marker="o", markerfacecolor="none")
        hollow.set_label("Published")
        handles.append(hollow)
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles) if len(handles) <= 4 else 3,
        title="Bars show one standard error",
        title_fontsize="small",
    )


def _logarithmic(axes: "Axes", x: Array) -> None:
    """With ticks at the measured values, and room for a zero."""
    if x[0] > 0:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=x[1], linscale=0.5)
    axes.minorticks_off()
    axes.set_xticks(x, [f"{value:,.10g}" for value in x], fontsize="small")
    if len(x) > 10:
        axes.tick_params("x", labelrotation=45)
