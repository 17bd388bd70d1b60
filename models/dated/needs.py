"""What the lines have to supply, given the opening stock."""

import math

import numpy as np

from elsp_opt.core.arrays import Floats
from elsp_opt.dated.core.demand import due_by
from elsp_opt.dated.core.problem import DatedProblem
from elsp_opt.dated.core.simulation import TIME_SLACK, Simulation
from elsp_opt.dated.core.tables import Routing


class Needs:
    """Arrays by product and midnight of the horizon, from the plan without runs. No plan has less expiry.

    While no more than that expires, a product is short unless `due` has been released, and under its safety
    stock unless `wanted` has. Its stock is `base` plus all that is made and owed. `firm` is the quantity of
    the firm runs that have started. By product, `wasted` expires in every plan, and at most `most_wasted`
    besides in one whose priority of that name is at most `expiry`, none of it before the day
    `first_waste`. `periods` are the days on which some line works.
    """

    def __init__(self, problem: DatedProblem, expiry: float = 0.0) -> None:
        self.problem, self.idle = problem, Simulation(problem, [])
        days, index = problem.days, problem.product_index
        self.due = (self.idle.owed - self.idle.usable)[:, :days]
        self.wanted = self.due + problem.safety[:, :days]
        self.base = (self.idle.stock - self.idle.owed)[:, :days]
        self.priced = ~np.isnan(problem.column("late_cost", math.nan))
        worked = sum(time.midnights[:days] for time in problem.working_time.values())
        self.periods = np.flatnonzero(np.diff(worked, prepend=0))
        self.firm = np.zeros_like(self.due)
        for run in problem.firm:
            self.firm[index[run.product], problem.day_of(run.date) :] += run.quantity
        self.routings: list[list[Routing]] = [[] for _ in problem.products]
        at_most = self.idle.stock[:, 0] + self.firm[:, -1]
        for line in problem.lines:
            for routing in line.routings:
                self.routings[index[routing.product]].append(routing)
                at_most[index[routing.product]] += (
                    problem.working_time[line.name].midnights[-1] * routing.production_rate
                )
        fastest = np.array([max((one.production_rate for one in own), default=0) for own in self.routings])
        # The most that the verifier takes for rounding, in any plan.
        self.slack = np.maximum(self.idle.slack, TIME_SLACK * fastest)
        self.wasted = np.zeros(len(index))
        for i, _, quantity in self.idle.expiring:
            self.wasted[i] += quantity
        self.first_waste = problem.column("shelf_life", math.inf).copy()
        for batch in problem.stock:
            i = index[batch.product]
            # New stock may take the demand that would have waited for a batch on hold.
            if batch.expires and batch.usable and problem.day_of(batch.usable) > 0:
                self.first_waste[i] = min(self.first_waste[i], max(problem.day_of(batch.expires), 0))
        spare = max(expiry - self.idle.priorities.expiry, 0) * problem.mean_demand
        self.most_wasted = np.where(np.isinf(self.first_waste), 0, np.minimum(spare, at_most))

    def most_made(self, i: int) -> float:
        """The rule of need keeps the free runs of product i under this. What expires is needed again."""
        need = (self.idle.owed[i] - self.idle.usable[i] + self.problem.safety[i]).max()
        return float(max(need + self.largest_least_lot(i), 0) + self.most_wasted[i])

    def largest_least_lot(self, i: int) -> float:
        """By less than this the rule of need lets product i be made in excess."""
        return max(map(self.problem.least_lot, self.routings[i]), default=0.0)

    def keeping(self, i: int) -> Floats | None:
        """How much of product i can be made by each midnight with none of it expiring.

        None if what is made may ship before some of the opening stock, since then no one figure holds.
        """
        problem, product = self.problem, self.problem.products[i]
        if (life := product.shelf_life) is None:
            return np.full(problem.days, math.inf) if math.isinf(self.first_waste[i]) else None
        batches = problem.batches_of[product.name]
        for batch in batches:
            if (
                problem.day_of(batch.usable or problem.first_day) > 0
                or problem.day_of(batch.expires or problem.first_day) > life
            ):
                return None
        opening = product.opening_stock + sum(batch.quantity for batch in batches) - self.wasted[i]
        return (due_by(problem, i, problem.days + life)[life:] - opening).clip(0)
