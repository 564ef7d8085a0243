"""Independent versions of bsslib's algorithms, for the benchmark and the tests to compare with."""

import numpy as np
from scipy import optimize, sparse


def highs_optimum(
    gap: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    initial: tuple[np.ndarray, np.ndarray],
    fleet: int | None = None,
) -> int | None:
    """Return the fewest bikes moved as a linear program in HiGHS, or None if there is no plan.

    The variables are the initial stock, then the opening stock, bikes sent and bikes received of
    each day and station.
    """
    days, stations = gap.shape
    cells = sparse.eye(gap.size)
    first_night = sparse.eye(gap.size, stations)
    yesterday = sparse.eye(gap.size, k=-stations)
    each_night = sparse.kron(sparse.eye(days), np.ones((1, stations)))
    blocks = [
        [-first_night, cells - yesterday, cells, -cells],
        [None, None, each_night, -each_night],
    ]
    totals = [np.zeros(stations), -gap[:-1].ravel(), np.zeros(days)]
    if fleet is not None:
        blocks.append([np.ones((1, stations)), None, None, None])
        totals.append(np.array([fleet]))
    lower = np.concatenate([initial[0], low.ravel(), np.zeros(2 * gap.size)])
    upper = np.concatenate([initial[1], high.ravel(), np.full(2 * gap.size, np.inf)])
    result = optimize.linprog(
        np.repeat([0, 1, 0], [stations + gap.size, gap.size, gap.size]),
        A_eq=sparse.block_array(blocks, format="csr"),
        b_eq=np.concatenate(totals),
        bounds=np.column_stack([lower, upper]),
        method="highs",
    )
    if result.status == 2:
        return None
    return round(result.fun)
