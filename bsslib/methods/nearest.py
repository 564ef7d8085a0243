"""The paper's traditional strategy: each problem station trades with its nearest neighbours."""

import numpy as np

from .compiling import compiled
from .distance import RECEIVES, SENDS, STATION, Network, closest

Move = tuple[int, int, int]  # sender, receiver, bikes


@compiled
def trade_with_nearest(
    stock: np.ndarray, low: np.ndarray, high: np.ndarray, network: Network
) -> list[Move]:
    """Bring each station in turn inside its window. The fleet must fit the windows.

    A partner gives only what it has above its own `low`, and takes only up to its own `high`.
    """
    moves = []
    everyone = np.arange(len(stock), dtype=STATION)
    for station in problem_stations(stock, low, high).astype(np.int64):
        while not low[station] <= stock[station] <= high[station]:
            if stock[station] < low[station]:
                receiver = station
                sender = closest(receiver, RECEIVES, stock, low, everyone, network)
                bikes = min(stock[sender] - low[sender], low[receiver] - stock[receiver])
            else:
                sender = station
                receiver = closest(sender, SENDS, high, stock, everyone, network)
                bikes = min(stock[sender] - high[sender], high[receiver] - stock[receiver])
            stock[sender] -= bikes
            stock[receiver] += bikes
            moves.append((sender, receiver, bikes))
    return moves


@compiled
def problem_stations(stock: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the stations outside their windows."""
    # Problems are rare, so read their flags eight at a time.
    flags = np.zeros(-(-len(stock) // 8) * 8, np.uint8)
    for station in range(len(stock)):
        flags[station] = (stock[station] < low[station]) | (stock[station] > high[station])
    found, count = np.empty(len(flags), STATION), 0
    for group, eight in enumerate(flags.view(np.uint64)):
        if eight:
            for station in range(8 * group, 8 * group + 8):
                found[count] = station
                count += int(flags[station])
    return found[:count]
