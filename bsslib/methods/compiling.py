"""Compile the inner loops with numba, and keep the result on disk between runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_SOURCES = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
_COMPILED_CODE = b"".join(code for code in _SOURCES if b"@compiled" in code)
_DIGEST = hashlib.sha256(_COMPILED_CODE).hexdigest()[:8]


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first use. Set NUMBA_DISABLE_JIT=1 to run the same code as plain Python."""
    # numba's cache misses an edit to a callee in another file, unless the cached name changes.
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, numba.njit(function, cache=True, nogil=True, **options))


def compiled_lookup(function: Function) -> Function:
    """Compile a function that creates no arrays, without the cost of counting references."""
    return compiled(function, _nrt=False, forceinline=True)
