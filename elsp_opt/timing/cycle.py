"""A sequence with its times, and the schedule that it stands for."""

from dataclasses import dataclass

import numpy as np

from elsp_opt.core.arrays import Floats, Ints
from elsp_opt.core.instance import Instance
from elsp_opt.core.schedule import Run, Schedule


def setups(instance: Instance, sequence: Ints) -> tuple[Floats, Floats]:
    """The time and the cost of the setup before each run of a cyclic sequence."""
    return instance.changeover(np.roll(sequence, 1), sequence)


@dataclass(frozen=True)
class Timing:
    """Run k makes product `sequence[k]`, covers the demand of `covers[k]`, and `idle[k]` follows it."""

    instance: Instance
    sequence: Ints
    covers: Floats
    idle: Floats
    cycle_time: float

    @property
    def cost(self) -> float:
        """(Σ A + ½ Σ H τ²) / T."""
        holding = 0.5 * float((self.instance.holding_factor[self.sequence] * self.covers**2).sum())
        return (float(setups(self.instance, self.sequence)[1].sum()) + holding) / self.cycle_time

    def schedule(self) -> Schedule:
        """The runs on a clock that starts with the first setup."""
        instance, sequence = self.instance, self.sequence
        # Where setups take no time, a run can have no length. Rounding must not change its place.
        covers, latest = np.maximum(self.covers, 0.0), np.nextafter(self.cycle_time, 0.0)
        lengths = instance.utilisation[sequence] * covers
        steps = np.column_stack([setups(instance, sequence)[0], lengths, self.idle])
        clock = np.concatenate([[0.0], np.cumsum(steps)[:-1]]).reshape(-1, 3)
        clock = np.minimum(clock, latest)
        clock[:, 2] = clock[:, 1] + lengths
        quantities = (instance.demand_rate[sequence] * covers).tolist()
        runs = [
            Run(instance.products[product], start, end, quantity, setup_start)
            for product, (setup_start, start, end), quantity in zip(
                sequence, clock.tolist(), quantities, strict=True
            )
        ]
        return Schedule(self.cycle_time, runs, self.cost)
