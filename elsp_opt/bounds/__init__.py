"""Lower bounds on the cost of an instance. docs/bounds.md proves each of them."""

from elsp_opt.bounds.overall import schedule_bound
from elsp_opt.bounds.summary import Bounds, bound

__all__ = ["Bounds", "bound", "schedule_bound"]
