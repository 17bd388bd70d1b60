"""The constants of the search. benchmarks/ablation.py measures what each part contributes."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Tuning:
    """Temperatures are shares of the cost, times the number of runs and of products."""

    origins: Mapping[str, float] = field(
        default_factory=lambda: {"ladder": 2, "lattice": 2, "reheat": 3, "repeat": 1, "splice": 3}
    )
    moves: Mapping[str, float] = field(
        default_factory=lambda: {
            "shift": 30, "swap": 12, "reverse": 4, "move_block": 10, "exchange": 6, "realign": 10,
            "respread": 15, "insert": 4, "delete": 4, "replace": 4,
        }
    )  # fmt: skip
    family_moves: Mapping[str, float] = field(
        default_factory=lambda: {"move_family": 10, "copy_family": 6, "drop_family": 3}
    )
    fresh_heat: tuple[float, float] = (0.2, 3.0)
    reheat: tuple[float, float] = (0.1, 2.0)
    splice_heat: tuple[float, float] = (0.05, 0.5)
    cold: float = 0.02
    moves_per_run: float = 100
    growth: float = 1 / 200
    typical_rank: float = 6
    frozen_heat: tuple[float, float] = (0.3, 10.0)
    frozen_cold: float = 0.02
    frozen_moves_per_run: float = 200
    frozen_growth: float = 1 / 20
    frozen_share: float = 0.5
    frozen_from: int = 16
    temperature_scale: float = 1.0
