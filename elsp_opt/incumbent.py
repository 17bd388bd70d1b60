"""The best answer so far of a method that ends by itself, and the budget as a cut-off for it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from elsp_opt.method import Outcome, Task
from elsp_opt.result import Status, TracePoint
from elsp_opt.schedule import Schedule

Answer = TypeVar("Answer")

# A smaller gain is rounding, and must not steer a search.
_LEAST_GAIN = 1e-12


class _BudgetSpentError(Exception):
    pass


class Incumbent(Generic[Answer]):
    """Starts from a first answer, so that there is one to return whenever the search is cut off."""

    def __init__(self, task: Task, answer: Answer, cost: float) -> None:
        self.answer = answer
        self.cost = cost
        self.evaluations = 0
        self._task = task
        self._began = time.perf_counter()
        self._status = Status.FEASIBLE
        self._trace = [TracePoint(0.0, 0, cost)]

    @contextmanager
    def searching(self) -> Iterator[None]:
        """The block ends quietly on Ctrl-C, or when `count` finds the budget spent."""
        try:
            yield
        except _BudgetSpentError:
            pass
        except KeyboardInterrupt:
            self._status = Status.INTERRUPTED

    def count(self, done: float) -> None:
        """Call before each evaluation, with the share of the method's own work that is done."""
        budget = self._task.budget
        spent = max(
            self.evaluations / (budget.iterations or math.inf),
            self._seconds() / (budget.time_limit or math.inf),
        )
        if spent >= 1:
            raise _BudgetSpentError
        self._task.progress(min(max(done, spent), 1.0), self.cost)
        self.evaluations += 1

    def offer(self, answer: Answer, cost: float) -> bool:
        """Keep `answer` if it is a new best, and say whether it is."""
        if cost >= self.cost * (1.0 - _LEAST_GAIN):
            return False
        self.answer, self.cost = answer, cost
        self._trace.append(TracePoint(self._seconds(), self.evaluations, cost))
        return True

    def outcome(self, schedule: Schedule) -> Outcome:
        """The outcome of the search, given the schedule that its answer stands for."""
        return Outcome(schedule, self._status, self.evaluations, trace=tuple(self._trace))

    def _seconds(self) -> float:
        return time.perf_counter() - self._began
