"""A dataset as a folder: stations.csv, demand.csv and an optional about.json."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ..dataset import Dataset
from ..errors import InputError
from ..validation import RUNNING_GAP_COLUMNS
from .output import json_bytes
from .sheets import read_sheet, restore_ids, sheet_bytes

FORMAT_VERSION = 1
DATASET_FILES = ("stations.csv", "demand.csv", "about.json")

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the data inside the package; a checkout has it next door.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def load_dataset(name: str | Path) -> Dataset:
    """Open a bundled dataset by its name, or any dataset by its folder.

    A bundled name wins over a folder of the same name; write ``./jc-2019`` for the folder.
    """
    folder = DATA / name if name in _bundled_names() else Path(name)
    if not folder.is_dir():
        raise InputError(
            f"{str(name)!r} is neither a folder nor a bundled dataset. "
            f"The bundled ones are: {', '.join(_bundled_names())}."
        )
    about = read_versioned_json(folder / "about.json") if (folder / "about.json").exists() else {}
    stations = read_sheet(
        folder / "stations.csv",
        text=["station_id", "name", "capacity_estimated"],
        numbers=["lat", "lon", "capacity"],
        optional=["capacity_estimated"],
    )
    demand = read_sheet(
        folder / "demand.csv",
        text=["station_id"],
        numbers=["rentals", "returns", *RUNNING_GAP_COLUMNS],
        dates=["date"],
        optional=RUNNING_GAP_COLUMNS,
    )
    # Where only stations.csv went through a spreadsheet, demand.csv still has 094 and 6960.10.
    used = pd.Index(demand["station_id"].dropna().unique())
    ids = stations["station_id"]
    intact = used[used.str.fullmatch(r"0\d+|\d+\.\d*[1-9]0*") & ~used.isin(ids)]
    doubtful = ids.mask(ids.isin(used) | ids.str.fullmatch(r"0\d+|\d+\.\d*0"))
    stations["station_id"] = restore_ids(doubtful, intact, folder / "stations.csv").fillna(ids)
    known = pd.Index(stations["station_id"])
    demand["station_id"] = restore_ids(demand["station_id"], known, folder / "demand.csv")
    try:
        return Dataset(
            stations,
            demand,
            title=str(about.get("title") or folder.resolve().name),
            counts=about.get("counts", "observed"),
            sources=about.get("sources", ()),
        )
    except InputError as error:
        raise InputError(f"In {folder}: {error}") from None


def list_datasets() -> pd.DataFrame:
    """Return one row for each bundled dataset."""
    datasets = {name: load_dataset(name) for name in _bundled_names()}
    rows = [
        (name, len(data.stations), data.dates[0], len(data.dates), data.counts, data.title)
        for name, data in datasets.items()
    ]
    columns = ["name", "stations", "start", "days", "counts", "title"]
    return pd.DataFrame(rows, columns=columns).set_index("name")


def dataset_files(dataset: Dataset) -> dict[str, bytes]:
    """Return the content of a dataset's folder."""
    demand = dataset.demand
    # The first station keeps its zero rows, so that a day without trips stays a day.
    keep = (demand["rentals"] + demand["returns"] > 0) | (
        demand["station_id"] == dataset.stations.index[0]
    )
    about = {
        "format_version": FORMAT_VERSION,
        "title": dataset.title,
        "counts": dataset.counts,
        "sources": dataset.sources,
    }
    return {
        "stations.csv": sheet_bytes(dataset.stations.astype({"capacity": "Int64"}).reset_index()),
        "demand.csv": sheet_bytes(demand[keep]),
        "about.json": json_bytes(about),
    }


def read_versioned_json(path: Path) -> dict[str, Any]:
    """Read about.json or summary.json, and refuse a format newer than this release."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as JSON: {error}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold one JSON object, in braces.")
    version = content.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        is_newer = isinstance(version, int) and version > FORMAT_VERSION
        remedy = "Upgrade bsslib" if is_newer else "Write it as a whole number, without quotes"
        raise InputError(
            f"{path} has format_version {version!r}, and this bsslib reads version "
            f"{FORMAT_VERSION}. {remedy}."
        )
    return content


def _bundled_names() -> list[str]:
    return sorted(path.parent.name for path in DATA.glob("*/demand.csv"))
