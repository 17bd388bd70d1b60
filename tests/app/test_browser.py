"""Each screen and each guard, in Chromium. Other sites are played by a server of the test's own."""

import csv
import re
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from elsp_opt import InfeasibleError
from elsp_opt.app.inputs import problem_of
from elsp_opt.app.searches import Design, Plan
from elsp_opt.core import size_limits
from elsp_opt.search.isolation import Worker
from tests.app.support import FILES, MARKUP, PRODUCTS, SETTINGS, plan_of, planned_project
from tests.app.test_searches import Crash

pytestmark = pytest.mark.timeout(900)


def show(page, app, project, screen):
    page.goto(f"{app.address}#/{project.id}/0/{screen}")


def button(page, name):
    return page.get_by_role("button", name=re.compile(f"^{re.escape(name)}"))


def go_to(page, screen):
    page.get_by_role("navigation").get_by_role("link", name=screen).click()


def said(page, text):
    expect(page.locator(".toasts")).to_contain_text(text)


def drop_files(page, files):
    page.evaluate(
        """(files) => {
            const dataTransfer = new DataTransfer();
            for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        {name: data.decode() for name, data in files.items()},
    )


def drag(page, source, right, down=0):
    box = page.locator(source).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=2)


def run_of(project, id):
    return next(run for run in plan_of(project).runs if run.id == id)


def test_from_dropped_files_to_a_plan(page, app):
    page.goto(app.address)
    expect(page.get_by_text("Drop your export here")).to_be_visible()
    drop_files(page, {"notes.pdf": b"x"})
    said(page, "this is no workbook")
    drop_files(page, {"notes.csv": b"hello world"})
    said(page, "This cannot be planned")
    assert app.api.library.ids() == []
    unclear = PRODUCTS.replace("production_rate", "Rate").encode()
    drop_files(
        page,
        FILES | {"drinks.csv": unclear, "drinks.toml": SETTINGS.replace("hours-per-day = 8", "").encode()},
    )
    button(page, "“Rate” is the production rate").click()
    page.get_by_label("Hours per day").fill("8")
    page.keyboard.press("Enter")
    expect(page.get_by_text("3 products on 2 lines")).to_be_visible()
    button(page, "Columns").click()
    page.get_by_label("min_lot of").select_option("")
    said(page, "No column is the min lot")
    button(page, "Settings").click()
    page.get_by_label("Holidays").fill("Atlantis")
    page.keyboard.press("Enter")
    expect(page.locator(".toast.failed")).to_contain_text("Atlantis")
    expect(page.get_by_label("Holidays")).to_have_value("")
    go_to(page, "Board")
    expect(page.get_by_text("There is no plan yet")).to_be_visible()
    button(page, "Make the plan").click()
    said(page, "Made a plan")
    plan = plan_of(app.api.library.project(app.api.library.ids()[0]))
    expect(page.locator(".run")).to_have_count(len(plan.runs))
    expect(button(page, "Cost")).to_contain_text(f"{plan.cost:,.0f}")


def test_an_example_is_one_click_away_and_a_project_can_be_deleted(page, app):
    page.goto(app.address)
    button(page, "The same, as a raw").click()
    expect(page.locator(".question").first).to_be_visible()
    page.get_by_role("link", name="Projects").click()
    button(page, "Delete dairy-export").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_text("Your projects")).to_be_hidden()
    assert list(app.api.library.folder.iterdir()) == []


def test_a_correction_is_marked_outlasts_the_export_and_can_be_reset(page, app, project):
    show(page, app, project, "data")
    button(page, "Figures").click()
    cell = page.get_by_role("textbox", name="Least lot of Cola")
    cell.fill("many")
    cell.press("Enter")
    expect(page.locator(".grid .error")).to_contain_text("“Least lot” must be a")
    expect(cell).to_have_value("many")
    cell.fill("1,250")
    cell.press("Enter")
    expect(page.locator(".corrected input")).to_have_value("1,250")
    expect(page.get_by_role("textbox", name="Least lot of Lime")).to_be_focused()
    drop_files(page, FILES | {"drinks.csv": PRODUCTS.replace(",100", ",150").encode()})
    button(page, "Take it in").click()
    expect(cell).to_have_attribute("title", "The file has 150.")
    expect(cell).to_have_value("1,250")
    button(page, "Reset Least lot of Cola").click()
    expect(cell).to_have_value("150")
    expect(page.locator(".corrected")).to_have_count(0)


def test_stock_and_a_line_s_rate_are_corrected_and_outlast_the_export(page, app, project):
    def now():
        problem = problem_of(project, project.scenario("0").step.inputs)
        rates = [problem.routing(line, "Cola").production_rate for line in ("L1", "L2")]
        return pytest.approx([problem.products[0].opening_stock, *rates])

    def next_export(*, keep_stock):
        drop_files(page, FILES | {"drinks.csv": PRODUCTS.replace(",300", ",350").encode()})
        if keep_stock:
            page.get_by_label("Keep the corrected stock of 1 product").check()
        button(page, "Take it in").click()
        expect(page.get_by_role("dialog")).to_be_hidden()

    show(page, app, project, "data")
    button(page, "Figures").click()
    for name, text in (("Free stock of Cola", "0"), ("Output an hour of Cola on L2", "80")):
        page.get_by_role("textbox", name=name).fill(text)
        page.keyboard.press("Enter")
    expect(page.locator(".corrected")).to_have_count(2)
    next_export(keep_stock=True)
    assert now() == [0, 100, 80]
    next_export(keep_stock=False)
    assert now() == [350, 100, 80]
    button(page, "Reset Output an hour of Cola on L2 to 100").click()
    expect(page.locator(".corrected")).to_have_count(0)
    assert now() == [350, 100, 100]


def test_a_date_is_written_as_on_the_rest_of_the_page_and_never_guessed(page, app, project):
    show(page, app, project, "board")
    page.locator("#run-R2").click()
    start, field = page.get_by_label("Start"), page.locator(".inspector .date")
    expect(start).to_have_value("3 Mar 2027 07:00")
    for text in (
        "03/04/2027 07:00",
        "31 Apr 2027 07:00",
        "4 Mai 2027 07:00",
        "4 Mar 2027",
        "4 Mar 2027 25:00",
    ):
        start.fill(text)
        expect(start).to_have_js_property("validationMessage", "Write it like 3 Mar 2027 07:00.")
    for text, weekday in (("2027-03-05 8:00", "Fri"), ("2 march 2027 8:00", "Tue")):
        start.fill(text)
        expect(field).to_have_attribute("data-weekday", weekday)
    field.locator("[type=date]").fill("2027-03-04")
    expect(start).to_have_value("4 Mar 2027 08:00")
    button(page, "Apply").click()
    said(page, "Moved R2 to L1, Thu 4 Mar 08:00")
    go_to(page, "Data")
    button(page, "Settings").click()
    page.get_by_label("Last day").fill("9 Mar 2027")
    page.keyboard.press("Enter")
    expect(page.locator(".ready")).to_contain_text("Tue 9 Mar 2027")


def test_an_extra_shift_is_planned_in_a_scenario_of_its_own(page, app, project, tab):
    # Only a Saturday can make Lime for the second week.
    tab.change("drop", run="R1")
    tab.change(
        "configure", label="x", add={"closed": ["L1,2027-03-01,2027-03-05", "L1,2027-03-08,2027-03-12"]}
    )
    show(page, app, project, "board")
    button(page, "Add an extra shift").click()
    expect(page.get_by_label("From")).to_have_value("6 Mar 2027 06:00")
    page.get_by_label("To", exact=True).fill("6 Mar 2027 05:00")
    button(page, "Add and plan again").click()
    expect(page.get_by_role("dialog")).to_contain_text("must be later")
    page.get_by_label("To", exact=True).fill("6 Mar 2027 12:00")
    button(page, "Add and plan again").click()
    page.get_by_role("button", name="Plan", exact=True).click()
    said(page, "Planned again")
    expect(page.get_by_role("row", name="What differs")).to_contain_text(
        "L1 works extra from Sat 6 Mar 06:00"
    )
    expect(page.get_by_role("row", name="lines are open").get_by_role("cell")).to_contain_text(["160", "86"])
    plan = plan_of(project, list(project.content.scenarios)[1])
    assert {run.start.day for run in plan.runs if run.line == "L1"} == {6}
    assert "extra-shift" not in project.scenario("0").step.inputs.settings
    page.get_by_role("link", name="Open Extra shift").click()
    expect(page.locator("[data-line=L1] .extra")).to_have_text("Extra shift")


def test_runs_are_dragged_and_resized_by_mouse(page, app, project):
    show(page, app, project, "board")
    day, hour = (
        page.locator(".day").first.bounding_box()["width"],
        page.locator("#run-R2").bounding_box()["width"] / 7,
    )
    lane = page.locator(".lane").first.bounding_box()["height"]
    drag(page, "#run-R2", day, lane)
    # 700 units are held for one midnight less.
    expect(page.locator(".verdict")).to_contain_text("Cost −35")
    page.mouse.up()
    said(page, "Moved R2 to L2, Thu 4 Mar 07:00")
    expect(button(page, "Cost")).to_contain_text("800−35")
    drag(page, "#run-R2 .handle", -2 * hour)
    page.mouse.up()
    said(page, "Resized R2")
    assert run_of(project, "R2").quantity == pytest.approx(500, abs=30)
    expect(page.locator(".tile.short")).to_be_visible()
    expect(page.locator(".figures .note")).to_contain_text("gap unknown")
    drag(page, "#run-R1", 0, lane)
    expect(page.locator(".verdict")).to_contain_text("Line L2 cannot make Lime.")
    page.mouse.up()
    said(page, "Line L2 cannot make Lime.")
    assert run_of(project, "R1").line == "L1"


def test_the_block_that_is_dragged_lands_where_it_is_dropped(page, app, project, tab):
    tab.change("alter", run="R3", start="2027-03-05T13:58:00")
    show(page, app, project, "board")
    button(page, "2 weeks").click()
    # Monday's block, after the weekend, goes to Tuesday.
    drag(page, "#run-R3 .piece >> nth=-1", page.locator(".day").first.bounding_box()["width"])
    page.mouse.up()
    expect(page.locator(".toasts")).to_contain_text(re.compile("Moved R3 to L2, (Mon 8 Mar 13|Tue 9 Mar 06)"))


def test_every_edit_works_by_keyboard_and_can_be_undone(page, app, project):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    show(page, app, project, "board")
    page.get_by_role("application").focus()
    press("ArrowRight", "ArrowRight", "Control+Shift+ArrowRight", "Shift+ArrowRight", "-", "Enter")
    said(page, "Moved R2")
    assert (run_of(project, "R2").start, run_of(project, "R2").quantity) == (datetime(2027, 3, 4, 8), 665)
    press("p")
    said(page, "Pinned R2")
    press("Delete")
    said(page, "Free it first")
    press("ArrowDown", "Delete")
    said(page, "Dropped R3")
    press("Control+z")
    expect(page.locator("#run-R3")).to_be_visible()
    press("Control+y")
    expect(page.locator("#run-R3")).to_be_hidden()
    press("a")
    page.get_by_role("dialog").get_by_label("Quantity").fill("300")
    press("Enter")
    said(page, "Added R3 on L2")
    expect(page.get_by_role("application")).to_be_focused()
    press("Enter", "Tab", "4", "0", "0", "Enter")
    said(page, "Resized R3 to 400")


def test_a_problem_leads_to_its_run_and_stock_and_a_closure_to_a_new_plan(page, app, project, tab):
    tab.change("alter", run="R3", start="2027-03-05T07:00:00")
    # That edit is forgotten, so that only the next is pinned.
    tab.change("pin", run="R3", to="time")
    tab.change("pin", run="R3", to=None)
    tab.change("alter", run="R2", start="2027-03-04T07:00:00")
    show(page, app, project, "board")
    page.locator(".problem", has_text="Soda").get_by_role("button").click()
    expect(page.locator(".run.chosen")).to_have_id("run-R3")
    expect(page.get_by_label("Stock of Soda").locator(".column.short")).to_contain_text("−100")
    button(page, "Add a closure").click()
    page.get_by_label("Reason").fill(reason := f"Belt, {MARKUP}")
    button(page, "Only add").click()
    expect(page.locator(".closure")).to_have_text(reason)
    expect(page.get_by_text("The data have changed")).to_be_visible()
    expect(page.locator(".run.clash")).to_have_id("run-R3")
    button(page, "Add an order").click()
    page.get_by_role("dialog").get_by_label("Quantity").fill("600")
    button(page, "Add and plan again").click()
    page.get_by_label("Freeze").select_option("1d")
    page.get_by_role("button", name="Plan", exact=True).click()
    said(page, "Planned again")
    expect(page.locator(".axis .frozen")).to_be_visible()
    expect(page.locator("[data-line=L2] .closure")).to_have_text(reason)
    assert (run_of(project, "R2").pin, run_of(project, "R2").start) == ("time", datetime(2027, 3, 4, 7))
    expect(page.locator(".problem, .run.clash")).to_have_count(0)
    button(page, "Changes").click()
    expect(page.locator(".items")).to_contain_text("Soda")
    assert [order.quantity for order in plan_of(project).problem.orders] == [600]


def test_the_board_draws_only_what_is_in_sight(page, app, project):
    show(page, app, project, "board")
    button(page, "2 days").click()
    expect(page.locator("#run-R1")).to_be_in_viewport()
    page.get_by_role("application").press("End")
    expect(page.locator(".run")).to_have_count(0)
    page.get_by_label("Find a product").fill("soda")
    page.keyboard.press("Enter")
    expect(page.locator("#run-R3")).to_be_in_viewport()


def test_a_search_shows_its_progress_stops_and_may_crash(page, app, project, monkeypatch):
    show(page, app, project, "board")
    button(page, "Plan again").click()
    page.get_by_label("Search for").select_option("600")
    page.get_by_label("Start afresh").check()
    page.keyboard.press("Enter")
    expect(page.locator(".searching")).to_contain_text("cost so far")
    button(page, "Stop and keep the best").click()
    expect(page.get_by_text("The search was interrupted")).to_be_visible()
    monkeypatch.setattr(Plan, "work", lambda *_: Crash())
    button(page, "Plan again").click()
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("The search failed")
    expect(page.locator(".run")).to_have_count(len(plan_of(project).runs))


def test_a_wheel_is_designed_and_followed(page, app, project):
    show(page, app, project, "wheel")
    page.get_by_label("Longest cycle").fill("1h")
    button(page, "Design the wheel").click()
    expect(page.get_by_text("No wheel came of this")).to_be_visible()
    page.get_by_label("Longest cycle").fill("1w")
    button(page, "Design the wheel").click()
    said(page, "Designed a wheel")
    expect(page.frame_locator("iframe").get_by_text("Gap", exact=True).first).to_be_visible()
    button(page, "Use it for the dated plan").click()
    page.get_by_role("button", name="Plan", exact=True).click()
    said(page, "Planned again")
    assert plan_of(project).wheel is not None


def test_a_search_that_finds_no_wheel_offers_what_to_do(page, app, project, monkeypatch):
    def none_found(*_, **__):
        raise InfeasibleError("drinks: none found.")

    forms = []
    monkeypatch.setattr(Design, "work", lambda design, *_: forms.append(design.form))
    monkeypatch.setattr(Worker, "call", none_found)
    show(page, app, project, "wheel")
    page.get_by_label("Rhythm").select_option("1w")
    page.locator("[name=line]").select_option("L1")
    for label in (
        "Design the wheel",
        "Design it for the whole",
        "Search for 2",
        "Design it without a rhythm",
    ):
        button(page, label).click()
    expect(page.get_by_label("Rhythm")).to_have_value("")
    expect(button(page, "Search for 10 minutes")).to_be_visible()
    assert forms[1:] == [{"period": "1w"}, {"period": "1w", "time-limit": "120"}, {"time-limit": "120"}]


def test_scenarios_stand_side_by_side(page, app, project):
    show(page, app, project, "scenarios")
    button(page, "New scenario").click()
    page.get_by_label("More forecast").fill("20")
    button(page, "Create").click()
    said(page, "Planned again")
    other = plan_of(project, list(project.content.scenarios)[1])
    assert other.problem.demand.sum() == pytest.approx(3600)
    cells = page.get_by_role("row", name=re.compile("^Cost")).get_by_role("cell")
    expect(cells).to_contain_text(["835", f"{other.cost:,.0f}"])
    expect(page.get_by_role("row", name="What differs")).to_contain_text("Forecast × 1.2")
    button(page, "Delete Forecast +20 %").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(cells).to_have_count(1)
    assert list(project.content.scenarios) == ["0"]


def test_the_week_prints_and_the_files_download(page, app, project):
    def saved(label):
        with page.expect_download() as download:
            button(page, label).click()
        return download.value

    show(page, app, project, "export")
    week = page.frame_locator("iframe")
    expect(week.locator(".runs tbody tr")).to_have_count(3)
    page.evaluate("() => { frames[0].print = () => (document.title = 'printed'); }")
    button(page, "Print this week").click()
    expect(page).to_have_title("printed")
    page.get_by_label("Week", exact=True).select_option("1")
    expect(week.get_by_text(re.compile("Week 10: 0.* open hours"))).to_have_count(2)
    orders = saved("Planned orders")
    assert orders.suggested_filename == "drinks - planned orders.csv"
    rows = csv.DictReader(orders.path().read_text(encoding="utf-8-sig").splitlines())
    assert [(row["product"], row["quantity"]) for row in rows] == [
        (name, "700") for name in ("Lime", "Cola", "Soda")
    ]
    assert (
        saved("Workbook").path().read_bytes()[:2] == saved("Files for the").path().read_bytes()[:2] == b"PK"
    )


def test_a_full_disk_a_second_tab_and_an_ended_app_are_shown(page, app, project, tab, fill_disk):
    show(page, app, project, "board")
    page.locator("#run-R3").click()
    make_room = fill_disk()
    page.keyboard.press("Delete")
    expect(page.locator(".saved")).to_have_text("Not saved")
    make_room()
    button(page, "Try again").click()
    expect(page.locator(".saved")).to_have_text("Saved")
    # Until its change is refused, this page hears nothing of the other tab.
    page.evaluate("Object.defineProperty(document, 'hidden', { value: true })")
    page.evaluate("import('./store.js').then((store) => store.refresh())")
    tab.ended()
    tab.change("drop", run="R2")
    button(page, "Undo").click()
    said(page, "changed in another tab")
    expect(page.locator(".run")).to_have_count(1)
    page.route("**/api/**", lambda route: route.abort())
    button(page, "Undo").click()
    expect(page.get_by_role("alert")).to_contain_text("no longer running")


def test_users_text_stays_text_and_nothing_comes_from_elsewhere(page, app):
    project, asked = planned_project(app.api.library, MARKUP), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(app.address)
    page.get_by_role("link", name=MARKUP).click()
    page.locator("#run-R1").click()
    expect(page.locator(".inspector")).to_contain_text(MARKUP)
    go_to(page, "Data")
    button(page, "Figures").click()
    expect(page.locator(".grid")).to_contain_text(MARKUP)
    show(page, app, project, "export")
    expect(page.frame_locator("iframe").locator(".runs").first).to_contain_text(MARKUP)
    assert [url for url in asked if not url.startswith(app.address) or url.endswith("/x")] == []


@pytest.fixture
def other_site():
    """Its address, and the paths that it was asked for."""

    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

        def log_message(self, *_):
            pass

    asked = []
    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as site:
        threading.Thread(target=site.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{site.server_port}/", asked
        site.shutdown()


def test_the_page_cannot_reach_another_site_or_a_file(page, app, other_site, monkeypatch):
    address, asked = other_site
    monkeypatch.setattr(size_limits, "MAX_EXPORT_BYTES", 10)
    page.goto(app.address)
    expect(page.get_by_text("MB in all")).to_be_visible()
    status = "(url) => fetch(url, { mode: 'no-cors' }).then((answer) => answer.status, () => 'blocked')"
    assert (page.evaluate(status, address), asked) == ("blocked", [])
    assert page.evaluate(status, "..%2Fguard.py") == 404
    drop_files(page, FILES)
    said(page, "too large")


def test_another_site_or_name_gets_nothing(page, app, other_site):
    assert page.goto(app.address.rsplit("/", 2)[0]).status == 403
    # Chromium takes every name under localhost for this computer.
    assert page.goto(app.address.replace("127.0.0.1", "other.localhost")).status == 403
    page.goto(other_site[0])
    post = """(url) =>
        fetch(url, { method: "POST", mode: "no-cors", body: '{"example": "dairy"}' }).catch(() => {})"""
    page.evaluate(post, app.address + "api/projects")
    socket = """(url) => new Promise((end) =>
        Object.assign(new WebSocket(url), { onopen: () => end("open"), onerror: () => end("refused") }))"""
    assert page.evaluate(socket, app.address.replace("http", "ws", 1)) == "refused"
    page.set_content(f'<iframe src="{app.address}"></iframe>')
    assert page.frames[1].url != app.address
    assert app.api.library.ids() == []
