"""Time and peak memory of each chapter, solutions included, on one core."""

import os
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from .measuring import PRINT_PEAK

BOOK = Path(__file__).parents[1] / "book"


def run() -> list[dict[str, str]]:
    """Return one row for each chapter. Needs Linux, to hold the kernel to one core."""
    cores, rows = os.sched_getaffinity(0), []
    os.sched_setaffinity(0, {min(cores)})
    try:
        for path in sorted(BOOK.glob("*.ipynb")):
            notebook = nbformat.read(path, as_version=4)
            notebook.cells.append(nbformat.v4.new_code_cell(PRINT_PEAK))
            started = time.perf_counter()
            NotebookClient(notebook).execute(cwd=str(BOOK))
            seconds, peak = time.perf_counter() - started, float(notebook.cells[-1].outputs[0].text)
            title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
            rows.append(
                {"Chapter": title, "Time": f"{seconds:.0f} s", "Peak memory": f"{peak:.0f} MB"}
            )
    finally:
        os.sched_setaffinity(0, cores)
    return rows
