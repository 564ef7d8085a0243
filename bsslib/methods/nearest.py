"""The paper's traditional strategy: each problem station trades with its nearest neighbours."""

import numpy as np

from .compiling import compiled
from .distance import RECEIVES, SENDS, Network, closest

Move = tuple[int, int, int]  # sender, receiver, bikes


@compiled
def trade_with_nearest(
    stock: np.ndarray, low: np.ndarray, high: np.ndarray, network: Network
) -> list[Move]:
    """Bring each station in turn inside its window. The fleet must fit the windows.

    A partner gives only what it has above its own `low`, and takes only up to its own `high`.
    """
    moves = []
    everyone = np.arange(len(stock))
    for station in range(len(stock)):
        while not low[station] <= stock[station] <= high[station]:
            if stock[station] < low[station]:
                sender, receiver = (
                    closest(station, RECEIVES, stock, low, everyone, network),
                    station,
                )
                bikes = min(stock[sender] - low[sender], low[station] - stock[station])
            else:
                sender, receiver = station, closest(station, SENDS, high, stock, everyone, network)
                bikes = min(stock[station] - high[station], high[receiver] - stock[receiver])
            stock[sender] -= bikes
            stock[receiver] += bikes
            moves.append((sender, receiver, bikes))
    return moves
