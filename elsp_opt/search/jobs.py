"""One anneal from one start: the unit of work that a thread takes."""

import threading
from dataclasses import dataclass

import numpy as np

from elsp_opt.arrays import Floats, Ints
from elsp_opt.options import Limits
from elsp_opt.problem import Instance
from elsp_opt.result import MoveCount
from elsp_opt.search import frozen, moves
from elsp_opt.search.annealer import Course, anneal, make_menu
from elsp_opt.search.draws import State
from elsp_opt.search.evaluator import EXACT_PRODUCTS, EXACT_RUNS, Desk, make_desk, sequence_cost
from elsp_opt.search.line import OVERRUN, Line, even_idle, make_line
from elsp_opt.search.pool import Found
from elsp_opt.search.tuning import Tuning
from elsp_opt.sequences import shortest_period
from elsp_opt.timing.cycle import setups
from elsp_opt.timing.sweeps import settle_covers

_KINDS = moves.KINDS + frozen.KINDS
_SETTLED = 1e-11


@dataclass(frozen=True)
class Job:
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


class Workshop:
    """Runs jobs on any thread. Setting `stop[0]` ends all of them at once."""

    def __init__(self, instance: Instance, limits: Limits, max_runs: int, tour: Ints, tuning: Tuning) -> None:
        self.instance, self.max_runs = instance, max_runs
        self.line = make_line(instance, limits, max_runs, tour)
        self.stop = np.zeros(16, np.int64)
        self._short_line = self.line._replace(max_runs=min(max_runs, EXACT_RUNS))
        self._menu = make_menu(tuning.moves)
        self._trust = tuning.trust
        self._fixed_frequencies = limits.frequencies is not None
        self._keep_repeats = self._fixed_frequencies or limits.cycle is not None
        self._desks = threading.local()

    def is_exact(self, runs: int) -> bool:
        """Whether a sequence of this length is timed exactly at every move."""
        return len(self.instance) <= EXACT_PRODUCTS and runs <= EXACT_RUNS

    def run(self, job: Job) -> tuple[Found, Ints]:
        """The job's best sequence, and its tally."""
        tally = new_tally()
        line, desk = self._bench(len(job.start))
        if job.frozen:
            idle = even_idle(line, job.start)
            heat, rows = (job.hot, job.cold), tally[len(moves.KINDS) :]
            sequence, idle = frozen.reorder(
                line, job.start, idle, job.moves, heat, job.state, self.stop, rows
            )
            return self.measure(sequence, idle), tally
        course = Course(job.moves, job.hot, job.cold, self._menu, self._fixed_frequencies, self._trust)
        return self.measure(anneal(line, desk, job.start, course, job.state, self.stop, tally)), tally

    def measure(self, sequence: Ints, idle: Floats | None = None) -> Found:
        """One period of `sequence`, with its best idle time or, where that is too dear, with `idle`."""
        if not self._keep_repeats and len(period := shortest_period(sequence)) < len(sequence):
            sequence, idle = period, None
        runs = len(sequence)
        line, desk = self._bench(runs)
        cost = sequence_cost(line, desk, sequence)
        covers, pauses = desk.sweep.covers[:runs].copy(), desk.sweep.pauses[:runs]
        if desk.exact or idle is None:
            idle = desk.sweep.idle[:runs].copy()
        if not desk.exact and 0 < cost < OVERRUN:
            cycle = float((pauses + idle).sum()) / line.spare
            first, scratch = desk.by_product, np.empty_like(desk.by_product)
            settle_covers(line.utilisation, sequence, pauses + idle, cycle, _SETTLED, first, scratch, covers)
            stock = 0.5 * (line.holding[sequence] * covers**2).sum()
            cost = float(setups(self.instance, sequence)[1].sum() + stock) / cycle
        spans = line.utilisation[sequence] * covers + pauses + idle
        return Found(sequence, cost, idle, covers, np.cumsum(spans) - spans)

    def _bench(self, runs: int) -> tuple[Line, Desk]:
        name, line = ("short", self._short_line) if self.is_exact(runs) else ("long", self.line)
        if not hasattr(self._desks, name):
            setattr(self._desks, name, make_desk(line))
        return line, getattr(self._desks, name)
