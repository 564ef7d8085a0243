"""Choosing FAMDG's z: one for all stations (`uniform`), or one for each (`dgpo`)."""

from collections.abc import Callable

import numpy as np

from .famdg import famdg_stocks
from .genetic import Evolved, GeneticSettings, evolve
from .nights import Fitness, Problem, Strategy

# How much a lacking bike weighs against a lacking dock in the stationwise guesses.
BIKE_WEIGHTS = np.linspace(0, 1, 11)


class PeriodSearch:
    """The choice of z for every station in every subcycle: one long chromosome."""

    def __init__(self, problem: Problem, strategy: Strategy, alpha: float) -> None:
        self._subcycles = problem.subcycles(strategy.cycle)
        self._stations = len(problem.capacity)
        self._stocks = [famdg_stocks(part, alpha) for part in self._subcycles]
        self._fitness = Fitness(problem, strategy)
        self.periods = np.repeat([len(part.gap) for part in self._subcycles], self._stations)
        # Gene g with value z decodes to _table[_offsets[g] + z].
        self._table = np.concatenate([stocks.T.ravel() for stocks in self._stocks])
        self._offsets = self.periods.cumsum() - self.periods - 1

    def targets(self, chromosomes: np.ndarray) -> np.ndarray:
        """Return the FAMDG stocks, as chromosomes by subcycles by stations."""
        stocks = self._table[self._offsets + chromosomes]
        return stocks.reshape(len(chromosomes), -1, self._stations)

    def bikes_moved(self, chromosomes: np.ndarray) -> np.ndarray:
        """Return the total of each chromosome."""
        return self._fitness(self.targets(chromosomes))

    def best_uniform(self) -> np.ndarray:
        """Return the best chromosome with one z for all; of equals, the smallest z."""
        candidates = self._uniform()
        return candidates[self.bikes_moved(candidates).argmin()]

    def best_evolved(
        self, settings: GeneticSettings, rng: np.random.Generator, tick: Callable[[], object]
    ) -> Evolved:
        """Run the genetic algorithm."""
        guesses = self._uniform()
        if settings.start == "random":
            guesses = guesses[:0]
        elif settings.start == "stationwise":
            parts = map(_stationwise, self._subcycles, self._stocks)
            guesses = np.vstack([guesses, np.hstack(list(parts))])
        return evolve(self.bikes_moved, self.periods, guesses, settings, rng, tick)

    def _uniform(self) -> np.ndarray:
        return np.minimum(np.arange(1, self.periods.max() + 1)[:, None], self.periods)


def _stationwise(problem: Problem, stocks: np.ndarray) -> np.ndarray:
    """Give each station the z with which it would lack least, were it served by a depot."""
    bikes_lacking, docks_lacking = np.zeros_like(stocks), np.zeros_like(stocks)
    for gap, low, high in zip(problem.gap, problem.low, problem.high, strict=True):
        bikes_lacking += np.maximum(low - stocks, 0)
        docks_lacking += np.maximum(stocks - high, 0)
        stocks = np.clip(stocks, low, high) - gap
    costs = (weight * bikes_lacking + (1 - weight) * docks_lacking for weight in BIKE_WEIGHTS)
    return np.array([cost.argmin(axis=0) + 1 for cost in costs])
