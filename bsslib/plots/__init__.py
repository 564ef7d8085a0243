"""Charts and maps. Each function draws on `ax`, or on a new figure, and returns the axes."""

from .charts import plot_convergence, plot_cumulative, plot_stock
from .maps import map_moves, map_problem_stations, map_stations
from .style import NORMAL, SHORT_OF_BIKES, SHORT_OF_DOCKS, use_style

__all__ = [
    "NORMAL",
    "SHORT_OF_BIKES",
    "SHORT_OF_DOCKS",
    "map_moves",
    "map_problem_stations",
    "map_stations",
    "plot_convergence",
    "plot_cumulative",
    "plot_stock",
    "use_style",
]
