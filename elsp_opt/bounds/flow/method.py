"""The flow bound: the dual ascent, and then the linear programme where size and time allow."""

import time

from elsp_opt.bounds.flow.ascent import ascent_bound
from elsp_opt.core.bound import Bound
from elsp_opt.core.instance import Instance
from elsp_opt.models.network import Network

# Above this the flow model needs minutes to pass the dual ascent.
MAX_MODEL_PRODUCTS = 400
# Importing Pyomo can use up a short limit. Having paid for it, the model gets at least this long.
_LEAST_SECONDS = 0.3


def flow_bound(instance: Instance, deadline: float) -> Bound:
    """The best that is proven by about `deadline`."""
    network = Network(instance)
    quick = ascent_bound(network)
    if len(instance) > MAX_MODEL_PRODUCTS or not network.merges:
        return Bound(quick, "flow")
    if time.perf_counter() > deadline:
        return Bound(quick, "flow", complete=False)
    from elsp_opt.bounds.flow.rounds import programme_bound

    value, complete = programme_bound(network, max(deadline, time.perf_counter() + _LEAST_SECONDS))
    return Bound(max(quick, value), "flow", complete)
