"""How far figures may be off. Each is relative."""

# What the verifier forgives in a schedule, and so the most by which a verified cost may undercut a bound.
VERIFIER = 1e-6
# Costs this close are equal.
TIE = 1e-9
# Rounding in a cycle length that was copied from a result.
CYCLE_SLACK = 1e-12
# By how much a solver's timing may break a rule.
RULE_SLACK = 4e-7
