"""The paper's experiments as a folder: always the same files, so that none is left stale."""

import io
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ..plots import map_problem_stations, plot_cumulative
from ..plots.style import literal
from ..reproduction import Reproduction
from .output import check_folder, write_folder
from .sheets import sheet_bytes

REPRODUCTION_FILES = (
    *("table3.csv", "table4.csv", "table5.csv", "table6.csv"),
    *("report.txt", "cumulative.png", "problem-stations.png"),
)
MAPPED_DAYS = 21  # the paper's Figure 7 is the end of day 20, so the night before day 21


def save_reproduction(results: Reproduction, folder: str | Path) -> None:
    """Write the files in REPRODUCTION_FILES."""
    check_folder(folder, REPRODUCTION_FILES)
    label = results.dataset.label
    tables = results.table3, results.table4, results.table5, results.table6
    contents = [_table_bytes(table, label) for table in tables]
    contents.append(f"{results!r}\n".encode())

    week = {f"{row[0]} with {row[1]}": plan for row, plan in results.week_plans.items()}
    plans = results.month_plans or {
        name: week[name] for name in reversed(week) if name.startswith("scrs")
    }
    curves, stations = (Figure(size, layout="constrained") for size in ((8, 5), (8, 9)))
    if plans:
        plot_cumulative(plans, ax=curves.subplots())
        name, plan = next(iter(plans.items()))
        night = plan.dataset.dates[:MAPPED_DAYS][-1]
        ax = map_problem_stations(plan, night, ax=stations.subplots())
        ax.set_title(f"{ax.get_title()}, under {name}")
    for figure in curves, stations:
        figure.suptitle(literal(label) + ("" if plans else "\nNo plan exists: see report.txt."))
        png = io.BytesIO()
        figure.savefig(png, dpi=150, bbox_inches="tight")
        contents.append(png.getvalue())
    write_folder(folder, dict(zip(REPRODUCTION_FILES, contents, strict=True)))


def _table_bytes(table: pd.DataFrame | None, label: str) -> bytes:
    if table is None:
        return sheet_bytes(pd.DataFrame({"Note": ["Needs more than 7 days."], "Data": [label]}))
    if table.columns.nlevels > 1:
        table = table.set_axis(table.columns.map(", ".join), axis="columns")
    return sheet_bytes(table.reset_index().assign(Data=label))
