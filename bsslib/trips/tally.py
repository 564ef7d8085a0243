"""Counting trips by station and hour as they stream past."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import InputError
from ..files.values import BLANKS, loose, tidy, tidy_column
from .layouts import SIDES
from .repeats import MINUTE, Repeats

MAX_STATIONS = 100_000
SAMPLES = 4  # rows kept for a station's name and position, per batch and side
LOOSE_ENDS = 1_000_000  # trip ends held one by one, before equal ones are merged


class Tally:
    """Rentals and returns per station and hour. Stations are numbered as they are met."""

    def __init__(self) -> None:
        self.trips = 0
        self.no_station = dict.fromkeys(SIDES, 0)
        self.no_time = dict.fromkeys(SIDES, 0)
        self._repeats = Repeats()
        self._numbers: dict[tuple[str, str], int] = {}  # ("id" or "name", text) -> number
        self._cells: dict[str, dict[str | None, int]] = {"id": {}, "name": {}}
        self._marks: list[int] = []  # equal for the spellings of one id
        self._samples: list[pa.Table] = []
        self._loose: dict[str, list[np.ndarray]] = {side: [] for side in SIDES}
        self._merged: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {side: [] for side in SIDES}

    def add(self, batch: pa.Table) -> int:
        """Count a batch, apart from the trips of earlier files. Return the number of those."""
        stations = [self._stations(batch, side) for side in SIDES]
        marks = np.array([*self._marks, 0], np.int64)
        new = self._repeats.is_new(batch, [marks[numbers] for numbers in stations])
        self.trips += int(new.sum())
        for side, numbers in zip(SIDES, stations, strict=True):
            times = batch[f"{side}_time"].to_numpy()
            hours = times.view(np.int64) // (60 * MINUTE)
            placed, timed = new & (numbers >= 0), ~np.isnat(times)
            self.no_station[side] += int((new & ~placed).sum())
            self.no_time[side] += int((placed & ~timed).sum())
            keep = placed & timed
            self._loose[side].append((hours * MAX_STATIONS + numbers)[keep])
            if sum(map(len, self._loose[side])) > LOOSE_ENDS:
                self._merge(side)
            self._sample(batch, side, numbers)
        return int((~new).sum())

    def end_file(self) -> None:
        self._repeats.end_file()

    def counts(self, side: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield hours since 1970, station numbers, and the trips of each such pair."""
        self._merge(side)
        for keys, trips in self._merged[side]:
            yield keys // MAX_STATIONS, keys % MAX_STATIONS, trips

    def stations(self) -> pd.DataFrame:
        """Return, by number, each station's ``id`` (if the trips give one) and ``name``."""
        keys = pd.DataFrame(list(self._numbers), columns=["kind", "text"], dtype="str")
        names = self._commonest(["name"])
        names["name"] = tidy_column(names["name"])
        names = names[~names["name"].str.lower().isin(BLANKS)].dropna().drop_duplicates("station")
        name = names.set_index("station")["name"].reindex(keys.index)
        return pd.DataFrame({"id": keys["text"].where(keys["kind"] == "id"), "name": name})

    def positions(self) -> pd.DataFrame:
        """Return ``station``, ``lat`` and ``lon`` as text, and ``rows``: the commonest first."""
        return self._commonest(["lat", "lon"])

    def _commonest(self, columns: list[str]) -> pd.DataFrame:
        table = self._grouped(columns).to_pandas().dropna()
        return table.sort_values(["rows", *columns], ascending=False, ignore_index=True)

    def _grouped(self, columns: list[str]) -> pa.Table:
        groups = pa.concat_tables(self._samples).group_by(["station", *columns])
        return groups.aggregate([("rows", "sum")]).rename_columns({"rows_sum": "rows"})

    def _stations(self, batch: pa.Table, side: str) -> np.ndarray:
        """Return each trip's station number: by its id, else by its name, else -1."""
        numbers = np.full(len(batch), -1)
        for kind, cells in self._cells.items():
            rows = np.flatnonzero(numbers < 0)
            if f"{side}_{kind}" in batch.column_names and len(rows):
                column = batch[f"{side}_{kind}"]
                column = column if len(rows) == len(batch) else column.take(rows)
                coded = pc.dictionary_encode(column, "encode").combine_chunks()
                texts = coded.dictionary.to_pylist()
                cells.update(
                    {text: self._number(kind, text) for text in texts if text not in cells}
                )
                numbers[rows] = np.array([cells[text] for text in texts])[coded.indices.to_numpy()]
        return numbers

    def _number(self, kind: str, cell: str | None) -> int:
        text = tidy(cell or "")
        if text.lower() in BLANKS:
            return -1
        if (kind, text) not in self._numbers:
            if len(self._numbers) == MAX_STATIONS:
                raise InputError(
                    f"The trips name more than {MAX_STATIONS:,} stations, such as {text!r}. "
                    "Is that column really the station? Name the right one with --column."
                )
            self._numbers[kind, text] = len(self._numbers)
            self._marks.append(hash(loose(text)))
        return self._numbers[kind, text]

    def _sample(self, batch: pa.Table, side: str, numbers: np.ndarray) -> None:
        rows = np.arange(len(batch))
        slots = np.full((len(self._numbers) + 1, SAMPLES), -1)  # the last row takes station -1
        slots[numbers, rows % SAMPLES] = rows
        chosen = np.zeros(len(batch), bool)
        chosen[slots[:-1][slots[:-1] >= 0]] = True
        mask = pa.array(chosen)
        sample = {"station": pa.array(numbers[chosen])}
        for part in ("name", "lat", "lon"):
            given = f"{side}_{part}" in batch.column_names
            nulls = pa.nulls(chosen.sum(), "str")
            sample[part] = batch[f"{side}_{part}"].filter(mask) if given else nulls
        self._samples.append(pa.table(sample | {"rows": np.ones(chosen.sum(), np.int64)}))
        if len(self._samples) > 100:
            self._samples = [self._grouped(["name", "lat", "lon"])]

    def _merge(self, side: str) -> None:
        if self._loose[side]:
            keys, trips = np.unique(np.concatenate(self._loose[side]), return_counts=True)
            self._merged[side].append((keys, trips.astype(np.int32)))
            self._loose[side] = []
