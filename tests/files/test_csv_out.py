import csv
import io

import numpy as np
import pytest

from elsp_opt.files.csv_out import csv_text


@pytest.mark.parametrize("name", ["=1+1", "+A", "-2+3", "@SUM(A1)", "\t=1", " =1"])
def test_text_cannot_become_a_formula(name):
    assert list(csv.reader(io.StringIO(csv_text([name], [[name]])))) == [["'" + name]] * 2


def test_numbers_stay_numbers_and_text_stays_text():
    text = csv_text(list("abcdef"), [["007", np.float64(-1 / 3), np.int64(-4), None, np.nan, 'a,"b"\nc']])
    row = next(csv.reader(io.StringIO(text.split("\n", 1)[1]), quoting=csv.QUOTE_NONNUMERIC))
    assert row == ["007", -1 / 3, -4, "", "", 'a,"b"\nc']


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert csv_text(["a"], [["b"]]) == 'a\n"b"\n'
    assert csv_text(["a"], [["白"]]) == '\ufeffa\n"白"\n'


def test_control_codes_are_spelt_out():
    assert csv_text(["name"], [["\x1b[2J\x07\u202e"]]) == 'name\n"\\x1b[2J\\x07\\u202e"\n'
