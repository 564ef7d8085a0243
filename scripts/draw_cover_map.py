"""Draw the map that the README and the book's introduction show."""

from pathlib import Path

import matplotlib.pyplot as plt

import bsslib

OUT = Path(__file__).parents[1] / "book" / "_static" / "new-york-week.png"


def main() -> None:
    bsslib.plots.use_style()
    plan = bsslib.make_plan(bsslib.load_dataset("nyc-2024-03").select("2024-03-17", 7))
    bsslib.plots.map_moves(plan)
    plt.savefig(OUT, dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main()
