"""Whether a machine can carry its load, and whether limits can be met or are met."""

import math

import numpy as np

from elsp_opt.errors import InfeasibleError, InputError
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.schedule import Schedule

_NAMED_PRODUCTS = 5
# Shares such as 0.1 + 0.2 + 0.7 may add up to a hair under 1.
_FULL_LOAD = 1.0 - 1e-12
# Room for the rounding in a cycle length that was copied from a result.
CYCLE_SLACK = 1e-12
# A schedule from elsewhere meets a cycle limit to within the verifier's tolerance.
_CYCLE_TOLERANCE = 1e-6


def require_capacity(instance: Instance) -> None:
    """Refuse a load of 100 % or more, naming the products that take most of it."""
    if instance.load < _FULL_LOAD:
        return
    largest = np.argsort(-instance.utilisation, kind="stable")[:_NAMED_PRODUCTS]
    shares = ", ".join(f"{instance.products[i]} ({100 * instance.utilisation[i]:.1f} %)" for i in largest)
    raise InfeasibleError(
        f"{instance.name}: no schedule exists. The load is {100 * instance.load:.1f} % of the machine "
        f"before any setup, and it must be under 100 %. These products take most of it: {shares}."
    )


def require_nonempty_class(instance: Instance, limits: Limits) -> None:
    """Refuse limits on the numbers of runs that no sequence meets."""
    if limits.max_runs is not None and limits.max_runs < len(instance):
        raise InfeasibleError(
            f"{instance.name}: no schedule has at most {limits.max_runs} runs, because each of the "
            f"{len(instance)} products needs one. Raise --max-runs to {len(instance)} or more."
        )
    if (counts := limits.frequencies) is None:
        return
    if len(counts) != len(instance):
        raise InputError(
            f"--frequencies has {len(counts)} values, but {instance.name} has {len(instance)} products."
        )
    if sum(counts) > (limits.max_runs or math.inf) or max(counts) > (limits.max_frequency or math.inf):
        raise InputError("--frequencies asks for more runs than --max-runs or --max-frequency allows.")
    if instance.order_dependent and 2 * max(counts) > sum(counts):
        raise InfeasibleError(
            f"{instance.name}: no schedule has these frequencies. With changeover tables no product "
            "follows itself, so none can have more than half of the runs."
        )


def require_best_cycle(instance: Instance, limits: Limits) -> None:
    """Refuse data under which a longer cycle is always cheaper."""
    if not instance.holding_factor.any() and not (limits.cycle or limits.max_cycle):
        raise InputError(
            f"{instance.name}: no product has a holding cost, so a longer cycle is always cheaper. "
            "Give holding costs, or set the length with --max-cycle or --cycle."
        )


def require_cycle_fits(instance: Instance, shortest: float, limits: Limits, what: str) -> None:
    """Refuse a cycle limit under `shortest`, the least length that `what` can have."""
    limit = limits.cycle or limits.max_cycle
    if limit is not None and shortest > limit * (1.0 + CYCLE_SLACK):
        option = "--cycle" if limits.cycle else "--max-cycle"
        raise InfeasibleError(
            f"{instance.name}: the setups do not fit {option} {limit:.10g}. "
            f"The shortest cycle for {what} is {_rounded_up(shortest)}."
        )


def limit_fault(instance: Instance, schedule: Schedule, limits: Limits) -> str | None:
    """How a verified schedule breaks a limit, as the end of a sentence; or None."""
    frequencies = schedule.frequencies
    counts = [frequencies[product] for product in instance.products]
    return count_fault(counts, limits) or _cycle_fault(schedule.cycle_time, limits)


def count_fault(counts: list[int], limits: Limits) -> str | None:
    """How these frequencies break a limit, as the end of a sentence; or None."""
    if limits.max_runs is not None and sum(counts) > limits.max_runs:
        return f"has {sum(counts)} runs, more than --max-runs {limits.max_runs}"
    if limits.max_frequency is not None and max(counts) > limits.max_frequency:
        return f"makes a product {max(counts)} times, more than --max-frequency {limits.max_frequency}"
    if limits.frequencies is not None and counts != list(limits.frequencies):
        return "does not have the runs that --frequencies asks for"
    return None


def _cycle_fault(cycle: float, limits: Limits) -> str | None:
    if limits.max_cycle is not None and cycle > limits.max_cycle * (1.0 + _CYCLE_TOLERANCE):
        return f"has a cycle of {cycle:.9g}, longer than --max-cycle {limits.max_cycle:.9g}"
    if limits.cycle is not None and abs(cycle - limits.cycle) > _CYCLE_TOLERANCE * limits.cycle:
        return f"has a cycle of {cycle:.9g}, not that of --cycle {limits.cycle:.9g}"
    return None


def _rounded_up(value: float) -> str:
    """Seven digits, rounded up so that the figure works when it is given back as the limit."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 6)
    return f"{math.ceil(value / unit * (1.0 - CYCLE_SLACK / 2)) * unit:.7g}"
