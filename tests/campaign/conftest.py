from concurrent.futures import Future
from contextlib import contextmanager
from unittest.mock import Mock

import pytest

from elsp_opt.campaign import jobs, run, runner
from elsp_opt.campaign.executors import Workers


class _Inline:
    def submit(self, isolate, campaign, function, *args):
        future = Future()
        future.set_result(function(*args))
        return future


@pytest.fixture
def quick(monkeypatch):
    """Run jobs in this process and draw no reports, for tests that are about neither."""

    @contextmanager
    def open_workers(count, scheduler):
        yield Workers(_Inline(), "inline")

    monkeypatch.setattr(jobs, "gc", Mock())
    monkeypatch.setattr(runner, "open_workers", open_workers)
    monkeypatch.setattr(run, "report_files", lambda campaign: {"rows.csv": repr(campaign.rows).encode()})


@pytest.fixture
def log(tmp_path, monkeypatch):
    """The folder in which the method `logged` notes its calls."""
    monkeypatch.setenv("CALLS", str(tmp_path))
    return tmp_path
