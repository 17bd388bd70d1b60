import json

import numpy as np
import pytest

from elsp_opt.files.writing import json_text


@pytest.mark.parametrize(
    "value", ["Żółć 白 😀", "bad \udc80", 1e-7, 0.1 + 0.2, np.float64(1 / 3), 10**30, []]
)
def test_json_is_ascii_and_reads_back_the_same(value):
    text = json_text({"é": [value]})
    assert text.isascii()
    assert json.loads(text) == {"é": [value]}
