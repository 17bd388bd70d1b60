"""The unnamed variables and the rules of the dated model."""

from typing import Any


def amount(model: Any, most: float | None = None) -> Any:
    """A new variable from zero up."""
    variable = model.amount.add()
    variable.setub(most)
    return variable


def require(model: Any, rule: Any) -> None:
    """Add a constraint. Pyomo refuses one that holds no variable, so it gets one that is zero."""
    if not hasattr(rule, "is_expression_type"):
        if rule:
            return
        rule = amount(model, 0) >= 1
    model.rules.add(rule)
