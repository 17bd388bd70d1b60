"""Production cycles for the economic lot scheduling problem, each with a proven lower bound.

>>> import elsp_opt
>>> instance = elsp_opt.load("rafiei")
>>> result = elsp_opt.solve(instance, "common-cycle")
>>> round(result.cost, 2), round(result.lower_bound, 2)
(1311.07, 842.18)

The names in `__all__` and the documented model builders are public; nothing else is.
"""

import logging

from elsp_opt.bounds.summary import bound
from elsp_opt.campaign.api import compare
from elsp_opt.campaign.rows import Row
from elsp_opt.core.bound import Bounds
from elsp_opt.core.errors import ElspError, InfeasibleError, InputError, NotApplicableError, RejectedError
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Budget, Limits
from elsp_opt.core.result import MoveCount, Result, Status, TracePoint
from elsp_opt.core.schedule import Run, Schedule
from elsp_opt.core.verifier import Verdict, verify
from elsp_opt.core.version import VERSION
from elsp_opt.files.loading import load
from elsp_opt.instances.generation import generate
from elsp_opt.solving.solve import evaluate, solve
from elsp_opt.timing.evaluator import Evaluator

__version__ = VERSION
__all__ = [
    "Bounds",
    "Budget",
    "ElspError",
    "Evaluator",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Limits",
    "MoveCount",
    "NotApplicableError",
    "RejectedError",
    "Result",
    "Row",
    "Run",
    "Schedule",
    "Status",
    "TracePoint",
    "Verdict",
    "bound",
    "compare",
    "evaluate",
    "generate",
    "load",
    "solve",
    "verify",
]

# Notices go to this logger; only the command line gives it a handler that prints.
logging.getLogger(__name__).addHandler(logging.NullHandler())
