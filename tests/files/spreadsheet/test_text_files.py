"""Encodings, separators, numbers, and rows that are no products."""

from pathlib import Path

import pytest

from elsp_opt import load
from elsp_opt.core import size_limits
from elsp_opt.files.spreadsheet.cells.numerals import is_figure, numeral
from tests.files.spreadsheet.spreadsheets import (
    PLAIN,
    TEXTBOOK,
    is_textbook,
    notes,
    refusal,
    with_cell,
    write,
)

SEMICOLONS = PLAIN.replace(",", ";")


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1200", 1200, 1200), ("1,200", 1200, 1.2), ("1.200", 1.2, 1200), ("0.125", 0.125, None),
        ("0,125", None, 0.125), ("1234.567", 1234.567, None), ("1,200.5", 1200.5, None),
        ("1.200.000", None, 1200000), ("1\u202f200,5", None, 1200.5), ("1'200.50", 1200.5, None),
        ("1,00,000", 100000, None), ("1.125e-3", 0.001125, None), (".5", 0.5, None), ("$.5", 0.5, None),
        ("Rs. 50", 50, 50), ("18,00 €", None, 18), ("EUR 18", 18, 18), ("$ -", 0, 0), ("(5)", -5, -5),
        ("5-", -5, -5), ("−5", -5, -5), ("-$5", -5, -5), ("۱۲۰۰", 1200, 1200), ("'12", 12, 12),
        ("3/4", 0.75, 0.75), ("1 1/2 h", 1.5, 1.5), ("1½", 1.5, 1.5), ("1/2000", 0.0005, 0.0005),
    ],
)  # fmt: skip
def test_the_two_readings_of_a_number(text, point, comma):
    assert numeral(text)[:2] == (point, comma)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "-",
        "1_000",
        "1.2k",
        "01/02",
        "3/2026",
        "10-20",
        "12 34",
        "1,2,3",
        "24.12.2026",
        "<5",
        "~5",
        "P-100",
        "1h30",
        "5 x",
    ],
)
def test_what_is_no_number(text):
    assert not is_figure(text)


def test_a_plain_file_needs_no_question_and_no_note(tmp_path):
    instance = load(write(tmp_path, f"{PLAIN}\n007,48,200,800,1.125,2.500\n"))
    assert (instance.products, instance.setup_time[0], instance.holding_cost[0]) == (("007",), 1.125, 2.5)
    assert instance.notes == ()


@pytest.mark.parametrize(
    "text",
    [
        f'{PLAIN}\nA,"1,200",5000,10,1,2\n',
        f'{PLAIN}\nA,"1,200",5000,10,1.125,2\n',
        f"{SEMICOLONS}\nA;1.200;5000;10;1;2\n",
        f"{SEMICOLONS};version\nA;1,200;5000;10;1;2;1.5\n",
        "Item,Demand,Line rate,Setup cost,Setup time,Holding cost\nA,1.200,5000,10,1,2\n",
    ],
)
def test_a_number_that_the_file_does_not_settle(tmp_path, text):
    path = write(tmp_path, text)
    assert "cell B2" in refusal(path)
    assert "--decimal comma" in refusal(path)
    assert {load(path, decimal=mark).demand_rate[0] for mark in ("point", "comma")} == {1.2, 1200}


@pytest.mark.parametrize(("witness", "demand"), [("0,5", 1200), ("0.5", 1.2), ("1.000.000", 1200)])
def test_another_figure_settles_the_decimal_mark(tmp_path, witness, demand):
    instance = load(write(tmp_path, f"{SEMICOLONS}\nA;1.200;5000;{witness};1;2\n"))
    assert instance.demand_rate[0] == demand
    assert f'"{witness}" in cell D2' in notes(instance)


def test_both_decimal_marks_in_one_file(tmp_path):
    message = refusal(write(tmp_path, f"{SEMICOLONS}\nA;1,20;5000;10;0.5;0.25\n"))
    assert '(cell B2): "1,20" is no number with a decimal point' in message


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (1, "-48", "is negative"), (1, "", "0 to leave the product out"), (2, "0", "above zero"),
        (3, "nan", "no finite number"), (3, "1e999", "no finite number"), (3, "1e40", "is outside"),
        (4, "soon", "is no number"), (4, "5%", "does not suit"), (4, "$5", "amount of money"),
        (3, "=B2*2", "formula"), (1, "1:30", "is a time"), (0, "", "no name"), (0, "A", "in row 2 too"),
    ],
)  # fmt: skip
def test_a_bad_cell_is_named_by_row_and_column(tmp_path, column, cell, cause):
    message = refusal(write(tmp_path, with_cell(2, column, cell)))
    assert f'line.csv, row 3, column "{TEXTBOOK[0][column]}"' in message
    assert cause in message


def test_problems_of_one_kind_are_told_together(tmp_path):
    rows = [TEXTBOOK[0][:-1], *([f"P{i}", 1, 100, "?", 1] for i in range(50))]
    message = refusal(write(tmp_path, rows))
    assert "2 problems" in message
    assert "no column for holding_cost" in message
    assert "The same holds for D3, D4, D5, D6, D7, D8, D9, D10 and 41 more." in message


def test_two_currencies(tmp_path):
    assert "another currency" in refusal(write(tmp_path, f"{PLAIN}\nA,1,5,$10,1,€2\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PLAIN}\nA,1,200,5000,10,0.5,0.06\n", "7 cells"),
        (f"{PLAIN},remark\nA,1,200,5000,10,0.5,0.06,\nB,1,20,5,1,1,\n", "8 cells"),
        (f"{PLAIN}\nA,1,200,10,0.5\n", "is empty"),
        (f"{PLAIN}\nA,1,200,10,0.5,1\nB,1,200,10,0.5,1\nC;1;200;10;0.5;1\n", "all in one cell"),
        (f'{PLAIN},remark\nA,1,200,10,0.5,1,"big\nB,1,200,10,0.5,1,\n', "not closed"),
        (f'{PLAIN}\nA,1,200,10,0.5,1\n"B,1,200,10,0.5,1', "all in one cell"),
        (f"{PLAIN}\n", "no product row"),
        (f"{PLAIN}\nA,0,200,10,0.5,1\n", "no product has a demand"),
        ("A,1,200,10,0.5,1\n", "no header row"),
        ("", "empty"),
        ('{"runs": []}', "JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    ],
)
def test_broken_files(tmp_path, text, cause):
    assert cause in refusal(write(tmp_path, text))


@pytest.mark.parametrize(
    "rows",
    [
        [["sep=,"], *TEXTBOOK],
        [*TEXTBOOK, ["Total", 100, 400, 2300, 1.75, 0.148]],
        [*TEXTBOOK, ["All products", 100, 400, 2300, 1.75, 0.148]],
        [*TEXTBOOK, ["Total", 90, 400, 2300, 1.75, 0.148]],
        [*TEXTBOOK, ["TOTAL:", 99]],
        [*TEXTBOOK, ["", 100]],
        [*TEXTBOOK, ["Total of line 4", 100, "", 2300]],
        [*TEXTBOOK, ["Average", 33.33, 133.3, 766.7, 0.583, 0.0493]],
        [TEXTBOOK[0], ["Grand total", 100, 400, 2300, 1.75, 0.148], *TEXTBOOK[1:]],
        [*TEXTBOOK[:3], ["Subtotal", 68, 300, 1300, 0.75, 0.1], TEXTBOOK[3], ["Total", 100, 400, 2300, 2, 1]],
        [*TEXTBOOK[:2], ["Slow movers"], TEXTBOOK[0], *TEXTBOOK[2:]],
        [*TEXTBOOK, ["D", 0, "", "#DIV/0!"]],
        [*TEXTBOOK, ["Source: sales", " as of March"]],
    ],
)
def test_rows_that_are_no_products(tmp_path, rows):
    instance = load(write(tmp_path, rows))
    assert is_textbook(instance)
    assert rows[0] == ["sep=,"] or "skipped" in notes(instance) or 'no demand: "D"' in notes(instance)


@pytest.mark.parametrize("name", ["Total", "Total Care", "Mean Green"])
def test_a_product_with_the_name_of_a_total(tmp_path, name):
    for above in (1, 3):
        rows = [TEXTBOOK[0], *([f"P{i}", 10, 100, 5, 1, 1] for i in range(above)), [name, 7, 100, 5, 1, 1]]
        assert load(write(tmp_path, rows)).products[-1] == name


def test_a_product_called_total_that_is_like_the_others(tmp_path):
    rows = [TEXTBOOK[0], *([name, 10, 100, 5, 1, 1] for name in ("A", "Total", "B"))]
    assert len(load(write(tmp_path, rows))) == 3


def test_a_total_that_does_not_add_up(tmp_path):
    assert "looks like a total" in refusal(write(tmp_path, [*TEXTBOOK, ["Total", 130, 500, 2500, 2, 0.2]]))


def test_names_stay_as_they_are(tmp_path):
    names = ["007", "1.0", "=1+1", "<b>", "NA", "#3", "رنگ\u200cها", "红"]
    rows = [TEXTBOOK[0], *([name, 1, 100, 1, 1, 1] for name in [*names, '="008"', '"a, b"'])]
    assert load(write(tmp_path, rows)).products == (*names, "008", "a, b")


def test_an_encoding_that_cannot_be_told_is_asked_for(tmp_path):
    path = write(tmp_path, f"{PLAIN}\nБелый,1,5,1,1,1\n".encode("cp1251"))
    assert "--encoding" in refusal(path)
    assert load(path, encoding="cp1251").products == ("Белый",)


@pytest.mark.parametrize("separator", [" ", "   ", " | ", "; "])
def test_typed_separators(tmp_path, separator):
    assert is_textbook(load(write(tmp_path, "\n".join(separator.join(map(str, row)) for row in TEXTBOOK))))


@pytest.mark.parametrize(
    "limit", ["MAX_SPREADSHEET_BYTES", "MAX_SHEET_ROWS", "MAX_SHEET_CELLS", "MAX_PRODUCTS"]
)
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(size_limits, limit, 2)
    assert "than the limit of" in refusal(write(tmp_path, TEXTBOOK))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("note\n" * 250 + f"{PLAIN}\nA,1,5,1,1,1\n", "first 200 rows"),
        ("a,long,note\n" * 250 + f"{PLAIN}\nA,1,5,1,1,1\n", "first 200 rows"),
        ("," * 2100 + PLAIN + "\n" + "," * 2100 + "A,1,5,1,1,1\n", "first 2,000 columns"),
    ],
    ids=["low", "low under text", "far right"],
)
def test_a_header_beyond_the_search_is_told_the_limit(tmp_path, text, limit):
    assert limit in refusal(write(tmp_path, text)).splitlines()[0]


def test_the_last_cell_of_each_row_counts_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_SHEET_CELLS", 22)
    assert "more cells than the limit of 22" in refusal(write(tmp_path, TEXTBOOK))


def test_a_folder_is_called_one_where_the_system_denies_permission(tmp_path, monkeypatch):
    def deny(*arguments):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", deny)
    assert "it is a folder" in refusal(tmp_path)
