"""Results for the tests of the reports."""

import numpy as np

from elsp_opt import Instance, Run, Schedule, evaluate, solve
from elsp_opt.report.plan.figures import Plan
from elsp_opt.solving.reference import common_cycle_cost
from tests.support import random_instance, random_sequence

LONG = "A very long name that goes on and on, " * 4
AWKWARD_NAMES = [
    "<b>",
    "=1+1",
    "$x$",
    "[red]",
    "007",
    "رنگ سفید",
    "白色油漆",
    "#N/A",
    '_"a", & {{ b }}',
    "$\\frac{$",
]
CONTROL_NAME, SPELT_OUT = "a\x1b\x00\n\u202e", r"a\x1b\x00\n\u202e"


def evaluated(instance, runs, seed=0, **options):
    sequence = random_sequence(seed, instance, runs)
    return evaluate(instance, [instance.products[i] for i in sequence], **options)


def against_common_cycle(result):
    return Plan(result, common_cycle_cost(result))


def named(names, **overrides):
    """A result for products of these names, in an instance whose own texts are awkward too."""
    texts = {"name": "<i>line</i>", "notes": ["=2+2 was read as <u>"], "time_unit": "day"}
    data = random_instance(3, len(names), 0.6, **overrides).to_dict()
    instance = Instance(**data | texts | {"products": names})
    return solve(instance, lambda *_: names)


def by_hand():
    """Not zero-switch, with a run across the cycle's end and a wait after a setup.

    A makes 4 a day in days 9 to 10.5 and 3 to 4, and uses 1. B makes 5 a day in days 5 to 7, and uses 1.
    """
    instance = Instance(
        products=["A", "B"],
        demand_rate=[1, 1],
        production_rate=[4, 5],
        setup_cost=[10, 30],
        setup_time=[0.5, 1],
        holding_cost=[2, 1],
    )
    runs = [Run("A", 3, 4, setup_start=1), Run("B", 5, 7), Run("A", 9, 10.5)]
    return solve(instance, lambda *_: Schedule(10, runs))


def shifted(result, time):
    """The same schedule on a clock that starts elsewhere."""
    runs = [Run(run.product, run.start + time, run.end + time) for run in result.schedule.runs]
    return solve(result.instance, lambda *_: Schedule(result.cycle_time, runs))


def many(products, rounds):
    """Every product in turn, `rounds` times, with a little idle time after each run."""
    instance = random_instance(1, products)
    turn = 1.25 * instance.setup_time.sum() / instance.spare
    lengths = np.tile(instance.utilisation * turn, rounds)
    ends = np.cumsum(np.tile(1.25 * instance.setup_time, rounds) + lengths)
    runs = map(Run, instance.products * rounds, (ends - lengths).tolist(), ends.tolist())
    return solve(instance, lambda *_: Schedule(turn * rounds, list(runs)))
