"""The tables of a dated plan, one by one."""

from datetime import date, datetime, timedelta

import pytest

from elsp_opt import InputError, generate, inspect, load_dated
from elsp_opt.dated.core.tables import Batch, Shift
from elsp_opt.dated.files.own_runs import read_runs
from tests.dated.files.exports import (
    PRODUCTS,
    WANTED,
    as_files,
    as_workbook,
    asked,
    figures,
    plain,
    read,
    told,
)
from tests.support import ROOT

ON_LINES = [
    ["product", "line", *PRODUCTS[0][1:]],
    ["A", "L1", *PRODUCTS[1][1:]],
    ["A", "L2", *PRODUCTS[1][1:]],
    ["B", "L2", *PRODUCTS[2][1:]],
]
WEEKLY = [["product", "2027-03-01", "2027-03-08"], ["A", 500, 1000], ["B", 50, 0]]


def with_column(title, *values, rows=PRODUCTS):
    return [[*row, value] for row, value in zip(rows, (title, *values), strict=True)]


def worked(problem, line="line"):
    return [(f"{start:%d %H:%M}", f"{end:%d %H:%M}") for start, end in problem.working_time[line].spans]


def test_figures_come_in_hours_midnights_and_calendar_days():
    rows = PRODUCTS
    for column in (
        ("late_cost", 1.4, ""),
        ("shelf_life", 21, ""),
        ("release_time (h)", 30, ""),
        ("Safety stock (weeks)", 1, 0),
        ("opening_stock", -40, 7),
        ("production_cost", 3, 0),
        ("Min lot (days)", 2, 0),
    ):
        rows = with_column(*column, rows=rows)
    problem = read(plain(rows, forecast=WEEKLY))
    product, routing = problem.products[0], problem.lines[0].routings[0]
    assert (product.holding_cost, product.late_cost) == pytest.approx((0.05, 1.0))
    assert (product.shelf_life, product.release_time, product.safety_days, product.safety_stock) == (
        21,
        2,
        7,
        0,
    )
    assert (product.opening_stock, product.demand_rate, problem.products[1].late_cost) == (-40, 0, None)
    assert (
        routing.production_rate,
        routing.setup_time,
        routing.production_cost,
        routing.min_lot,
    ) == pytest.approx((100, 0.8, 3, 300))


def test_a_rate_counts_where_there_is_no_forecast_and_orders_consume_it():
    rows = with_column("demand_rate", 10, 20)
    assert read(plain(rows, forecast=WEEKLY[:2])).demand[:, 0].tolist() == [100, 20]
    assert read(plain(rows, orders=[WANTED[0], ["A", "2027-03-02", 30]]), last_day="2027-03-05").demand[
        0
    ].tolist() == [4, 34, 4, 4, 4]
    assert read(plain(with_column("demand_rate", "", 20))).demand.sum(axis=1).tolist() == [100, 200]
    assert read(plain(rows, orders=None)).days == 91


def test_what_ifs():
    files = plain(forecast=WEEKLY, orders=[WANTED[0], ["A", "2027-03-09", 400]])
    problem = read(
        files,
        scale={"forecast": 2, "forecast:B": 0.5},
        order=["B,2027-03-10,7"],
        closed=[",2027-03-02 10:00,2027-03-11"],
    )
    assert problem.demand.sum(axis=1).tolist() == pytest.approx([3000, 57])
    assert problem.demand[0, 8] == 400 + 1600 / 5
    assert worked(problem) == [("01 06:00", "01 14:00"), ("02 06:00", "02 10:00"), ("12 06:00", "12 14:00")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"order": ["C,2027-03-10,7"]}, 'no product matches "C"'),
        ({"order": ["A,03/04/2027,7"]}, "year first"),
        ({"order": ["A,7"]}, "PRODUCT,DATE,QUANTITY"),
        ({"closed": ["L9,2027-03-02,2027-03-03"]}, 'no line matches "L9"'),
        ({"closed": ["L1,2027-03-04,2027-03-02"]}, "not after the start"),
        ({"running": {"L1": "B"}}, "L1 has no rate for B"),
        ({"scale": {"forecast:C": 2}}, 'no product matches "C"'),
        ({"holidays": "DE-XX"}, "BY"),
        ({"holidays": "Narnia"}, "ISO code"),
        ({"look_ahead": "9 years"}, "1,100 days"),
        ({"bucket": "3h"}, "whole days"),
        ({"day_starts": "noon"}, "06:00"),
        ({"last_day": "2027-02-01"}, "before the first"),
    ],
)
def test_an_option_that_does_not_fit_is_named(options, cause):
    assert cause in told(plain(ON_LINES, forecast=WEEKLY), **options)


def test_the_first_day_is_today_or_a_question():
    today = date.today()
    for days, is_open in ((-1, True), (0, False), (7, False), (8, True)):
        due = today + timedelta(days)
        found = inspect(
            plain(orders=[WANTED[0], ["A", due, 5]]), time_unit="day", hours_per_day=8, days_per_week=5
        ).open
        assert [(one.asks.setting, one.asks.example) for one in found] == (
            [("first-day", str(due))] if is_open else []
        )
    assert asked(plain(orders=[*WANTED, ["A", "2099-01-01", 5]])).asks.setting == "last-day"


def test_day_and_month_are_asked_unless_some_table_shows_their_order():
    orders = [WANTED[0], ["A", "03/04/2027", 5]]
    assert asked(plain(orders=orders)).answers == ({"date-order": "day-first"}, {"date-order": "month-first"})
    assert read(plain(orders=orders), date_order="month-first").last_day == date(2027, 3, 4)
    stock = [["product", "quantity", "expires"], ["A", 5, "30/06/2027"]]
    assert read(plain(orders=orders, stock=stock)).last_day == date(2027, 4, 3)
    assert "some after it" in told(plain(orders=[*orders, ["A", "13/04/2027", 1], ["A", "04/13/2027", 1]]))
    spoilt = [WANTED[0], ["A", date(2027, 4, 3), 5], ["A", "03/25/2027", 5]]
    assert "swapped day and month" in told(as_workbook({"Items": PRODUCTS, "Orders": spoilt}))


@pytest.mark.parametrize(
    ("table", "rows", "place"),
    [
        ("orders", [*WANTED, ["A", "soon", 5]], "B3"),
        ("orders", [*WANTED, ["A", "2027-02-30", 5]], "B3"),
        ("orders", [*WANTED, ["A", "2027-03-02", -5]], "C3"),
        ("orders", [*WANTED, ["A", "2027-03-02", ""]], "C3"),
        ("orders", [*WANTED, ["", "2027-03-02", 5], ["B", "2027-03-02", 5]], "A3"),
        ("orders", [*WANTED, ["A", "2027-03-02", 1, 200]], "C3"),
        ("orders", [*WANTED, ["A", "2027-03-02", "5 pallets"]], "C3"),
        ("forecast", [["product", "2027-03-01", "2027-03-08", "2027-03-01"], ["A", 1, 2, 3]], "D1"),
        ("forecast", [["product", "2027-03-01", "2027-03-80", "2027-03-15"], ["A", 1, 2, 3]], "C1"),
        ("forecast", [WEEKLY[0], ["A", 5, "tbd"], ["B", 1, 1], ["B", 1, 1]], "C2"),
        ("firm", [["line", *WANTED[0]], ["L1", "B", "2027-03-02", 5]], "D2"),
        ("firm", [["line", *WANTED[0]], ["L1", "A", "2027-03-06", 5]], "C2"),
        ("firm", [["line", *WANTED[0]], ["", "A", "2027-03-02", 5]], "D2"),
        ("firm", [["line", *WANTED[0]], ["L7", "A", "2027-03-02", 5]], "A2"),
        ("calendar", [["line", "from", "to", "state"], ["", "2027-03-05", "2027-03-02", "closed"]], "C2"),
        ("calendar", [["line", "from", "to", "state"], ["", "2027-03-05", "2027-03-05", "maybe"]], "D2"),
        ("shifts", [["line", "day", "start", "end"], ["L1", "Mon", "06:00", "25:00"]], "D2"),
        ("shifts", [["line", "day", "start", "end"], ["L1", "Someday", "06:00", "14:00"]], "B2"),
    ],
)
def test_a_fault_is_told_with_its_cell(table, rows, place):
    finding = asked(plain(ON_LINES, **{table: rows}))
    assert (finding.sheet, finding.cell) == (f"plant.{table}.csv", place)


def test_totals_are_not_demand():
    rows = [
        ["Item", "Depot", "Jan 27", "Feb 27", "Mar 27", "Q1 2027"],
        ["A", "N", 10, 20, 30, 60],
        ["A", "S", 1, 2, 3, 6],
        ["A", "Total", 11, 22, 33, 66],
        ["B", "N", 5, 5, 5, 15],
        ["", "", 16, 27, 38, 81],
        ["Printed by the planning office"],
    ]
    assert read(plain(forecast=rows), first_day="2027-01-01").demand.sum(axis=1).tolist() == pytest.approx(
        [66, 15]
    )


def test_a_row_of_units_and_codes_that_became_numbers():
    products = with_column(
        "Cases per pallet",
        10,
        20,
        rows=[PRODUCTS[0], ["10010", *PRODUCTS[1][1:]], ["10020", *PRODUCTS[2][1:]]],
    )
    orders = [
        WANTED[0],
        ["-", "", "pallets"],
        ["10,010", "2027-03-01", 3],
        ["1.0020E+04", "2027-03-01", 4],
        ["Total", "", 7],
    ]
    assert read(plain(products, orders=orders)).demand.tolist() == [[30], [80]]
    assert '"1.002E+04"' in told(plain(products, orders=[WANTED[0], ["1.002E+04", "2027-03-01", 4]]))


def test_another_table_shows_that_a_point_groups_thousands():
    files = as_files(
        {"plant": PRODUCTS, "plant.orders": [WANTED[0], ["A", "2027-03-01", "1.440"]]}, separator=";"
    )
    assert read(files).demand[0, 0] == 1440
    files["plant.orders.csv"] = files["plant.orders.csv"].replace(b"1.440", b"1,440")
    assert {"decimal": "comma"} in asked(files).answers


def test_periods_that_overlap_are_refused():
    rows = [["product", "2027-W13", "Apr 2027"], ["A", 5, 0], ["B", 0, 20]]
    assert read(plain(forecast=rows)).demand.sum() == pytest.approx(25)
    assert "overlap, and both have some of B" in told(plain(forecast=[*rows, ["B", 1, 0]]))


def test_a_forecast_in_thousands_needs_its_factor():
    rows = [["Forecast in thousands"], *WEEKLY]
    assert asked(plain(forecast=rows)).asks.setting == "scale.forecast"
    assert read(plain(forecast=rows), scale={"forecast": 1000}).demand[1].sum() == 50_000


def test_stock_by_batch():
    rows = [
        ["product", "quantity", "status", "usable", "Production date"],
        ["A", 10, "", "2027-03-04", ""],
        ["A", 20, "Q2", "", "2027-02-27"],
        ["A", 30, "blocked", "", ""],
        ["B", -5, "", "", ""],
    ]
    files = plain(with_column("shelf_life (days)", 10, ""), stock=rows)
    assert {"status.Q2": "held"} in asked(files).answers
    assert asked(files, status={"Q2": "held"}).asks.setting == "hold-time"
    problem = read(files, status={"Q2": "held"}, hold_time="2d")
    assert problem.stock == (
        Batch("A", 10, date(2027, 3, 4)),
        Batch("A", 20, date(2027, 3, 3), date(2027, 3, 9)),
    )
    assert problem.products[1].opening_stock == -5
    assert read(files, status={"Q2": "blocked"}, storage_limit=99).stock[1:] == (
        Batch("A", 20, date.max),
        Batch("A", 30, date.max),
    )


def test_whether_the_stock_includes_what_is_blocked_is_a_question():
    files = plain(stock=[["Item", "On hand", "Blocked"], ["A", 100, 30]])
    assert [read(files, settings=answer).stock[0].quantity for answer in asked(files).answers] == [70, 100]


@pytest.mark.parametrize(("counted", "free", "surplus"), [(0, [], 0), (50, [40, 10], 0), (130, [40, 60], 30)])
def test_a_corrected_stock_keeps_the_holds_and_the_latest_batches(counted, free, surplus):
    rows = [
        ["product", "quantity", "usable", "expires"],
        ["A", 40, "", "2027-04-20"],
        ["A", 60, "", "2027-03-10"],
        ["A", -3, "", ""],
        ["A", 7, "2027-03-04", ""],
        ["B", 5, "", ""],
    ]
    problem = read(plain(stock=rows), set={"opening_stock:A": counted})
    assert [one.quantity for one in problem.stock] == [*free, 7, 5]
    assert [one.opening_stock for one in problem.products] == [surplus, 0]


def test_a_figure_for_one_line_wins_over_that_for_all():
    problem = read(plain(ON_LINES), set={"production_rate:A@l2": 80, "production_rate:A": 160})
    rates = [one.production_rate for line in problem.lines for one in line.routings]
    assert rates == pytest.approx([20, 10, 50])
    assert any("is not used" in note for note in read(plain(ON_LINES), set={"min_lot:B@L1": 1}).notes)


def test_an_extra_shift_opens_a_line_unless_it_is_closed_and_both_have_reasons():
    problem = read(
        plain([[cell if cell != "L2" else "Hall 2, left" for cell in row] for row in ON_LINES]),
        extra_shift=["Hall 2, left,2027-03-06 06:00,2027-03-06 14:00"],
        closed=["Hall 2, left,2027-03-06 08:00,2027-03-06 09:00, 45012, new belt"],
    )
    assert [one.reason for one in problem.calendar] == ["Extra shift", "45012, new belt"]
    extra = set(worked(problem, "Hall 2, left")) - set(worked(problem, "L1"))
    assert extra == {("06 06:00", "06 08:00"), ("06 09:00", "06 14:00")}


def test_stock_in_two_places_must_agree_and_counts_once():
    rows, stock = with_column("opening_stock", 100, 7), [["product", "quantity"], ["A", 60], ["A", 40]]
    problem = read(plain(rows, stock=stock))
    assert ([one.opening_stock for one in problem.products], len(problem.stock)) == ([0, 7], 2)
    assert {"stock": "none"} in asked(plain(rows, stock=stock[:2])).answers
    assert asked(plain(with_column("Inventory", 100, 7))).answers[0] == {"column.opening_stock": "Inventory"}


def test_the_storage_limit_counts_pallets_if_every_product_has_them():
    assert not read(plain(), storage_limit=900).storage_in_pallets
    assert read(plain(with_column("units_per_pallet", 10, 20)), storage_limit=900).storage_in_pallets
    files = plain(with_column("units_per_pallet", 10, ""))
    assert not read(files, settings=asked(files, storage_limit=900).answers[0]).storage_in_pallets


def test_a_firm_run_that_is_overdue_starts_when_its_line_next_works():
    files = plain(ON_LINES, firm=[["product", "date", "quantity"], ["B", "2027-02-25", 5]])
    (run,) = read(files, first_day="2027-02-27").firm
    assert (run.line, run.date) == ("L2", date(2027, 3, 1))


def test_shifts_give_the_week_and_may_run_through_midnight():
    rows = [
        ["line", "day", "start", "end", "Break (min)"],
        ["", "Mon-Wed", "22:00", "06:00", 30],
        ["L2", "7", "6", "23:59", ""],
    ]
    problem = read(plain(ON_LINES, shifts=rows))
    assert [line.shifts for line in problem.lines] == [
        tuple(Shift(day, 22, 29.5) for day in range(3)),
        (Shift(6, 6, 24),),
    ]
    unsaid = {"hours_per_day": None, "days_per_week": None}
    assert asked(plain(ON_LINES, shifts=rows), **unsaid).asks.setting == "hours-per-day"
    problem = read(plain(ON_LINES, shifts=rows[:2]), **unsaid)
    assert (problem.hours_per_day, problem.days_per_week) == (7.5, 3)


def test_holidays_yield_to_the_calendar():
    rows = [["line", "from", "to", "state"], ["", "2027-01-01 10:00", "2027-01-01 12:00", "open"]]
    days = {"first_day": "2026-12-31", "last_day": "2027-01-07", "day_starts": "07:00"}
    assert [start for start, _ in worked(read(plain(calendar=rows), holidays="de-by", **days))] == [
        "31 07:00",
        "01 10:00",
        "04 07:00",
        "05 07:00",
        "07 07:00",
    ]


def test_hours_by_date_and_days_that_are_marked():
    days = {"last_day": "2027-03-06", "day_starts": "06:00"}
    hours = [
        ["Date", "Hours"],
        ["2027-03-01", 0],
        ["2027-03-02", 20],
        ["2027-03-03", 0],
        ["2027-03-04", 0],
        ["2027-03-05", 0],
        ["2027-03-06", "4,5"],
    ]
    assert worked(read(plain(calendar=hours), **days)) == [("02 06:00", "03 02:00"), ("06 06:00", "06 10:30")]
    marks = [
        ["Date", "Working day"],
        *([f"2027-03-0{day}", "Y" if day in (1, 6) else "N"] for day in range(1, 7)),
    ]
    assert worked(read(plain(calendar=marks), **days)) == [("01 06:00", "01 14:00"), ("06 06:00", "06 14:00")]


def test_a_line_s_own_changeovers_win_over_those_for_all():
    products = [
        ["product", "line", "production_rate", "holding_cost"],
        *([name, line, 80, 1] for name in "AB" for line in ("L1", "L2")),
    ]
    rows = [
        ["line", "from", "to", "time (min)", "cost"],
        ["", "A", "B", 30, 5],
        ["", "B", "A", 60, 6],
        ["L2", "A", "B", "X", "X"],
    ]
    problem = read(plain(products, changeovers=rows))
    assert problem.changeover("L1", "A", "B") == pytest.approx((0.5, 5))
    assert (problem.changeover("L2", "A", "B")[0], problem.changeover("L2", "B", "A")[1]) == (float("inf"), 6)
    assert "on line L1, from A to B" in told(plain(products, changeovers=[rows[0], *rows[2:]]))


def test_a_planner_s_own_runs():
    problem = read(plain(ON_LINES))
    rows = [
        ["id", "line", "product", "quantity", "unit", "setup_start", "start", "end"],
        ["R1", "l1", "A", 5, "", "2027-03-01 05:00", "2027-03-01 06:30", "2027-03-01 07:00"],
    ]
    assert read_runs(as_files({"runs": rows}), problem) == [("L1", "A", datetime(2027, 3, 1, 6, 30), 5)]
    rows = [["Artikel", "Datum", "Menge"], ["B", date(2027, 3, 2), 7]]
    assert read_runs(as_workbook({"Info": [["Plan"]], "Plan": rows}), problem) == [
        ("L2", "B", datetime(2027, 3, 2), 7)
    ]
    with pytest.raises(InputError, match="B2"):
        read_runs(as_files({"runs": [rows[0], ["B", "?", 7]]}), problem)


@pytest.mark.parametrize(("family", "lines"), [("families", 3), ("plant", None)])
def test_a_generated_problem_comes_back_from_its_files(family, lines, cli, tmp_path):
    options = ["--products", "12", "--weeks", "9", "--rules", *(["--lines", str(lines)] if lines else [])]
    assert cli("generate", family, *options, "--out", tmp_path / "made.csv").exit_code == 0
    loaded = load_dated(tmp_path / "made.csv", settings=tmp_path / "made.toml")
    assert figures(loaded) == pytest.approx(
        figures(generate(family, products=12, weeks=9, rules=True, lines=lines))
    )
    assert loaded.calendar


def test_the_templates_are_the_shipped_examples(cli, tmp_path):
    dairy = figures(load_dated("dairy"))
    cli("template", tmp_path / "own.xlsx", "--dated")
    assert figures(load_dated(tmp_path / "own.xlsx")) == pytest.approx(dairy)
    cli("template", tmp_path / "export.xlsx", "--export")
    answers = {
        "first_day": "2027-04-26",
        "carrying_rate": 0.6,
        "days_per_year": 250,
        "combine": "longest",
        "changeover_rate": 180,
    }
    for source in ("dairy-export", tmp_path / "export.xlsx"):
        assert figures(load_dated(source, **answers)) == pytest.approx(dairy)
    assert "dairy-export" in cli("instances").output


def test_the_stored_template_and_settings_open():
    samples = ROOT / "tests" / "samples"
    problem = load_dated(samples / "template-dated-1.xlsx")
    sizes = [len(getattr(problem, table)) for table in ("products", "forecast", "orders", "stock", "firm")]
    assert (sizes, problem.days, problem.lines[1].running) == ([8, 48, 3, 10, 2], 42, "20020")
    assert problem.changeover("Cups1", "10010", "10020") == pytest.approx((1, 180))
    export = load_dated("dairy-export", settings=samples / "settings-export-1.toml")
    assert (export.first_day, export.products[0].holding_cost) == (
        datetime(2027, 4, 26),
        pytest.approx(2.9 * 0.6 / 350),
    )


def test_an_export_past_a_limit_is_refused(tmp_path):
    for number in range(61):
        (tmp_path / f"{number}.csv").write_text("a")
    with pytest.raises(InputError, match="more files than the limit of 60"):
        load_dated(tmp_path)


@pytest.mark.parametrize(("hours", "span"), [(16, ("01 06:00", "01 22:00")), (24, ("01 00:00", "02 00:00"))])
def test_a_day_begins_at_six_unless_it_has_24_hours(hours, span):
    assert worked(read(plain(), hours_per_day=hours))[0][0] == span[0]
    by_date = [["Date", "Hours"], ["2027-03-01", hours], ["2027-03-02", 0]]
    assert worked(read(plain(calendar=by_date)))[0] == span


def test_hours_by_date_replace_the_whole_of_an_early_shift():
    shifts = [["line", "day", "start", "end"], ["", "Mon-Fri", "05:00", "13:00"]]
    files = plain(shifts=shifts, calendar=[["Date", "Hours"], ["2027-03-01", 0], ["2027-03-02", 4]])
    assert worked(read(files, last_day="2027-03-05"))[:2] == [
        ("02 05:00", "02 09:00"),
        ("03 05:00", "03 13:00"),
    ]


def test_a_misspelt_code_on_a_sheet_of_rules_is_asked_about():
    rules = [["product", "MOQ"], ["A", 500], ["Bb", 700]]
    finding = asked(as_workbook({"Products": PRODUCTS, "Lots": rules, "Orders": WANTED}))
    assert (finding.cell, finding.answers) == ("A3", ({"unknown-codes": "skipped"},))


@pytest.mark.parametrize(("title", "yes", "no"), [("Sperrkennzeichen", "X", ""), ("Blocked", "Yes", "No")])
def test_a_tick_blocks_a_row_of_stock(title, yes, no):
    rows = [["product", "quantity", title], ["A", 60, yes], ["A", 25, no]]
    assert read(plain(stock=rows)).stock == (Batch("A", 25),)


def test_a_table_s_name_counts_beside_a_date_and_is_otherwise_the_only_question():
    rows = [["Material", "Termin", "Menge"], ["A", "2027-03-02", 30]]
    assert read(as_files({"MARA": PRODUCTS, "MD63_20270226": rows}), bucket="1d").demand[0, 1] == 30
    assert "nothing says what they are" in asked(as_files({"MARA": PRODUCTS, "List": rows})).message


def test_a_doubtful_rate_in_the_routings_is_offered():
    items = [["Item No.", "Description", "holding_cost (per day)"], ["A", "Red", 1], ["B", "Blue", 1]]
    titles = ["Item No.", "Work Center No.", "Setup time (min)", "Setup cost", "Run Time (min)"]
    steps = [titles, ["A", "W1", 30, 80, 0.2], ["B", "W1", 45, 80, 0.25]]
    files = as_workbook({"Items": items, "Routing Lines": steps, "Orders": WANTED})
    (answer,) = asked(files).answers
    assert read(files, settings=answer).routing("W1", "A").production_rate == pytest.approx(300)
