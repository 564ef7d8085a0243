from .dataset import Dataset as Dataset
from .errors import DataWarning as DataWarning
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .files.datasets import list_datasets as list_datasets
from .files.datasets import load_dataset as load_dataset
from .trips.downloading import download as download
from .trips.preparing import Prepared as Prepared
from .trips.preparing import prepare as prepare

__version__: str
