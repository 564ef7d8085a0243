"""A plan as a folder. It carries its own days of data, so it opens without anything else."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd

from .. import validation
from ..allocation import Targets
from ..dataset import Dataset
from ..errors import InputError
from ..plan import Plan
from .allocations import read_allocation
from .datasets import (
    DATASET_FILES,
    FORMAT_VERSION,
    dataset_files,
    load_dataset,
    read_versioned_json,
)
from .output import json_bytes, write_folder
from .sheets import read_sheet, restore_ids, sheet_bytes

PLAN_FILES = (
    *("allocation.csv", "moves.csv", "summary.json", "search.json", "map.png"),
    *(f"dataset/{name}" for name in DATASET_FILES),
)


def save_plan(plan: Plan, folder: str | Path) -> None:
    """Write the files in PLAN_FILES."""
    summary = {
        "format_version": FORMAT_VERSION,
        "dataset": plan.dataset.title,
        "counts": plan.dataset.counts,
        "start": f"{plan.dataset.dates[0]:%Y-%m-%d}",
        "days": len(plan.dataset.dates),
        "bikes_moved": plan.bikes_moved,
        "bike_km": plan.bike_km,
        "fleet": plan.fleet,
        "daytime_bikes": plan.daytime_bikes,
        "seed": plan.settings["seed"],
        "settings": plan.settings,
    }
    search = {
        "later_targets": plan.targets.to_numpy()[1:].tolist(),
        "z": None if plan.z is None else plan.z.to_numpy().tolist(),
        "history": None
        if plan.history is None
        else json.loads(plan.history.to_json(orient="records")),
    }
    files = {
        "allocation.csv": sheet_bytes(plan.allocation.reset_index()),
        "moves.csv": sheet_bytes(plan.moves),
        "summary.json": json_bytes(summary),
        "search.json": json.dumps(search).encode(),
        "map.png": _map_bytes(plan),
    }
    data = {f"dataset/{name}": content for name, content in dataset_files(plan.dataset).items()}
    write_folder(folder, files | data)


def load_plan(folder: str | Path) -> Plan:
    """Open a saved plan, and check that its moves still make every day work."""
    folder = Path(folder)
    summary = read_versioned_json(folder / "summary.json")
    search = read_versioned_json(folder / "search.json")
    dataset = load_dataset(folder / "dataset")
    allocation = read_allocation(folder / "allocation.csv", dataset)
    moves = _read_moves(folder / "moves.csv", dataset)
    try:
        z, history = search["z"], search["history"]
        if history is not None:
            history = pd.DataFrame(history).astype({"best": float, "mean": float}).fillna(np.inf)
        stocks = np.vstack([allocation, *search["later_targets"]])
        targets = Targets(stocks, None if z is None else np.array(z), history)
        plan = Plan(dataset, targets, moves, summary["settings"])
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"In {folder}, summary.json or search.json is damaged: {error!r}"
        ) from None
    low, high = dataset.window()
    for day, station in np.argwhere((plan.stock < low) | (plan.stock > high))[:1]:
        raise InputError(
            f"The plan in {folder} does not work: on {dataset.dates[day]:%Y-%m-%d} station "
            f"{low.columns[station]!r} opens with {plan.stock.iat[day, station]} bikes, and needs "
            f"{low.iat[day, station]} to {high.iat[day, station]}. Was a file edited?"
        )
    return plan


def _read_moves(path: Path, dataset: Dataset) -> pd.DataFrame:
    ends = ["from_station", "to_station"]
    rows = read_sheet(path, text=[*ends, "step"], numbers=["bikes", "km"], dates=["date"])
    ids, table = dataset.stations.index, str(path)
    moves = {"date": validation.days(rows["date"], table)}
    outside = ~moves["date"].isin(dataset.dates)
    validation.refuse_rows(outside, rows["date"], table, "is outside the plan's days")
    for end in ends:
        restored = restore_ids(rows[end], ids, path)
        moves[end] = ids[validation.station_positions(restored, ids, table)]
    bikes = validation.numbers(rows["bikes"], table, 1, validation.MAX_COUNT, whole=True)
    moves["bikes"] = bikes.astype("int64")
    moves["km"] = validation.numbers(rows["km"], table, 0, validation.MAX_COUNT, whole=False)
    return pd.DataFrame(moves | {"step": rows["step"]}).reset_index(drop=True)


def _map_bytes(plan: Plan) -> bytes:
    from matplotlib.figure import Figure

    from ..plots import map_moves

    figure = Figure(figsize=(8, 9), layout="constrained")
    map_moves(plan, ax=figure.subplots())
    png = io.BytesIO()
    figure.savefig(png, dpi=150, bbox_inches="tight")
    return png.getvalue()
