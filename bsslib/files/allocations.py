"""allocation.csv: the bikes at each station before the first night."""

from pathlib import Path

import pandas as pd

from ..dataset import Dataset
from ..validation import clean_allocation
from .sheets import read_sheet, restore_ids


def read_allocation(path: Path, dataset: Dataset) -> pd.Series:
    """Return the file's bikes by station id, in the dataset's order."""
    capacity = dataset.stations["capacity"]
    rows = read_sheet(path, text=["station_id"], numbers=["bikes"])
    rows["station_id"] = restore_ids(rows["station_id"], capacity.index, path)
    return pd.Series(clean_allocation(rows, capacity, str(path)), capacity.index, name="bikes")
