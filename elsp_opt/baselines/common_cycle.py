"""The common cycle: every product once."""

import numpy as np

from elsp_opt.method import CYCLE_LIMITS, RUN_LIMITS, Method, Outcome, Task
from elsp_opt.timing import best_timing


def _run(task: Task) -> Outcome:
    tour = np.arange(len(task.instance))
    return Outcome(best_timing(task.instance, tour, task.limits).schedule(), evaluations=1)


METHOD = Method(name="common-cycle", run=_run, options=RUN_LIMITS | CYCLE_LIMITS)
