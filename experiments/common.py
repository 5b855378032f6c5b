"""What the experiments share: a lens, where results go, and how a table is shown."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

import jaxant

HORN_LENS = jaxant.Antenna(
    shape="round",
    frequency=94e9,
    diameter=0.3,
    focal_length=0.2,
    feed=jaxant.Feed(kind="cosine", q=4),
    material=jaxant.Material(name="polyethylene"),
)


def output_folder() -> Path:
    """The one named on the command line, or `out`."""
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def save(figure: Figure, name: str) -> None:
    folder = output_folder()
    figure.savefig(folder / f"{name}.png", dpi=100)
    print(f"Wrote {folder / name}.png")


def print_table(title: str, heading: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown."""
    print(f"\n{title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print(
            "|",
            " | ".join(f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row),
            "|",
        )
    print()
