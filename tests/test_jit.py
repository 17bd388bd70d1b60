import os
import subprocess
import sys

# The smallest job that needs a kernel.
CODE = """
import logging
logging.basicConfig(level=logging.INFO)
from elsp_opt.timing.best import load_long_timing
load_long_timing()
"""


def test_the_first_run_says_that_it_compiles_and_the_second_uses_the_cache(tmp_path):
    def notices():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run(
            [sys.executable, "-c", CODE], env=environment, capture_output=True, check=True
        ).stderr

    assert notices().count(b"Compiling") == 1
    assert notices() == b""
