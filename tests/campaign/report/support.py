"""Campaigns with made-up costs."""

from elsp_opt import Limits, Result, Row, Run, Schedule
from elsp_opt.campaign.rows import Campaign
from tests.support import random_instance

_INSTANCE = random_instance(0)


def row(instance, method, seed, cost, **fields):
    """A row against a bound of 100, or without a schedule where `cost` is None."""
    names = {"instance": instance, "method": method, "seed": seed}
    if cost is None:
        return Row(**names, status="no_schedule", message=f"{method} found none for {instance}.")
    fields = {"lower_bound": 100.0, "seconds": 1.0, "limits": Limits()} | fields
    schedule = Schedule(10.0, [Run("1", 0.0, 1.0)])
    result = Result(instance=_INSTANCE, schedule=schedule, cost=float(cost), method=method, **fields)
    shared = {key: fields[key] for key in ("lower_bound", "seconds", "limits")}
    return Row(**names, **shared, status=str(result.status), result=result)


def campaign_of(costs):
    """`costs` has, for each method and instance, one cost or a tuple with one for each seed."""
    rows = [
        row(f"i{place}", method, seed, cost)
        for method, line in costs.items()
        for place, cell in enumerate(line)
        for seed, cost in enumerate(cell if isinstance(cell, tuple) else [cell], 1)
    ]
    return Campaign(rows=rows, instances=list(dict.fromkeys(row.instance for row in rows)))
