"""One anneal from one start: the unit of work that a thread takes."""

import threading
from dataclasses import dataclass

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits
from elsp_opt.core.result import MoveCount
from elsp_opt.core.sequences import shortest_period
from elsp_opt.methods.annealing import frozen, moves
from elsp_opt.methods.annealing.annealer import Annealing, anneal, weighted_kinds
from elsp_opt.methods.annealing.pool import Found
from elsp_opt.methods.annealing.tuning import Tuning
from elsp_opt.timing.cycle import setups
from elsp_opt.timing.kernels.draws import State
from elsp_opt.timing.kernels.evaluator import (
    EXACT_PRODUCTS,
    EXACT_RUNS,
    Workspace,
    make_workspace,
    sequence_cost,
)
from elsp_opt.timing.kernels.problem import OVERRUN, Problem, even_idle, make_problem
from elsp_opt.timing.sweeps import settle_covers

_KINDS = moves.KINDS + frozen.KINDS
_SETTLED = 1e-11


@dataclass(frozen=True)
class AnnealJob:
    """So many moves from `start`, cooling from `hot` to `cold`."""

    start: Ints
    moves: int
    hot: float
    cold: float
    frozen: bool
    state: State


def new_tally() -> Ints:
    """Moves tried and accepted, a row for each kind."""
    return np.zeros((len(_KINDS), 2), np.int64)


def move_counts(tally: Ints) -> dict[str, MoveCount]:
    """The kinds of move that were tried."""
    return {kind: MoveCount(*row) for kind, row in zip(_KINDS, tally.tolist(), strict=True) if row[0]}


class JobRunner:
    """Runs jobs on any thread."""

    def __init__(self, instance: Instance, limits: Limits, max_runs: int, tour: Ints, tuning: Tuning) -> None:
        self.instance, self.max_runs = instance, max_runs
        self.problem = make_problem(instance, limits, max_runs, tour)
        self._short_problem = self.problem._replace(max_runs=min(max_runs, EXACT_RUNS))
        self._kinds = weighted_kinds(tuning.moves)
        self._trust = tuning.trust
        self._fixed_frequencies = limits.frequencies is not None
        self._keep_repeats = self._fixed_frequencies or limits.cycle is not None
        self._workspaces = threading.local()

    def is_exact(self, runs: int) -> bool:
        """Whether a sequence of this length is timed exactly at every move."""
        return len(self.instance) <= EXACT_PRODUCTS and runs <= EXACT_RUNS

    def run(self, job: AnnealJob, stop: Ints) -> tuple[Found, Ints]:
        """The job's best sequence, and its tally. Setting `stop[0]` ends it early."""
        tally = new_tally()
        problem, work = self._workspace(len(job.start))
        if job.frozen:
            idle = even_idle(problem, job.start)
            heat, rows = (job.hot, job.cold), tally[len(moves.KINDS) :]
            sequence, idle = frozen.reorder(problem, job.start, idle, job.moves, heat, job.state, stop, rows)
            return self.measure(sequence, idle), tally
        annealing = Annealing(job.moves, job.hot, job.cold, self._kinds, self._fixed_frequencies, self._trust)
        return self.measure(anneal(problem, work, job.start, annealing, job.state, stop, tally)), tally

    def measure(self, sequence: Ints, idle: Floats | None = None) -> Found:
        """One period of `sequence`, with its best idle time or, where that is too costly, with `idle`."""
        if not self._keep_repeats and len(period := shortest_period(sequence)) < len(sequence):
            sequence, idle = period, None
        runs = len(sequence)
        problem, work = self._workspace(runs)
        cost = sequence_cost(problem, work, sequence)
        covers, pauses = work.sweep.covers[:runs].copy(), work.sweep.pauses[:runs]
        if work.exact or idle is None:
            idle = work.sweep.idle[:runs].copy()
        if not work.exact and 0 < cost < OVERRUN:
            cycle = float((pauses + idle).sum()) / problem.spare
            first, scratch = work.by_product, np.empty_like(work.by_product)
            settle_covers(
                problem.utilisation, sequence, pauses + idle, cycle, _SETTLED, first, scratch, covers
            )
            stock = 0.5 * (problem.holding[sequence] * covers**2).sum()
            cost = float(setups(self.instance, sequence)[1].sum() + stock) / cycle
        spans = problem.utilisation[sequence] * covers + pauses + idle
        return Found(sequence, cost, idle, covers, np.cumsum(spans) - spans)

    def _workspace(self, runs: int) -> tuple[Problem, Workspace]:
        name, problem = ("short", self._short_problem) if self.is_exact(runs) else ("long", self.problem)
        if not hasattr(self._workspaces, name):
            setattr(self._workspaces, name, make_workspace(problem))
        return problem, getattr(self._workspaces, name)
