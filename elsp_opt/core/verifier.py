"""Checks anybody's schedule by simulating the machine and the stock.

Nothing here is shared with the timing: no zero-switch rule, no holding factor, no cost formula.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from elsp_opt.core.errors import InputError
from elsp_opt.core.instance import Instance
from elsp_opt.core.result import Result
from elsp_opt.core.schedule import Run, Schedule
from elsp_opt.core.size_limits import LARGEST_VALUE, SMALLEST_VALUE
from elsp_opt.core.spelling import option
from elsp_opt.core.tolerances import VERIFIER

# What rounding can do to the difference of two times, as a share of the cycle.
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Verdict:
    """What the verifier found. `cost` is per time unit, and None where the runs cannot be simulated."""

    feasible: bool
    cost: float | None
    violations: tuple[str, ...]

    def reasons(self) -> str:
        """The first few violations, for a message."""
        return " ".join(self.violations[:3])


@dataclass(frozen=True)
class StockCurve:
    """One product's stock from time 0 to the cycle's end: straight lines between these points."""

    times: tuple[float, ...]
    levels: tuple[float, ...]

    @property
    def mean(self) -> float:
        points = pairwise(zip(self.times, self.levels, strict=True))
        return math.fsum((t1 - t0) * (y0 + y1) / 2 for (t0, y0), (t1, y1) in points) / self.times[-1]


@dataclass(frozen=True)
class _Turn:
    """A run as the machine meets it: `since` is when the run before it ended."""

    label: str
    run: Run
    start: float
    since: float
    before: str
    setup_time: float
    setup_cost: float


def verify(instance: Instance, schedule: Schedule | Result, *, tolerance: float = VERIFIER) -> Verdict:
    """Check that `schedule` can be repeated for ever, and find what it costs.

    Runs may come in any order, start before the stock is gone, and cross the cycle's end. Each
    product opens with the least stock that avoids a shortage. A cost, quantity or setup start that
    the schedule claims is checked too. `tolerance` is relative; for times, to the cycle's length.
    """
    if not 0 <= tolerance < 1:
        raise InputError(f"{option('tolerance')} must be at least 0 and under 1, not {tolerance!r}.")
    claimed = schedule.cost
    if isinstance(schedule, Result):
        schedule = schedule.schedule
    if malformed := tuple(_form_faults(instance, schedule)):
        return Verdict(False, None, malformed)
    turns = _turns(instance, schedule)
    curves = stock_curves(instance, schedule)
    cost = math.fsum(turn.setup_cost for turn in turns) / schedule.cycle_time + math.fsum(
        rate * curve.mean for rate, curve in zip(instance.holding_cost.tolist(), curves, strict=True)
    )
    violations = [
        *_machine_faults(turns, schedule.cycle_time, tolerance),
        *_output_faults(instance, schedule, tolerance),
    ]
    if claimed is not None and not abs(claimed - cost) <= (tolerance + _ROUNDING) * cost:
        violations.append(f"The claimed cost is {claimed:.9g}, but the schedule costs {cost:.9g}.")
    return Verdict(not violations, cost, tuple(violations))


def stock_curves(instance: Instance, schedule: Schedule) -> list[StockCurve]:
    """Each product's stock over the cycle, from the least opening stock that avoids a shortage."""
    runs = _by_product(schedule)
    rates = zip(instance.demand_rate.tolist(), instance.production_rate.tolist(), strict=True)
    return [
        _stock_curve(runs[product], demand, production, schedule.cycle_time)
        for product, (demand, production) in zip(instance.products, rates, strict=True)
    ]


def _stock_curve(runs: Sequence[Run], demand: float, production: float, cycle: float) -> StockCurve:
    spells = []
    for run in runs:
        start, length = run.start % cycle, run.end - run.start
        spells.append((start, min(length, cycle - start)))
        if length > cycle - start:
            spells.append((0.0, length - (cycle - start)))
    times, levels, made = [0.0], [0.0], 0.0
    for start, length in sorted(spells):
        times += [start, start + length]
        levels += [made - demand * start, made + production * length - demand * (start + length)]
        made += production * length
    times.append(cycle)
    levels.append(made - demand * cycle)
    lowest = min(levels)
    return StockCurve(tuple(times), tuple(level - lowest for level in levels))


def _by_product(schedule: Schedule) -> defaultdict[str, list[Run]]:
    runs = defaultdict(list)
    for run in schedule.runs:
        runs[run.product].append(run)
    return runs


def _label(number: int, run: Run) -> str:
    return f"{number} (product {run.product})"


def _form_faults(instance: Instance, schedule: Schedule) -> Iterator[str]:
    cycle, known = schedule.cycle_time, set(instance.products)
    if not SMALLEST_VALUE**2 <= cycle <= LARGEST_VALUE**2:
        yield f"The cycle time must be a finite number above zero, not {cycle:g}."
        return
    if not schedule.runs:
        yield "The schedule has no runs."
    for number, run in enumerate(schedule.runs, 1):
        if run.product not in known:
            yield f"Run {number} makes product {run.product}, which the instance does not have."
        elif not (math.isfinite(run.start) and math.isfinite(run.end)):
            yield f"Run {_label(number, run)} has a start or end that is no finite number."
        elif run.end < run.start:
            yield f"Run {_label(number, run)} ends at {run.end:.9g}, before its start at {run.start:.9g}."
        elif run.end - run.start > cycle:
            yield f"Run {_label(number, run)} lasts longer than the cycle of {cycle:.9g}."


def _turns(instance: Instance, schedule: Schedule) -> list[_Turn]:
    cycle = schedule.cycle_time
    index = {product: i for i, product in enumerate(instance.products)}
    times, costs = instance.changeover_times, instance.changeover_costs
    ordered = sorted(enumerate(schedule.runs, 1), key=lambda item: (item[1].start % cycle, item[1].end))
    last = ordered[-1][1]
    before, since = last.product, last.start % cycle + (last.end - last.start) - cycle
    turns = []
    for number, run in ordered:
        i, j, start = index[before], index[run.product], run.start % cycle
        time = instance.setup_time[j] if times is None else times[i, j]
        cost = instance.setup_cost[j] if costs is None else costs[i, j]
        # Tables give no setup from a product to itself, so that step cannot be priced.
        time = math.nan if i == j and instance.order_dependent else time
        turns.append(_Turn(_label(number, run), run, start, since, before, float(time), float(cost)))
        before, since = run.product, start + (run.end - run.start)
    return turns


def _machine_faults(turns: Sequence[_Turn], cycle: float, tolerance: float) -> Iterator[str]:
    slack = (tolerance + _ROUNDING) * cycle
    # Checked on its own, or many overlaps within the tolerance could add up to a real one.
    busy = math.fsum(turn.setup_time + turn.run.end - turn.run.start for turn in turns)
    if busy > cycle + slack:
        yield f"Production and setups need {100 * busy / cycle:.1f} % of the machine's time."
    for turn in turns:
        room = turn.start - turn.since
        if math.isnan(turn.setup_time):
            yield f"Run {turn.label} follows a run of the same product, which changeover tables rule out."
        elif room < -slack:
            yield f"Run {turn.label} starts {-room:.6g} before the run of product {turn.before} ends."
        elif room < turn.setup_time - slack:
            yield (
                f"Run {turn.label} needs a setup of {turn.setup_time:.6g} after product {turn.before}, "
                f"but has only {max(room, 0):.6g}."
            )
        elif turn.run.setup_start is not None:
            lead = turn.run.start - turn.run.setup_start
            lead += cycle if lead < -slack else 0.0
            if not turn.setup_time - slack <= lead <= room + slack:
                yield (
                    f"The setup of run {turn.label} cannot start at {turn.run.setup_start:.9g}: it takes "
                    f"{turn.setup_time:.6g}, between the end of the run before and the start of this one."
                )


def _output_faults(instance: Instance, schedule: Schedule, tolerance: float) -> Iterator[str]:
    cycle, runs = schedule.cycle_time, _by_product(schedule)
    rates = dict(zip(instance.products, instance.production_rate.tolist(), strict=True))
    for product, demand in zip(instance.products, instance.demand_rate.tolist(), strict=True):
        made = rates[product] * math.fsum(run.end - run.start for run in runs[product])
        needed = demand * cycle
        slack = tolerance * needed + _ROUNDING * cycle * rates[product] * len(runs[product])
        if not runs[product]:
            yield f"Product {product} is never made."
        elif abs(made - needed) > slack:
            fate = "it runs out" if made < needed else "its stock grows without end"
            yield f"A cycle makes {made:.9g} of product {product} and uses {needed:.9g}, so {fate}."
    for number, run in enumerate(schedule.runs, 1):
        made = rates[run.product] * (run.end - run.start)
        slack = tolerance * made + _ROUNDING * cycle * rates[run.product]
        if run.quantity is not None and not abs(run.quantity - made) <= slack:
            yield f"Run {_label(number, run)} claims a quantity of {run.quantity:.9g}, but makes {made:.9g}."
