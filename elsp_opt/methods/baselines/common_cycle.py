"""The common cycle: every product once. With changeover tables, in the best order that is found."""

import numpy as np

from elsp_opt.core.features import CYCLE_LIMITS, RUN_LIMITS, TABLES
from elsp_opt.core.instance import Instance
from elsp_opt.methods.interface import Method, Outcome, Task
from elsp_opt.timing import best_timing


def _run(task: Task) -> Outcome:
    tour = np.arange(len(task.instance))
    if task.instance.order_dependent:
        from elsp_opt.timing.kernels.tours import good_tours

        tour = good_tours(task.instance, task.limits)[0]
    return Outcome(best_timing(task.instance, tour, task.limits).schedule(), evaluations=1)


def _prepare(instance: Instance) -> None:
    if instance.order_dependent:
        from elsp_opt.timing.kernels.tours import load_kernel

        load_kernel()


METHOD = Method(name="common-cycle", run=_run, honours=TABLES | RUN_LIMITS | CYCLE_LIMITS, prepare=_prepare)
