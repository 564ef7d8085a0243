"""Finding the trips that an earlier file already held."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MINUTE = 60_000_000  # times are in microseconds


@dataclass
class _File:
    prints: np.ndarray  # sorted
    first: int
    last: int


class Repeats:
    """Keeps 8 bytes a trip. A row that one file has twice and another once counts twice."""

    def __init__(self) -> None:
        self._files: list[_File] = []
        self._current: list[_File] = []
        self._matched: dict[int, np.ndarray] = {}  # per earlier file: copies met again so far

    def is_new(self, batch: pa.Table, stations: list[np.ndarray]) -> np.ndarray:
        """Say which trips of this batch no earlier file had."""
        prints = _fingerprints(batch, stations)
        starts = batch["start_time"].to_numpy().view(np.int64)
        first, last = int(starts.min()) // MINUTE, int(starts.max()) // MINUTE
        new = np.ones(len(prints), bool)
        for number, file in enumerate(self._files):
            if file.first > last or file.last < first:
                continue
            rows = np.flatnonzero(new)
            rows = rows[np.argsort(prints[rows])]
            wanted = prints[rows]
            start = np.searchsorted(file.prints, wanted).clip(max=len(file.prints) - 1)
            found = file.prints[start] == wanted
            if found.any():
                rows, wanted, start = rows[found], wanted[found], start[found]
                matched = self._matched.setdefault(number, np.zeros(len(file.prints), np.int32))
                copy = matched[start] + np.arange(len(rows)) - np.searchsorted(wanted, wanted)
                new[rows] = start + copy >= np.searchsorted(file.prints, wanted, "right")
                np.add.at(matched, start[~new[rows]], 1)
        if new.any():
            self._current.append(_File(prints[new], first, last))
        return new

    def end_file(self) -> None:
        parts, self._current, self._matched = self._current, [], {}
        if parts:
            prints = np.concatenate([part.prints for part in parts])
            prints.sort()
            first, last = min(part.first for part in parts), max(part.last for part in parts)
            self._files.append(_File(prints, first, last))


def _fingerprints(batch: pa.Table, stations: list[np.ndarray]) -> np.ndarray:
    """Hash each trip's times, stations, and its own id or its bike's."""
    times = [batch[role].to_numpy().view(np.int64) for role in ("start_time", "end_time")]
    label = np.zeros((len(batch), 2), np.int64)
    if role := next((name for name in ("trip_id", "bike_id") if name in batch.column_names), None):
        text = pc.ascii_trim_whitespace(batch[role].fill_null("").combine_chunks())
        tail = pc.binary_slice(pc.ascii_lpad(text, 16, "0").cast(pa.binary()), -16)
        label = np.frombuffer(tail.buffers()[2], np.int64, 2 * len(batch)).reshape(-1, 2)
        # With an id, minutes are enough, and a copy that lost its seconds is still found.
        has_label = pc.binary_length(text).to_numpy() > 0
        times = [np.where(has_label, time // MINUTE, time) for time in times]
    prints = np.zeros(len(batch), np.uint64)
    for part in (*times, *stations, *label.T):
        prints ^= part.view(np.uint64)
        prints *= np.uint64(0x9E3779B97F4A7C15)
        prints ^= prints >> np.uint64(32)
    return prints
