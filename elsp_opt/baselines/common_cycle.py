"""The common cycle: every product once. With changeover tables, in the best order that is found."""

import numpy as np

from elsp_opt.method import CYCLE_LIMITS, RUN_LIMITS, Method, Outcome, Task
from elsp_opt.problem import Instance
from elsp_opt.timing import best_timing


def _run(task: Task) -> Outcome:
    tour = np.arange(len(task.instance))
    if task.instance.order_dependent:
        from elsp_opt.search.tours import good_tours

        tour = good_tours(task.instance, task.limits)[0]
    return Outcome(best_timing(task.instance, tour, task.limits).schedule(), evaluations=1)


def _prepare(instance: Instance) -> None:
    if instance.order_dependent:
        from elsp_opt.search.tours import load_kernel

        load_kernel()


METHOD = Method(name="common-cycle", run=_run, options=RUN_LIMITS | CYCLE_LIMITS, prepare=_prepare)
