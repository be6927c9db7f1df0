"""Pictures that explain a verdict. Etalon keeps those of the cases where the checker was wrong."""

import os
from pathlib import Path

from matplotlib.figure import Figure
from numpy.typing import ArrayLike


def save(name: str, x: ArrayLike, y: ArrayLike, x_label: str, y_label: str) -> None:
    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(x, y, linewidth=0.5)
    axes.set(xlabel=x_label, ylabel=y_label)
    figure.savefig(Path(os.environ["ETALON_ARTIFACTS"]) / f"{name}.png")
