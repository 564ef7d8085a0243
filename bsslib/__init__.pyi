from . import plots as plots
from .allocation import famdg as famdg
from .dataset import Dataset as Dataset
from .errors import DataWarning as DataWarning
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .estimation import estimate_station_days as estimate_station_days
from .files.datasets import list_datasets as list_datasets
from .files.datasets import load_dataset as load_dataset
from .files.operator_moves import load_operator_moves as load_operator_moves
from .files.plans import load_plan as load_plan
from .methods.genetic import GeneticSettings as GeneticSettings
from .plan import OptimalityGap as OptimalityGap
from .plan import Plan as Plan
from .planning import make_plan as make_plan
from .reproduction import Reproduction as Reproduction
from .simulation import Simulation as Simulation
from .simulation import simulate as simulate
from .tradeoff import plan_with_km_cost as plan_with_km_cost
from .trips.downloading import download as download
from .trips.preparing import Prepared as Prepared
from .trips.preparing import prepare as prepare

__version__: str
