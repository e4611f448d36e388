"""The colours, axes and the file format of the manual's pictures."""

import io
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

BLUE, ORANGE, GREY, GREEN, RED = "#0072b2", "#e69f00", "#b0b0b0", "#009e73", "#d5301e"


def from_above(axes: Axes, title: str, limits: tuple[float, float, float, float] | None = None) -> None:
    axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if limits:
        axes.axis(limits)


def save(figure: Figure, path: Path) -> None:
    """With a palette, which keeps the file small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=100, bbox_inches="tight")
    plt.close(figure)
    Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
