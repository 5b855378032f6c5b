"""What the figures share."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

BEFORE, AFTER, LIMIT, OTHER = "#8c8c8c", "#0b62a4", "#d1495b", "#2a9d62"
H_PLANE, BAND = "#e08a1e", "#1c2630"


def finish(axes: Axes, x_label: str, y_label: str, title: str = "") -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, loc="left", fontsize=10)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()
