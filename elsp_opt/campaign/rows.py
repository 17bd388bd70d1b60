"""What a campaign finds: one row for each instance, method and seed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from elsp_opt.campaign.methods import JobMethod
from elsp_opt.core.options import Limits
from elsp_opt.core.result import Result

NO_SCHEDULE = "no_schedule"
NOT_APPLICABLE = "not_applicable"
REJECTED = "rejected"
ERROR = "error"

FIELDS = (
    "instance", "method", "seed", "status", "cost", "lower_bound", "gap", "seconds", "run_count",
    "cycle_time", "limits", "class_bound", "retimed", "source", "file", "message",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Row:
    """How one method did on one instance with one seed.

    `status` is that of `result`. Without a schedule it is "no_schedule", "not_applicable", "rejected"
    or "error", and `message` says why. An imported schedule has a `source` and no `seconds`; it is
    `retimed` if only its sequence was given. `file` is the result file, within the campaign's folder.
    """

    instance: str
    method: str
    seed: int | None
    status: str
    result: Result | None = field(default=None, repr=False)
    lower_bound: float | None = None
    seconds: float | None = None
    limits: Limits = field(default_factory=Limits)
    retimed: bool = False
    source: str | None = None
    file: str | None = None
    message: str | None = None

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost {self.cost:.7g}"
        return f"<Row of {self.method} on {self.instance!r}, seed {self.seed}: {self.status}{cost}>"

    @property
    def cost(self) -> float | None:
        """The verified cost per time unit."""
        return self.result.cost if self.result else None

    @property
    def gap(self) -> float | None:
        """cost / lower_bound - 1, or None where the bound is zero."""
        return self.result.gap if self.result else None

    @property
    def run_count(self) -> int | None:
        """The runs in a cycle."""
        return self.result.run_count if self.result else None

    @property
    def cycle_time(self) -> float | None:
        """The length of the cycle."""
        return self.result.cycle_time if self.result else None

    @property
    def class_bound(self) -> float | None:
        """A bound that holds only within `limits`, where the method proves one."""
        return self.result.class_bound if self.result else None

    def to_dict(self) -> dict[str, Any]:
        """The row as `gap --json` prints it."""
        return {name: getattr(self, name) for name in FIELDS} | {"limits": self.limits.to_dict()}


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """The rows, and all that a report says about how they came about.

    `instances` are the names that the rows use. `machines` describes each kind of computer and
    software that ran a job. After Ctrl-C the campaign is `interrupted`, and has the finished rows.
    `unsaved` has a message for each report file that could not be replaced.
    """

    rows: list[Row]
    instances: list[str]
    limits: Limits = field(default_factory=Limits)
    methods: list[JobMethod] = field(default_factory=list)
    machines: list[Mapping[str, str]] = field(default_factory=list)
    command: str = ""
    interrupted: bool = False
    unsaved: list[str] = field(default_factory=list)
