"""Delimited text as people save it: any common encoding and delimiter, with a title on top."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ..errors import DataWarning, InputError

BLOCK_BYTES = 16 << 20
HEAD_BYTES = 64 << 10
MAX_LINE_BYTES = 1 << 20
MAX_BYTES = 20 * 10**9
MAX_TITLE_ROWS = 50

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def plain(name: object) -> str:
    """Return a column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def header_score(cells: Sequence[str], known: Collection[str]) -> tuple[int, int]:
    """Rank a row as the header: by its known column names, then by its width."""
    names = {plain(cell) for cell in cells} - {""}
    return len(names.intersection(known)), len(names)


class Delimited:
    """A CSV-like file, whose header is the early row with the most `known` plain names."""

    def __init__(
        self, name: str, opener: Opener, known: Collection[str], encoding: str | None = None
    ) -> None:
        self.name, self._opener, self._encoding = name, opener, encoding
        self._warned = False
        self.bytes_read = 0
        with closing(self._blocks(HEAD_BYTES)) as blocks:
            head = next(blocks, b"")
        lines = head.splitlines(keepends=True)[:MAX_TITLE_ROWS]
        rows = [
            (next(_split(line.decode(), delimiter), []), number, delimiter)
            for number, line in enumerate(lines, 1)
            for delimiter in ",;\t|"
        ]
        if not head.strip():
            raise InputError(f"{name} is empty.")
        best = max(rows, key=lambda row: header_score(row[0], known))
        self.header, self._header_line, self.delimiter = best
        self._header_bytes = sum(map(len, lines[: self._header_line]))

    def batches(self, places: Mapping[str, int]) -> Iterator[pa.Table]:
        """Yield the columns at `places` as text, under their keys, and each row's ``line``."""
        line, skip = self._header_line + 1, self._header_bytes
        for block in self._blocks(BLOCK_BYTES):
            block, skip = block[skip:], 0
            if block:
                table = self._regular(block, places) or self._irregular(block, places, line)
                yield table.append_column("line", pa.array(np.arange(line, line + len(table))))
                line += len(table)

    def _regular(self, block: bytes, places: Mapping[str, int]) -> pa.Table | None:
        """Parse a block with Arrow, if it has one full row to a line."""
        if f'{self.delimiter} "'.encode() in block[:HEAD_BYTES]:
            return None
        wanted = [str(place) for place in places.values()]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(column_names=[str(n) for n in range(len(self.header))]),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=wanted,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        lines = _count(block, b"\n") + (not block.endswith(b"\n"))
        return table.rename_columns(list(places)) if len(table) == lines else None

    def _irregular(self, block: bytes, places: Mapping[str, int], first: int) -> pa.Table:
        """Parse ragged rows and quoted line breaks, and refuse rows whose cells have shifted."""
        rows, width = [], len(self.header)
        try:
            for line, row in enumerate(_split(block.decode(), self.delimiter), first):
                if any("\n" in cell and cell.count(self.delimiter) >= width - 1 for cell in row):
                    raise csv.Error
                if "".join(row[width:]).strip():
                    raise InputError(
                        f"{self.name}, line {line}: {len(row)} cells under a header of {width}. "
                        f"Put quotes around a value that contains {self.delimiter!r}."
                    )
                rows.append(row)
        except csv.Error:
            raise InputError(
                f"{self.name}, line {first + len(rows)}: a quote opens and does not close."
            ) from None
        is_short = "".join(rows[-1]).strip() and len(rows[-1]) <= max(places.values())
        if is_short and not block.endswith((b"\n", b"\r")):
            raise InputError(
                f"{self.name}, line {line}: the file stops in the middle of a row. "
                "If it was cut off, get it again; otherwise complete or delete that row."
            )
        return text_table(rows, places)

    def _blocks(self, size: int) -> Iterator[bytes]:
        """Yield the file as UTF-8, cut between rows."""
        with self._opener() as stream:
            data = stream.read(size)
            wide = _wide_encoding(data)
            if not wide and b"\0" in data[:HEAD_BYTES]:
                raise InputError(f"{self.name} is not a text file. Save it as CSV.")
            decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
            rest, self.bytes_read = b"", 0
            data = data.removeprefix(codecs.BOM_UTF8)
            while data:
                self.bytes_read += len(data)
                block = rest + (decoder.decode(data).encode() if decoder else data)
                data = stream.read(size)
                cut = _last_row_end(block) if data else len(block)
                rest = block[cut:]
                if len(rest) > MAX_LINE_BYTES or self.bytes_read > MAX_BYTES:
                    raise InputError(
                        f"{self.name} is past the limit of {MAX_LINE_BYTES >> 20} MB to a line "
                        f"or {MAX_BYTES / 1e9:g} GB to a file."
                    )
                yield self._utf8(block[:cut] or (b"" if size > HEAD_BYTES else block))

    def _utf8(self, block: bytes) -> bytes:
        try:
            if not block.isascii():
                block.decode()
            return block
        except UnicodeDecodeError:
            encoding = self._encoding or "Windows-1252"
        try:
            text = block.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(
                f"{self.name} is neither UTF-8 nor {encoding}. Save it as CSV UTF-8, "
                "or give prepare its --encoding."
            ) from None
        if not (self._encoding or self._warned):
            self._warned = True
            sample = next(word for word in text.split(" ") if not word.isascii())[:40]
            warnings.warn(
                f"{self.name} is not UTF-8, and was read as {encoding}. If {sample!r} looks "
                "wrong, save the file as CSV UTF-8, or give prepare its --encoding.",
                DataWarning,
                stacklevel=2,
            )
        return text.encode()


def text_table(rows: Iterable[Sequence[str]], places: Mapping[str, int]) -> pa.Table:
    """Return the columns at `places` of rows that may be short."""
    columns = list(itertools.zip_longest(*rows, [""] * (max(places.values()) + 1), fillvalue=""))
    return pa.table({key: pa.array(columns[at][:-1], pa.string()) for key, at in places.items()})


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _count(block: bytes, byte: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(byte)))


def _last_row_end(block: bytes) -> int:
    """Return the place after the last line break, passing over those inside quotes."""
    newline = b"\n" if b"\n" in block else b"\r"
    last = end = block.rfind(newline, 0, -1) + 1
    quotes = _count(block, b'"') - block.count(b'"', end)
    for _ in range(MAX_TITLE_ROWS):
        if quotes % 2 == 0 and end:
            return end
        start = block.rfind(newline, 0, max(end - 1, 0)) + 1
        quotes, end = quotes - block.count(b'"', start, end), start
    return last


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"([^\0]\0){4}", start):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){4}", start) else None
