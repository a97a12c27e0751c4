"""Draw the animation in docs/method.md: `python -m benchmarks.draw_core`."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from semitext.em.blocks import in_memory
from semitext.em.families.centroid import Centers
from semitext.em.families.gaussian import FullGaussian
from semitext.em.family import Mixture
from semitext.em.loop import EM, Fit, relative_change
from semitext.em.rows import Array, Rows
from semitext.em.seeding import k_means, nearest_responsibilities
from semitext.em.supervision import Supervision

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "k-means-and-em.gif"
COLORS = to_rgba_array(["#0072b2", "#e69f00", "#009e73"])[:, :3]
SEEDS = np.array([[-4.0, 2.5], [-2.5, -2.0], [2.0, -1.0]])


def three_gaussians() -> Array:
    random = np.random.RandomState(0)
    means = [(-2.5, 1.2), (-0.5, -1.5), (3.5, 1.5)]
    covariances = [[[2.5, 1.3], [1.3, 0.9]], [[5, 0.6], [0.6, 0.35]], [[0.4, 0], [0, 0.5]]]
    parts = zip(means, covariances, (130, 190, 80), strict=True)
    return np.vstack([random.multivariate_normal(*part) for part in parts])


def draw_points(axes: Axes, X: Array, shares: Array, centers: Array, title: str) -> None:
    axes.clear()
    axes.scatter(*X.T, c=np.clip(shares @ COLORS, 0, 1), s=9, linewidths=0)
    axes.scatter(*centers.T, c=COLORS, s=110, marker="X", edgecolors="black", zorder=3)
    axes.set(title=title, xlim=(-7, 7), ylim=(-4.5, 5), xticks=[], yticks=[], aspect="equal")


def main() -> None:
    rows = Rows.of(three_gaussians())
    hard: list[Fit[Any]] = []
    soft: list[Fit[Any]] = []
    k_means(in_memory(rows), [Centers.at(SEEDS, rows.X.dtype)], 3, callback=hard.append)
    family = FullGaussian()
    em = EM(family, Supervision((3,)))
    start = Mixture(
        np.log(np.full(3, 1 / 3)), family.with_covariances(SEEDS, np.array([np.eye(2)] * 3))
    )
    em.fit(in_memory(rows), [start], 20, relative_change(1e-5), soft.append)

    figure = Figure(figsize=(8, 3.1))
    left, right = figure.subplots(
        1, 2, gridspec_kw={"left": 0.01, "right": 0.99, "bottom": 0.02, "wspace": 0.03}
    )
    angles = np.linspace(0, 2 * np.pi, 80)
    circle = 2 * np.column_stack([np.cos(angles), np.sin(angles)])

    def draw(frame: int) -> list[Any]:
        fit = hard[min(frame, len(hard) - 1)]
        centers = fit.mixture.components
        title = f"k-means, round {fit.rounds}: inertia {-fit.history[-1]:.0f}"
        draw_points(left, rows.X, nearest_responsibilities(rows, centers), centers.points, title)

        fit = soft[min(frame, len(soft) - 1)]
        gaussians = fit.mixture.components
        log_density = family.log_density(rows.X, gaussians)
        shares, _ = em.supervision.assign(log_density, fit.mixture.log_shares, rows)
        title = f"EM, round {fit.rounds}: log-likelihood {fit.history[-1]:.0f}"
        draw_points(right, rows.X, shares, gaussians.means, title)
        for k, mean in enumerate(gaussians.means):
            right.plot(*(mean + family.colored(circle, gaussians, k)).T, color=COLORS[k])
        return []

    frames = max(len(hard), len(soft)) + 5  # the last picture lingers
    FuncAnimation(figure, draw, frames).save(IMAGE, PillowWriter(fps=3), dpi=80)


if __name__ == "__main__":
    main()
