import os
import subprocess
import sys

import pytest

from elsp_opt.campaign.fingerprint import code_digest

NOTEBOOK = """
import functools, logging, re
from dataclasses import dataclass
from random import Random
import numpy as np

STEPS, WEIGHTS, COLOURS, UNUSED = 10, np.array([1.0, 2.0]), {"red", "green", "blue"}, 0
LOG, WORD, RANDOM = logging.getLogger("mine"), re.compile("w+"), Random(11)

@dataclass
class Rule:
    width: int = 3

    def apply(self):
        return self.width + 4

    @staticmethod
    def fixed():
        return 12

RULE = Rule(5)

@functools.cache
def helper(n):
    return helper(n - 1) if n else 6

def make(depth):
    def method(instance, limits, budget, seed, noise=7):
        LOG.info(WORD, RANDOM, np.pi)
        return [helper(depth) * STEPS + RULE.apply() + 8 for _ in WEIGHTS if _ in COLOURS]
    return method

method = functools.partial(make(9), noise=13)
"""


def digest_of(source):
    scope = {"__name__": "__main__"}
    exec(source, scope)
    return code_digest(scope["method"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 10,", "= 11,"), ("2.0", "2.5"), ('"red"', '"pink"'), ("+ 4", "- 4"), ("Rule(5)", "Rule(6)"),
        ("else 6", "else 0"), ("noise=7", "noise=0"), ("+ 8", "+ 0"), ("make(9)", "make(0)"),
        ("Random(11)", "Random(0)"), ("return 12", "return 0"), ("noise=13", "noise=0"), ("w+", "w*"),
    ],
)  # fmt: skip
def test_whatever_a_function_uses_counts(old, new):
    assert NOTEBOOK.count(old) == 1
    assert digest_of(NOTEBOOK.replace(old, new)) != digest_of(NOTEBOOK)


def test_comments_and_what_it_does_not_use_do_not():
    assert digest_of("# A comment\n\n" + NOTEBOOK.replace('"blue"}, 0', '"blue"}, 1')) == digest_of(NOTEBOOK)


def test_a_module_imported_inside_the_function_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = set()
    for step in (1, 2, 1):
        (tmp_path / "late.py").write_text(f"STEP = {step}")
        digests.add(digest_of("def method():\n    import numpy, os\n    from late import STEP"))
    assert len(digests) == 2


def test_a_module_of_the_users_counts_and_the_process_does_not(tmp_path):
    (tmp_path / "main.py").write_text(
        NOTEBOOK + "import mine\nfrom elsp_opt.campaign.fingerprint import code_digest\n"
        "print(code_digest(lambda: mine.work(method)))"
    )

    def run(step, hash_seed):
        (tmp_path / "mine.py").write_text(f"STEP = {step}\ndef work(x):\n    return STEP")
        command, environment = [sys.executable, "-B", tmp_path / "main.py"], {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output(command, env=os.environ | environment)

    assert run(1, "1") == run(1, "2") != run(2, "1")


LINKED = """
class Node:
    visits = 0

    def __getstate__(self):
        Node.visits += 1
        assert Node.visits < 1000
        return vars(self)

NODES = [Node() for _ in range(12)]
for k, node in enumerate(NODES):
    node.weight, node.others, node.next = 0, [other for other in NODES if other is not node], NODES[k - 1]

def method():
    return NODES
"""


def test_linked_objects_are_visited_once():
    scope = {"__name__": "__main__"}
    exec(LINKED, scope)
    code_digest(scope["method"])
    assert scope["Node"].visits == 12


def test_every_link_and_value_of_linked_objects_counts():
    changes = ["", "NODES[7].weight = 1", *(f"NODES[7].next = NODES[{k}]" for k in (2, 3, 7, 9))]
    assert len({digest_of(LINKED + change) for change in changes}) == len(changes)
    assert digest_of(LINKED) == digest_of(LINKED)
