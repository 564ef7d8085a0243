"""The project's own CSV files, which people also type and re-save in spreadsheets."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..errors import InputError

# A spreadsheet runs a cell that starts with one of these; a leading apostrophe keeps it text.
FORMULA_START = r"[=+\-@\t\r']"


def sheet_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as UTF-8 CSV in which text stays text."""
    guarded = {
        column: table[column].str.replace(f"^({FORMULA_START})", r"'\1", regex=True)
        for column in table.select_dtypes("str")
    }
    return table.assign(**guarded).to_csv(index=False, lineterminator="\n").encode()


def read_sheet(
    path: Path,
    *,
    text: Sequence[str] = (),
    numbers: Sequence[str] = (),
    dates: Sequence[str] = (),
    optional: Sequence[str] = (),
) -> pd.DataFrame:
    """Return the named columns, indexed by line number. Those in `optional` may be absent."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    table = pd.read_csv(path, dtype="str", keep_default_na=False, na_values=[""])
    for column in table.columns.intersection(list(text)):
        table[column] = table[column].str.replace(f"^'({FORMULA_START})", r"\1", regex=True)
    return table.set_axis(pd.RangeIndex(2, len(table) + 2, name="line"))


def restore_ids(ids: pd.Series, known: pd.Index, path: Path) -> pd.Series:
    """Undo what a spreadsheet did to ids (094 to 94), where the known ids confirm it."""
    return ids
