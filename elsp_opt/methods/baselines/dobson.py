"""Lagrangian frequencies rounded to powers of two, a sequence by packing bins, then the exact timing."""

from importlib import import_module

import numpy as np

from elsp_opt.core.arrays import Ints
from elsp_opt.core.features import BUDGET, RUN_LIMITS
from elsp_opt.core.formulas import even_cycle, frequency_bound
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits
from elsp_opt.methods.baselines._periods import level, lot_times
from elsp_opt.methods.baselines._rounding import most_runs, roundings, top_frequency
from elsp_opt.methods.control import RunControl
from elsp_opt.methods.interface import Method, Outcome, Task
from elsp_opt.timing import Timing, best_timing
from elsp_opt.timing.plain import SHORT_RUNS, load_long_timing

_HORIZONS = 12
# No further rounding is timed after so many runs in all: the timing is nearly all of the work.
_TIMED_RUNS = 40_000


def _run(task: Task) -> Outcome:
    instance = task.instance
    common = best_timing(instance, np.arange(len(instance)))
    control = RunControl[Timing](task)
    control.offer(common, common.cost)
    with control.searching():
        timed = 0
        for frequencies in _by_bound(task):
            if timed >= _TIMED_RUNS or frequency_bound(instance, frequencies) >= control.cost:
                break
            control.count(timed / _TIMED_RUNS)
            timing = best_timing(instance, _packed_sequence(instance, frequencies))
            control.offer(timing, timing.cost)
            timed += len(timing.sequence)
    return control.outcome(control.answer.schedule())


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


METHOD = Method(name="dobson", run=_run, honours=RUN_LIMITS | BUDGET, prepare=_prepare)
