"""Progress bars, on standard error."""

from typing import Any

from tqdm import tqdm


def progress_bar(progress: bool | None, **options: Any) -> tqdm:
    """Return a bar that is shown, hidden, or (for None) shown only on a terminal."""
    return tqdm(disable=None if progress is None else not progress, **options)
