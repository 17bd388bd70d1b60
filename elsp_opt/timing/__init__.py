"""The best start times, lot sizes and idle time for a given order of runs."""

from elsp_opt.timing.best import best_timing
from elsp_opt.timing.cycle import Timing
from elsp_opt.timing.plain import fixed_idle_timing, shortest_cycle

__all__ = ["Timing", "best_timing", "fixed_idle_timing", "shortest_cycle"]
