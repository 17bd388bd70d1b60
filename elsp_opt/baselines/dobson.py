"""Lagrangian frequencies rounded to powers of two, a sequence by packing bins, then the exact timing."""

from importlib import import_module

import numpy as np

from elsp_opt.arrays import Ints
from elsp_opt.baselines._periods import even_cycle, level, lot_times
from elsp_opt.baselines._rounding import most_runs, roundings, top_frequency
from elsp_opt.incumbent import Incumbent
from elsp_opt.method import BUDGET, RUN_LIMITS, Method, Outcome, Task
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.relaxation import frequency_bound
from elsp_opt.timing import best_timing
from elsp_opt.timing.best import SHORT_RUNS, load_long_timing

_HORIZONS = 12
# No further rounding is timed after so many runs in all: the timing is nearly all of the work.
_TIMED_RUNS = 40_000


def _run(task: Task) -> Outcome:
    instance = task.instance
    common = best_timing(instance, np.arange(len(instance)))
    best = Incumbent(task, common, common.cost)
    with best.searching():
        timed = 0
        for frequencies in _by_bound(task):
            if timed >= _TIMED_RUNS or frequency_bound(instance, frequencies) >= best.cost:
                break
            best.count(timed / _TIMED_RUNS)
            timing = best_timing(instance, _packed_sequence(instance, frequencies))
            best.offer(timing, timing.cost)
            timed += len(timing.sequence)
    return best.outcome(best.answer.schedule())


def _by_bound(task: Task) -> list[Ints]:
    found = roundings(task.instance, task.limits, top_frequency(task.limits), _HORIZONS)
    distinct = {frequencies.tobytes(): frequencies for frequencies in found}
    return sorted(distinct.values(), key=lambda frequencies: frequency_bound(task.instance, frequencies))


def _packed_sequence(instance: Instance, frequencies: Ints) -> Ints:
    times = lot_times(instance, frequencies, even_cycle(instance, frequencies))
    return level(frequencies, times).runs()[0]


def _prepare(instance: Instance) -> None:
    import_module("scipy.optimize")
    if most_runs(instance, Limits()) > SHORT_RUNS:
        load_long_timing()


METHOD = Method(name="dobson", run=_run, options=RUN_LIMITS | BUDGET, handles_tables=False, prepare=_prepare)
