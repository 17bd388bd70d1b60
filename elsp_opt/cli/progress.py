"""The progress bar, which shows only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from elsp_opt.bounds.best import latest_bound
from elsp_opt.core.bound import relative_gap
from elsp_opt.core.instance import Instance
from elsp_opt.methods.interface import Progress, no_progress
from elsp_opt.report.text import number, percent

_LAYOUT = "{desc} {percentage:3.0f}% |{bar:24}| {elapsed}{postfix}"


@contextmanager
def progress_bar(label: str, instance: Instance) -> Iterator[Progress]:
    """A callback that shows the share done, the best cost and its gap."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from tqdm import tqdm

    # The bar opens at the first report, so that notices from start-up stand above it.
    bar: Any = None

    def show(done: float, cost: float) -> None:
        nonlocal bar
        if bar is None:
            bar = tqdm(total=1.0, desc=label, bar_format=_LAYOUT, leave=False, miniters=0)
        bound = latest_bound(instance)
        gap = relative_gap(cost, bound.value if bound else None)
        bar.set_postfix_str(f"best {number(cost)}, gap {percent(gap)}", refresh=False)
        bar.update(min(done, 1.0) - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
