from ._exceptions import ConvergenceWarning as ConvergenceWarning
from ._exceptions import DataWarning as DataWarning
from ._exceptions import InputError as InputError
