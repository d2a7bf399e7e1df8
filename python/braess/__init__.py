"""Traffic assignment, and the search for the road projects that are best built.

`assign` solves one user equilibrium in this process. `run` searches a study's portfolios, and a
`Study` lets a Python function be its model. The log goes to the logger named "braess".
"""

from importlib.metadata import version

from ._assign import Assignment, ConvergenceError, assign
from ._errors import Error, InputError
from ._results import Results
from ._study import Study, Task, run

__all__ = [
    "Assignment",
    "ConvergenceError",
    "Error",
    "InputError",
    "Results",
    "Study",
    "Task",
    "assign",
    "run",
]
__version__ = version("braess")

# Tracebacks then give the names that stay.
Error.__module__ = InputError.__module__ = ConvergenceError.__module__ = __name__
