"""What a report says about a result. Every format uses these words, so that none claims more than another."""

from elsp_opt.core.instance import Instance
from elsp_opt.core.options import Limits
from elsp_opt.core.result import Result, Status
from elsp_opt.core.spelling import flag
from elsp_opt.core.tolerances import TIE
from elsp_opt.report.plan.figures import Plan
from elsp_opt.report.text import number, percent

_LISTED_FREQUENCIES = 30


def time_unit(instance: Instance) -> str:
    """The name of one time unit, also where the file gave none."""
    return instance.time_unit or "time unit"


def time_label(instance: Instance) -> str:
    """The title of a time axis."""
    return f"Time in {instance.time_unit}s" if instance.time_unit else "Time"


def counted(count: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def gap_text(gap: float | None) -> str:
    """A gap in per cent, with the decimals that keep a small one from reading as none."""
    if gap is None:
        return "undefined"
    if TIE < gap < 1e-6:
        return "under 0.0001 %"
    return percent(gap, 4 if TIE < gap < 1e-3 else 2)


def meets_bound(result: Result) -> bool:
    """Whether the cost equals the bound on every schedule, but for rounding."""
    return result.cost <= result.lower_bound * (1.0 + TIE)


def verdict(result: Result) -> list[str]:
    """Sentences on how the search ended and what is proven."""
    sentences = []
    if result.status is Status.INTERRUPTED:
        sentences.append("The search was interrupted. This is the best schedule that it had found.")
    elif result.status is Status.TIME_LIMIT:
        sentences.append("The time limit ended the search. This is the best schedule that it had found.")
    if meets_bound(result):
        return [
            *sentences,
            "Optimal among all schedules, zero-switch or not: the cost meets the lower bound.",
        ]
    return [*sentences, *_class_proof(result), _general_proof(result), *_price_of_limits(result.limits)]


def saving_sentence(plan: Plan) -> str:
    """How the plan compares with the common cycle."""
    common, saving, limits = plan.common_cycle_cost, plan.saving, plan.result.limits
    order = ", in the best order found" if plan.instance.order_dependent else ""
    within = " within the same limit on the cycle" if limits.cycle or limits.max_cycle else ""
    subject = f"The common cycle (every product once{order})"
    if common is None or saving is None:
        return f"{subject} gave no schedule{within}, so there is no saving to state."
    costs = f"{subject} costs {number(common)} per {time_unit(plan.instance)}{within}"
    if saving > 0:
        return f"{costs}. This plan saves {number(saving, 5)}, or {gap_text(saving / common)}."
    return f"{costs}. This plan costs {number(-saving, 5) + ' more' if saving else 'the same'}."


def gap_sources(plan: Plan) -> dict[str, float]:
    """The causes of the gap, with their cost per time unit. Empty where it has no split, or is none."""
    if meets_bound(plan.result) or (split := plan.gap_split) is None:
        return {}
    return {
        "Products made more or less often than ideal": float(split.frequency.sum()),
        "Lots of unequal size or spacing": float(split.unevenness.sum()),
        "Idle time that setups could use": split.idle,
    }


def origin(result: Result) -> str:
    """The method, and the effort that it took."""
    parts = [f"method {result.method}"]
    if result.seed is not None:
        parts.append(f"seed {result.seed}")
    if result.evaluations > 1:
        parts.append(counted(result.evaluations, "evaluation"))
    return ", ".join([*parts, f"{result.seconds:.1f} s"])


def limit_flags(limits: Limits) -> str:
    """The limits as they are given on the command line."""
    return " ".join(f"{flag(name)} {_limit_text(value)}" for name, value in limits.to_dict().items())


def _class_proof(result: Result) -> list[str]:
    members = f"zero-switch schedules{_class_limits(result.limits)}"
    rule = "Zero-switch means that each run starts just as its product's stock reaches zero."
    if result.status is Status.OPTIMAL:
        return [f"Proven optimal among {members}. {rule} A schedule outside that class may cost less."]
    if result.class_bound is None:
        return []
    return [f"The class bound, {number(result.class_bound)}, holds only for {members}. {rule}"]


def _general_proof(result: Result) -> str:
    if result.gap is None:
        return "The lower bound is zero, so the gap cannot be stated as a share of it."
    return "No schedule can cost less than the lower bound, so a better one could save the gap at most."


def _price_of_limits(limits: Limits) -> list[str]:
    if not (given := limits.to_dict()):
        return []
    noun = "limit" if len(given) == 1 else "limits"
    return [
        f"The gap includes the price of the {noun} {limit_flags(limits)}, because the lower bound "
        f"also covers schedules outside the {noun}."
    ]


def _class_limits(limits: Limits) -> str:
    phrases = {
        "max_runs": "at most {} runs",
        "max_frequency": "no frequency above {}",
        "frequencies": "the frequencies {}",
        "max_cycle": "a cycle of at most {}",
        "cycle": "a cycle of {}",
    }
    given = [phrases[name].format(_limit_text(value)) for name, value in limits.to_dict().items()]
    return " with " + " and ".join(given) if given else ""


def _limit_text(value: float | list[int]) -> str:
    if not isinstance(value, list):
        return f"{value:.10g}"
    more = ",..." if len(value) > _LISTED_FREQUENCIES else ""
    return ",".join(map(str, value[:_LISTED_FREQUENCIES])) + more
