"""Small systems to plan, and a checker that shares no code with the library."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import bsslib

QUICK = bsslib.GeneticSettings(population=6, generations=3)


def system(gaps, docks, places=None, ids=None, **about):
    """Return a dataset from gaps as days by stations. By default the stations stand in a row."""
    gaps = np.array(gaps)
    days, count = gaps.shape
    ids = ids or [f"s{i}" for i in range(count)]
    lat, lon = np.array(places or [(0, 0.01 * i) for i in range(count)], float).T
    stations = pd.DataFrame(
        {"station_id": ids, "name": ids, "lat": lat, "lon": lon, "capacity": docks}
    )
    demand = pd.DataFrame(
        {
            "date": pd.date_range("2024-01-01", periods=days).repeat(count),
            "station_id": ids * days,
            "rentals": gaps.clip(min=0).ravel(),
            "returns": (-gaps).clip(min=0).ravel(),
        }
    )
    return bsslib.Dataset(stations, demand, **about)


@st.composite
def systems(draw, stations=7, days=6, docks=12, gap=8):
    """Stations on a coarse grid, so that distances tie, with gaps that may exceed the docks."""
    count, length = draw(st.integers(1, stations)), draw(st.integers(1, days))

    def per_station(values):
        return st.lists(values, min_size=count, max_size=count)

    gaps = np.array([draw(per_station(st.integers(-gap, gap))) for _ in range(length)])
    if draw(st.integers(0, 3)):  # most systems keep their bikes, so that a plan exists
        gaps = gaps - np.roll(gaps, 1, axis=1)
        gaps = np.sign(gaps) * (abs(gaps) // 2)
    grid = st.sampled_from([0, 0.01, 0.02])
    return system(
        gaps, draw(per_station(st.integers(1, docks))), draw(per_station(st.tuples(grid, grid)))
    )


def window(gap, docks):
    if gap > docks:
        return gap, gap
    if gap < -docks:
        return docks + gap, docks + gap
    return max(0, gap), min(docks, docks + gap)


def haversine_metres(a, b):
    lat1, lon1, lat2, lon2 = map(math.radians, (*a, *b))
    h = (
        math.sin((lat2 - lat1) / 2) ** 2
        + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return round(2 * 6_371_008.8 * math.asin(math.sqrt(h)))


def all_metres(dataset):
    places = dataset.stations[["lat", "lon"]].to_numpy().tolist()
    return np.array([[haversine_metres(a, b) for b in places] for a in places])


def replay(plan):
    """Live through a plan move by move. Return each night's least possible total after ACRM."""
    docks = plan.dataset.stations["capacity"].to_dict()
    stock = plan.allocation.to_dict()
    assert all(0 <= stock[i] <= docks[i] for i in docks)
    by_night = defaultdict(list)
    for move in plan.moves.itertuples():
        assert move.bikes > 0
        assert move.from_station != move.to_station
        by_night[move.date, move.step == "acrm"].append(move)

    def carry(moves):
        for move in moves:
            stock[move.from_station] -= move.bikes
            stock[move.to_station] += move.bikes

    fleet, least = plan.fleet, []
    for date, gaps in plan.dataset.gap.to_dict("index").items():
        windows = {i: window(gaps[i], docks[i]) for i in docks}
        carry(by_night.pop((date, True), []))
        bikes_lacking = sum(max(0, windows[i][0] - stock[i]) for i in docks)
        docks_lacking = sum(max(0, stock[i] - windows[i][1]) for i in docks)
        least.append(max(bikes_lacking, docks_lacking))
        carry(by_night.pop((date, False), []))
        assert sum(stock.values()) == fleet
        assert all(windows[i][0] <= stock[i] <= windows[i][1] for i in docks)
        assert stock == plan.stock.loc[date].to_dict()
        stock = {i: stock[i] - gaps[i] for i in docks}
        fleet -= sum(gaps.values())
    assert not by_night
    return least


def fits(dataset, fleet):
    """Whether a fleet can stand inside the windows of every day."""
    docks = dataset.stations["capacity"].tolist()
    for gaps in dataset.gap.to_numpy().tolist():
        lows, highs = zip(*map(window, gaps, docks), strict=True)
        if not sum(lows) <= fleet <= sum(highs):
            return False
        fleet -= sum(gaps)
    return True
