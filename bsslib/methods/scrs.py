"""SCRS, Algorithm 1 of Cao, Xu and Wang (2022): problem stations help each other first.

One night of SCRS is `pair_closest_first`, then `trade_with_nearest` for what is left.
"""

import numpy as np

from .compiling import compiled
from .distance import RECEIVES, SENDS, Network, closest
from .nearest import Move


@compiled
def pair_closest_first(
    stock: np.ndarray, low: np.ndarray, high: np.ndarray, network: Network
) -> list[Move]:
    """Send bikes from stations above `high` to stations below `low` until one side runs out.

    The closest pair goes first, but the pairs are never sorted. Two stations that are each
    other's closest partner would trade before either met anyone else, so they may trade now.
    Stepping from closest partner to closest partner always ends at two such stations.
    """
    moves: list[Move] = []
    senders, receivers = stations_with(stock, high), stations_with(low, stock)
    path = np.empty(len(senders) + len(receivers), np.int64)  # sender, receiver, sender, ...
    for first in senders:
        steps = 0
        while stock[first] > high[first]:
            if steps == 0:
                path[0], steps = first, 1
            station = path[steps - 1]
            is_sender = stock[station] > high[station]
            if is_sender:
                partner = closest(station, SENDS, low, stock, receivers, network)
            else:
                partner = closest(station, RECEIVES, stock, high, senders, network)
            if partner < 0:
                return moves
            if steps > 1 and partner == path[steps - 2]:
                sender, receiver = (station, partner) if is_sender else (partner, station)
                bikes = min(stock[sender] - high[sender], low[receiver] - stock[receiver])
                stock[sender] -= bikes
                stock[receiver] += bikes
                moves.append((sender, receiver, bikes))
                steps -= 2
            else:
                path[steps] = partner
                steps += 1
    return moves


@compiled
def stations_with(more: np.ndarray, less: np.ndarray) -> np.ndarray:
    """Return the stations j with more[j] > less[j]."""
    found = np.empty(len(more), np.int64)
    count = 0
    for station in range(len(more)):
        if more[station] > less[station]:
            found[count] = station
            count += 1
    return found[:count]
