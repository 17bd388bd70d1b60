"""A cheap look at a neighbour, which spares most neighbours their exact timing."""

from elsp_opt.methods.annealing.cycle import Cycle
from elsp_opt.timing.jit import inlined
from elsp_opt.timing.kernels.evaluator import Workspace
from elsp_opt.timing.kernels.problem import Problem, at


@inlined
def is_current(work: Workspace, cycle: Cycle, runs: int, size: int, front: int) -> bool:
    """Whether the move, made at `front`, left the sequence as it was."""
    if size != runs:
        return False
    for k in range(runs):
        if work.sweep.sequence[k] != cycle.products[at(k + front - (runs if k + front >= runs else 0))]:
            return False
    return True


@inlined
def frozen_excess(problem: Problem, work: Workspace, cycle: Cycle, size: int, holding: float) -> float:
    """What unequal lots would add to the frequency bound, if each run kept its length and idle time."""
    sequence, starts, last_start = work.sweep.sequence, work.by_run, work.by_product
    for product in range(len(work.counts)):
        cycle.shrink[product] = cycle.counts[product] / work.counts[product]
    clock = 0.0
    for k in range(size):
        product, tag = at(sequence[k]), at(cycle.tags[k])
        starts[k] = last_start[product] = clock
        clock += cycle.lengths[tag] * cycle.shrink[product] + work.sweep.pauses[k] + cycle.idle[tag]
    for product in range(len(work.counts)):
        last_start[product] -= clock
    squares = 0.0
    for k in range(size):
        product = at(sequence[k])
        squares += problem.holding[product] * (starts[k] - last_start[product]) ** 2
        last_start[product] = starts[k]
    return 0.5 * (squares / clock - holding * clock)
