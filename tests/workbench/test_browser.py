"""Whole studies by clicks alone, in Chromium with no network, from an empty folder."""

import json
import math
import re

import pytest
from helpers import chromium
from playwright.sync_api import expect
from typer.testing import CliRunner
from workbench_server import Workbench

from heatloom import kinds
from heatloom.cli import app
from heatloom.workbench.forms import case_shape
from heatloom.workbench.ports import offered
from heatloom_core.reading.documents import bundled_cases
from heatloom_core.reading.shapes import fields_of
from heatloom_core.report import money
from heatloom_core.schema import Case
from sim import PlantCase, Simulator

PATIENCE = 240_000
expect.set_options(timeout=40_000)
MESSY = """\
Dairy, stream data;;;;
Measured in March;;;;
;;;;
Virta;Anturi TI-101;Anturi TI-102;mCp (kW/K);Kommentti
Kuuma 1;170;60;3,0;pine
Kuuma 2;150;30;1,5;
Kylmä 1;20;135;2,0;
Kylmä 2;80;l40;4,0;from the drawing
"""
PASTED = "Stream\tTs (°F)\tTt (°F)\tCP (kW/K)\r\nH1\t302\t122\t2\r\nC1\t104\t248\t3\r\n"


class User:
    """A browser on a workbench. It can reach no other address."""

    def __init__(self, page, bench):
        self.page, self.bench, self.faults = page, bench, []
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._note)
        self.report = page.frame_locator("iframe")

    def _note(self, request):
        if not request.url.startswith((f"http://127.0.0.1:{self.bench.port}/", "data:", "blob:")):
            self.faults.append(request.url)

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=isinstance(name, str)).click()

    def step(self, title):
        self.page.locator(".side").get_by_role("link", name=title).click()
        expect(self.page.locator(".page h2")).to_contain_text(title)

    def start(self, choice, name):
        self.page.goto(self.bench.address)
        self.click(re.compile(f"^{choice} "))
        self.page.get_by_label("Name").fill(name)
        self.click("Start")
        expect(self.page.locator("header h1")).to_have_text(name)
        return self.bench.folder / name

    def field(self, *path):
        return self.page.locator(f"[data-path='{json.dumps(path, separators=(',', ':'))}']")

    def holder(self, *path):
        return self.page.locator(f"[data-holds='{json.dumps(path, separators=(',', ':'))}']")

    def choose_file(self, path, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.holder(*path).get_by_role("button", name="Choose a file").click()
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})

    def paste(self, text):
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+V")

    def type_row(self, *cells):
        for text in cells:
            self.page.keyboard.type(text)
            self.page.keyboard.press("Tab")

    def choose(self, label, option):
        """It waits until the page has been drawn again."""
        choice = self.page.get_by_label(label, exact=True).element_handle()
        choice.select_option(label=option)
        choice.wait_for_element_state("hidden")

    def add(self, label, option, name):
        self.page.get_by_label(label).select_option(label=option)
        self.page.get_by_role("dialog").get_by_label("Name").fill(name)
        self.page.keyboard.press("Enter")
        expect(self.page.locator(".part-editor h3")).to_have_text(name)

    def use_one_core(self):
        self.click("Run options")
        self.page.get_by_label("Processor cores").fill("1")
        self.click("OK")

    def leave_charts_undrawn(self):
        """They take most of a test's time, and the first two tests look at them."""
        idle = {"body": "Plotly = {react() {}}", "content_type": "text/javascript"}
        self.page.route("**/plotly.js", lambda route: route.fulfill(**idle))
        blank = {"body": "<p class=answer>A report", "content_type": "text/html"}
        self.page.route("**/files/report.html*", lambda route: route.fulfill(**blank))

    def finished(self, run):
        expect(self.page.locator(".toolbar h2")).to_have_text(run, timeout=PATIENCE)
        expect(self.report.locator(".answer")).to_be_visible()

    def result(self, study, number=1):
        return json.loads((self.bench.folder / f"results/{study.name}/run-{number}/result.json").read_bytes())


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    server = Workbench(tmp_path_factory.mktemp("empty"))
    yield server
    server.stop()


@pytest.fixture(scope="module")
def someone(fresh):
    """One window serves all tests, since opening one takes Chromium seconds."""
    with chromium() as browser:
        yield User(browser.new_page(viewport={"width": 1366, "height": 700}, reduced_motion="reduce"), fresh)


@pytest.fixture
def user(someone):
    someone.faults.clear()
    yield someone
    toasts = someone.page.locator(".toast").all_inner_texts()
    someone.page.goto("about:blank")
    someone.page.unroute_all()
    assert someone.faults == [] and not [text for text in toasts if "your attention" not in text]


def by_command_line(command, study, tmp_path, *flags):
    done = CliRunner().invoke(app, [command, str(study), "--out", str(tmp_path / "out"), "--jobs", "1", *flags])
    assert done.exit_code == 0, done.output
    return json.loads((tmp_path / "out/result.json").read_bytes())


def two_weeks(heading, value, gap=()):
    """As a Nordic meter exports them: semicolons, decimal commas, the day first."""
    hours = (hour for hour in range(14 * 24) if hour not in gap)
    rows = [f"{13 + h // 24}.01.2025 {h % 24:02}:00;{str(round(value(h), 2)).replace('.', ',')};{h}" for h in hours]
    return "\r\n".join([f"Tid;{heading};Mätare", *rows]).encode("cp1252")


def test_a_feasibility_study_goes_from_two_files_to_its_report(user, tmp_path):
    study, page = user.start("Sell heat to a town", "Sale"), user.page
    load = two_weeks("Last (kW)", lambda hour: 30_000 + 8000 * math.cos(hour / 3.82), gap=range(100, 105))
    user.choose_file(["town", "demand"], "last.csv", load)
    page.get_by_label("Column").select_option("Last (kW)")
    expect(page.locator(".from-file .shapelayer path")).to_have_count(1)
    expect(page.locator(".from-file .problem")).to_contain_text("2025-01-17 04:00 to 2025-01-17 08:00 (5 values)")
    page.get_by_label("Fill gaps").select_option("linear")
    expect(page.locator(".problem:visible")).to_have_count(0)
    # The mean load is 30 MW, which is 263 GWh a year.
    expect(page.locator(".tiles b")).to_have_text(["263 GWh", "38 MW", re.compile("6,9")])
    user.click("Next: Its temperatures")
    expect(user.holder("town", "return_temperature")).to_contain_text("Default: 45 °C")
    user.click("Next: Its plants")
    expect(user.holder("town", "plants", 0, "efficiency")).to_contain_text("Danish Energy Agency")
    user.field("town", "plants", 0, "size").fill("30")
    expect(page.locator(".tiles b")).to_have_text(["38 MW", "30 MW", "8 MW"])
    user.field("town", "plants", 0, "size").fill("50")
    user.click("Next: The site's heat")
    user.field("site", "ready_heat").fill("12")
    user.click("Run")  # too early, so it leads to what is missing
    expect(user.field("pipeline", "length")).to_have_attribute("aria-invalid", "true")
    user.field("pipeline", "length").fill("3")
    user.click("Next: Prices")
    prices = two_weeks("SE3 (EUR/MWh)", lambda hour: 60 + 25 * math.sin(hour / 3.82))
    user.choose_file(["electricity", "price"], "spot.csv", prices)
    page.get_by_label("Column").select_option("SE3 (EUR/MWh)")
    expect(page.locator(".facts")).to_contain_text("336 values, one every hour")
    user.use_one_core()
    user.click("All inputs", "link")
    user.field("analyses").select_option(label="no")
    user.click("Guide", "link")
    user.step("Report")
    user.click("Run the study")
    user.finished("Run 1")
    expect(user.report.locator(".answer")).to_contain_text("Build it")
    result = user.result(study)
    assert result == by_command_line("run", study, tmp_path)

    def gain_of(party):
        return page.locator(".sliders dl div", has_text=f"Gain of {party}").locator("dd")

    expect(gain_of("site")).to_have_text(money(result["parties"]["site"]["gain"], "EUR") + "/year")
    page.get_by_label("Price of the heat").press("Home")
    for_nothing = result["price_range"]["floor"] * result["heat_delivered"]
    expect(gain_of("site")).to_have_text(money(-for_nothing, "EUR") + "/year")


def test_a_messy_stream_table_becomes_a_network(user, tmp_path):
    """These are the four streams of Kemp's textbook, which need 20 kW of heating and 60 of cooling at 10 K."""
    study, page = user.start("Design or retrofit a network", "Dairy"), user.page
    user.choose_file(["streams"], "virrat.csv", MESSY.encode("cp1252"))
    for heading, meaning in (
        ("Virta", "Name"),
        ("Anturi TI-101", "Supply temp."),
        ("Anturi TI-102", "Target temp."),
    ):
        page.get_by_label(f"Meaning of {heading}").select_option(label=meaning)
    expect(page.locator("td.invalid")).to_have_text("l40")
    page.locator("td.invalid").dblclick()
    expect(user.field("streams", 3, "t_out")).to_have_attribute("aria-invalid", "true")
    user.field("streams", 3, "t_out").fill("150")
    expect(page.locator(".tiles b").first).to_have_text("60 kW")
    user.field("streams", 3, "t_out").fill("140")
    expect(page.locator(".tiles b")).to_have_text(["20 kW", "60 kW", "450 kW"])
    expect(page.locator(".curves .scatterlayer .trace")).to_have_count(2)
    user.click("Use it")
    user.click("All inputs", "link")
    user.field("search_effort").fill("0.05")
    user.click("Guide", "link")
    for title in ("Utilities", "Costs and rules", "Today's network", "Report"):
        user.click(f"Next: {title}")
    user.use_one_core()
    user.click("Find the network")
    user.finished("Run 1")
    expect(user.report.locator(".drawing").first).to_contain_text("Kylmä 2")
    assert user.result(study) == by_command_line("run", study, tmp_path)
    assert (study / "virrat.csv").read_bytes() == MESSY.encode("cp1252")


def test_a_run_outlives_a_reload_and_stopping_keeps_its_best(user):
    study, page = user.start("kaukas-network", "Long"), user.page
    user.leave_charts_undrawn()
    user.click("All inputs", "link")
    user.field("search_effort").fill("1000")
    user.use_one_core()
    user.click("Run")
    expect(page.locator(".best b")).to_be_visible(timeout=PATIENCE)
    page.reload()
    shown = float(page.locator(".best b").inner_text().split()[0].replace(",", ""))
    user.click("Stop and keep the best")
    user.finished("Run 1")
    expect(page.locator(".run .chip")).to_have_text("Stopped, best kept")
    result = user.result(study)
    assert result["status"] == "interrupted" and result["network"]["units"] and result["objective"] <= shown + 1


def test_two_scenarios_are_compared_and_a_number_is_swept(user, tmp_path):
    """H1 gives 200 kW and C1 needs 240. At 20 K, H1's last 20 kW are too cold for C1."""
    study, page = user.start("Find my heat targets", "Two"), user.page
    user.leave_charts_undrawn()
    user.field("streams", 0, "name").click()
    user.paste(PASTED)
    expect(page.locator(".tiles b").first).to_have_text("40 kW")
    user.use_one_core()
    user.click("Run")
    user.finished("Run 1")
    user.click("Guide", "link")
    user.step("Approach")
    user.field("min_approach").fill("20")
    page.get_by_role("link", name="Results").click()
    expect(page.locator(".result .banner")).to_contain_text("out of date")
    user.click("Run")
    user.finished("Run 2")
    expect(page.locator(".result .banner")).to_have_count(0)
    user.click("Rename")
    page.get_by_label("Name").fill("Wide")
    user.click("OK")
    user.finished("Wide")
    user.click("Compare")
    expect(page.locator(".toolbar h2")).to_have_text("Comparison")
    expect(user.report.locator(".answer")).to_contain_text("60 kW in “Wide”, which is 20 kW (50 %) higher")
    expect(user.report.locator(".answer")).to_contain_text("Minimum approach, from 10 K to 20 K")
    assert user.result(study, 2) == by_command_line("run", study, tmp_path)

    runs = [str(user.bench.folder / f"results/Two/run-{number}") for number in (1, 2)]
    CliRunner().invoke(app, ["compare", *runs, "--out", str(tmp_path)])
    with page.expect_download() as download:
        user.click("Download", "link")
    assert download.value.path().read_bytes() == (tmp_path / "comparison.html").read_bytes()

    user.click("Guide", "link")
    user.step("Approach")
    user.field("min_approach").click()
    user.click("Sweep…")
    page.get_by_label("Points").fill("3")
    user.click("Run the sweep")
    user.finished("Sweep: Minimum approach")
    assert user.result(study, 3) == by_command_line("sweep", study, tmp_path, "--vary", "min_approach=10:30:3")


def test_cells_are_typed_pasted_and_undone_as_in_a_spreadsheet(user):
    study, page = user.start("Find my heat targets", "Typed"), user.page
    user.leave_charts_undrawn()
    user.field("streams", 0, "name").click()
    user.type_row("H1", "150", "50", "2,5")
    user.field("streams", 1, "name").click()
    user.paste("C1\t40\t120\t3\r\nC2\t50\t60\t0.5 MW/K\r\n")
    expect(user.field("streams", 2, "cp")).to_have_value("0.5 MW/K")
    user.field("streams", 1, "name").click()
    page.get_by_title("Delete this row").nth(1).click()
    expect(user.field("streams", 1, "name")).to_have_value("C2")
    user.click("Undo")
    expect(user.field("streams", 1, "name")).to_have_value("C1")
    user.click("Save")
    expect(page.locator(".status")).to_have_text("Saved")
    assert (
        "streams:\n  - {name: H1, t_in: 150, t_out: 50, cp: 2.5}\n  - {name: C1," in (study / "case.yaml").read_text()
    )

    dropped = page.evaluate_handle(DROPPED_FILE)
    page.locator(".side").dispatch_event("drop", {"dataTransfer": dropped})  # beside the one field that takes a file
    expect(page.locator(".sheet")).to_contain_text("dropped")
    page.get_by_role("button", name="Next: Approach").press("Enter")
    expect(page.get_by_role("button", name="Next: Utilities")).to_be_focused()
    page.keyboard.press("Tab")
    expect(user.field("min_approach")).to_be_focused()
    page.locator(".page").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.locator(".toast")).to_contain_text("Nothing on this page takes a file")
    page.locator(".toast button").click()


DROPPED_FILE = """() => {
  const transfer = new DataTransfer();
  transfer.items.add(new File(["name,t_in,t_out,cp\\ndropped,90,40,1"], "dropped.csv"));
  return transfer;
}"""


def test_todays_network_is_put_in_order_by_clicks(user):
    user.leave_charts_undrawn()
    study = user.start("kaukas-network", "Retrofit")
    user.step("Today's network")
    for row, cells in enumerate([("E1", "H1", "C1", "50"), ("Cooler", "H1", "cooling water")]):
        user.field("existing", row, "name").click()
        user.type_row(*cells)
    user.click("Swap E1 and Cooler on H1")
    expect(user.page.locator(".unit-name")).to_have_text(["Cooler", "E1", "E1"])
    user.click("Save")
    expect(user.page.locator(".status")).to_have_text("Saved")
    assert (study / "case.yaml").read_text().endswith("retrofit: {today: {H1: [Cooler, E1], C1: [E1]}}\n")


COUNT_CLICKS = """() => {
  window.clicks = 0;
  addEventListener("click", () => clicks++, true);
  // A choice takes one click to open it and one to choose. A field that is filled takes one to get there.
  addEventListener("change", event => event.target.matches("select") && (clicks += 2), true);
  addEventListener("input", event => event.target.matches("input") && clicks++, true);
}"""


def test_a_back_pressure_plant_is_built_from_a_template_in_30_clicks(user, tmp_path):
    """The template's district condenser is deleted and built again, so that adding and connecting count too."""
    page, verdict = user.page, user.page.locator(".solved")
    user.leave_charts_undrawn()
    study = user.start("Model my steam plant", "Plant")
    clicks_so_far = 3  # the question, the name and Start
    page.evaluate(COUNT_CLICKS)
    user.click(re.compile("^Back-pressure"))
    expect(verdict).to_contain_text("delivers 60 MW of heat")
    user.click("district condenser")
    user.click("Delete")
    user.add("Add a component", "district condenser", "town")
    user.choose("Inlet", "exhaust (from second stage)")
    user.choose("Outlet", "drain (to drain pump)")
    expect(verdict).to_contain_text("5 specifications missing")
    user.field("components", "town", "duty").fill("25")
    user.field("components", "town", "terminal_difference").fill("3")
    user.click("town water in: Temperature")
    expect(user.field("streams", "town water in", "temperature")).to_be_focused()
    user.field("streams", "town water in", "temperature").fill("50")
    user.field("streams", "town water in", "pressure").fill("10")
    expect(verdict).to_contain_text("1 specification missing")
    page.locator("text[data-stream='town water out']").first.click()
    user.field("streams", "town water out", "temperature").fill("95")
    # Water at 10 bar takes 398.7 - 210.2 kJ/kg from 50 to 95 °C, so 25 MW heat 132.6 kg/s.
    expect(user.field("streams", "town water out", "flow")).to_have_attribute("placeholder", "132.6")
    expect(page.locator(".drawing")).to_contain_text("133 kg/s")
    user.click("Run")
    user.finished("Run 1")
    clicks = clicks_so_far + page.evaluate("clicks")
    assert clicks <= 30
    result = user.result(study)
    assert result == by_command_line("run", study, tmp_path)
    assert result["state"]["totals"]["heat"] == pytest.approx(65)

    user.click("Guide", "link")
    page.get_by_label("Part to edit").select_option("live steam")
    user.field("streams", "live steam", "flow").fill("30")
    page.reload()
    expect(verdict).to_contain_text("1 specification too many")
    user.click("Remove live steam: Flow")
    expect(verdict).to_contain_text("Solved")
    user.click("Next: Part load")
    page.get_by_label("Change a value").select_option(label="town: Duty, now 25 MW")
    user.field("part_load", "set", "town.duty").fill("15")
    expect(verdict).to_contain_text(re.compile("At part load .* delivers 55 MW"))


def test_a_sale_with_a_plant_streams_a_contract_and_a_loan_reaches_its_report(user):
    user.leave_charts_undrawn()
    page = user.page
    user.start("Model my steam plant", "Mill")
    user.click(re.compile("^Back-pressure"))
    user.step("Report")
    user.click("Use it in a heat sale")
    user.click("Start")
    user.choose_file(["town", "demand"], "load.csv", b"Load (MW)\n60\n45\n30\n20\n15\n25\n40\n55\n")
    user.step("Its plants")
    user.field("town", "plants", 0, "size").fill("70")
    user.step("The site's heat")
    user.field("site", "streams", 0, "name").fill("filtrate")
    user.field("site", "streams", 0, "medium").select_option(label="effluent")
    user.field("site", "streams", 0, "t_in").click()
    user.type_row("75", "50", "300")
    user.step("Its steam")
    expect(page.get_by_role("checkbox", name="district condenser")).to_be_checked()
    user.field("site", "fuel").select_option(label="wood")
    user.step("Pipeline")
    user.field("pipeline", "length").fill("4")
    user.step("The years")
    page.get_by_label("Add a trend").select_option(label="Fuel price of gas boiler")
    expect(user.field("trends", "town.plants.gas boiler.fuel_price")).to_be_focused()
    user.click("Remove")
    user.step("Contract")
    user.field("contract", "years").fill("15")
    user.field("heat_price").fill("32")
    expect(page.locator(".tiles b").first).to_have_text("32 EUR/MWh", timeout=PATIENCE)
    user.step("Financing")
    user.click("Add loan")
    user.field("finance", "site", "debt", "share").fill("70 %")
    user.field("finance", "site", "debt", "rate").fill("5 %")
    user.click("Save")
    expect(page.locator(".status")).to_have_text("Saved")
    page.reload()  # so that no preview of a half-typed loan is left
    cover = page.locator(".curves:not(.working) .tiles div", has_text="DSCR").locator("b")
    previewed = float(cover.inner_text(timeout=PATIENCE))
    user.click("All inputs", "link")
    user.field("analyses").select_option(label="no")
    user.use_one_core()
    user.click("Run")
    user.finished("Run 1")
    result = json.loads((user.bench.folder / "results/Heat sale from Mill/run-1/result.json").read_bytes())
    assert result["status"] == "converged" and result["network"]["units"] and result["steam"]["runs"]
    site = result["finance"]["site"]
    assert site["debt"] == pytest.approx(0.7 * site["investment"])
    assert site["min_dscr"] == pytest.approx(previewed, rel=0.1)
    expect(page.get_by_role("link", name="Financial model")).to_be_visible()


def historian_export():
    """The back-pressure template at twelve loads, had its boiler an efficiency of 0.83. Fuel is in kW."""
    template = offered()["templates"]["back-pressure"]
    simulator = Simulator(PlantCase(components=template["components"], streams=template["streams"]))
    rows = ["Time;process.duty;FQ-7;Outdoor"]
    for hour in range(12):
        fuel = simulator.run({"process.duty": 30 + hour, "boiler.efficiency": 0.83}).read("boiler.fuel_heat")
        rows.append(f"2025-01-06 {hour:02}:00;{30 + hour};{1000 * fuel + 20 * (-1) ** hour:.0f};{hour - 5}")
    return "\n".join(rows).encode()


def test_a_plant_is_fitted_to_an_uploaded_log(user):
    user.leave_charts_undrawn()
    study, page = user.start("Model my steam plant", "Fitted"), user.page
    user.click(re.compile("^Back-pressure"))
    user.step("Fit to a log")
    user.choose_file(["measurements"], "export.csv", historian_export())
    expect(page.locator(".log tbody tr").first).to_contain_text("An input")
    page.get_by_label("Quantity in FQ-7").select_option(label="boiler: Fuel heat")
    page.get_by_label("Unit of FQ-7").fill("kW")
    # Leaving the unit's field redraws the page, and a hand holds the button down for longer than that takes.
    page.get_by_label("boiler: Efficiency", exact=True).click(delay=300)
    user.click("Run")
    user.finished("Run 1")
    assert user.result(study)["fitted"]["boiler.efficiency"]["value"] == pytest.approx(0.83, abs=0.001)


def typed_tables():
    """For each table whose rows differ by `type`: a kind that has it, its path there, and the model of each type."""
    found = {}

    def search(kind, shape, path):
        for key, inner in shape.fields.items():
            row = inner.item or inner.entry
            if row and "type" in row.fields:
                models = {name: model for model in row.models for name in fields_of(model)["type"].choices}
                found.setdefault(row.models, (kind, [*path, key], models))
            elif not any(issubclass(model, Case) for model in inner.models):
                search(kind, inner, [*path, key])

    for kind in kinds.METHODS:
        search(kind, case_shape(kind), [])
    return list(found.values())


AROUND_THE_TABLE = {
    "simulate": "",
    "feasibility": "town: {demand: 9, outdoor_temperature: 5}\nsite: {ready_heat: 1}\npipeline: {length: 1}\n",
}


def test_each_type_of_each_kind_gets_its_own_form_and_gives_a_valid_case(user):
    page, bench = user.page, user.bench
    user.leave_charts_undrawn()
    tables = typed_tables()
    assert sum(len(models) for _, _, models in tables) >= 30
    for kind, path, models in tables:
        case = bench.write(f"{kind} types.yaml", f"kind: {kind}\n{AROUND_THE_TABLE[kind]}")
        page.goto(f"{bench.address}#case={case}&tab=inputs&page={path[0]}")
        for number, (name, model) in enumerate(models.items()):
            shown = user.holder(*path).evaluate(ADD_AND_FILL_IN, [name, number])
            assert {*shown, "type"} == set(model.model_fields), name
        for _ in range(3):  # what is missing besides comes to light one problem at a time
            page.get_by_role("button", name="Save", exact=True).dispatch_event("click")
            expect(page.locator(".status")).to_have_text("Saved")
            problems = bench.call("check", case=case)["problems"]
            for problem in problems:
                assert problem["missing"], problem
                user.field(*problem["path"]).fill("5")
        assert problems == []
        assert kinds.load_case(bench.folder / case).kind == kind


ADD_AND_FILL_IN = """async (table, [type, number]) => {
  const adder = table.querySelector(":scope > .under-grid select");
  adder.value = type;
  adder.dispatchEvent(new Event("change"));
  document.querySelector("dialog .primary").click();
  const cards = () => document.querySelectorAll(`[data-holds='${table.dataset.holds}'] > .card`);
  while (!cards()[number]) await new Promise(on => setTimeout(on, 5));
  const card = cards()[number];
  const depth = JSON.parse(card.dataset.holds).length;
  for (const input of card.querySelectorAll(".field:has(> .label > .required) input[data-path]")) {
    if (input.value) continue;
    input.value = input.matches(".number") ? "5" : JSON.parse(input.dataset.path).slice(-2).join(" ");
    input.dispatchEvent(new Event("input"));
  }
  return [...card.querySelectorAll("[data-holds]")].map(field => JSON.parse(field.dataset.holds)[depth]);
}"""


def test_a_study_is_renamed_copied_and_deleted_with_undo(user):
    page, bench = user.page, user.bench
    bench.call("create", name="First", question="target")
    page.goto(bench.address)
    for action, name in (("Rename First", "Second"), ("Copy Second", "Third")):
        page.get_by_title(action).click()
        page.get_by_role("dialog").get_by_label("Name").fill(name)
        page.keyboard.press("Enter")
    page.get_by_title("Delete Second").click()
    expect(page.locator(".banner")).to_contain_text("was deleted")
    assert [name for name in ("First", "Second", "Third") if (bench.folder / name).exists()] == ["Third"]
    user.click("Undo")
    expect(page.get_by_title("Delete Second")).to_be_visible()


def test_every_bundled_case_opens_in_its_form_and_saves_unchanged(user):
    """Every value of the file must show in some field, and come back the same when it is typed as shown."""
    page, bench = user.page, user.bench
    user.leave_charts_undrawn()
    page.route("**/api/series", lambda route: route.fulfill(json={"columns": [], "sheets": []}))  # years of hours
    for name in bundled_cases():
        case = bench.call("create", name=f"copy of {name}", example=name)["case"]
        begun = (bench.folder / case).read_bytes()
        with page.expect_response("**/api/check") as checked:
            page.goto(f"{bench.address}#case={case}&tab=inputs")
        assert checked.value.json()["problems"] == [], name
        shown = page.evaluate(VISIT_EVERY_PAGE)
        data = bench.edit(case, *(field for field in shown if field.get("typed")))["state"]["data"]
        paths = [field["path"] for field in shown]
        assert not [path for path in leaves(data) if not any(path[: len(own)] == own for own in paths)], name
        assert "error" not in bench.call("save", case=case)
        assert (bench.folder / case).read_bytes() == begun, name


VISIT_EVERY_PAGE = """async () => {
  const shown = [], all = selector => [...document.querySelectorAll(selector)];
  for (const href of all(".side a").map(link => link.href)) {
    location.href = href;
    while (all(".side [aria-current]")[0].href !== href) await new Promise(on => setTimeout(on, 5));
    for (const input of all("[data-path]").filter(input => input.value && input.value !== "own")) {
      shown.push({path: JSON.parse(input.dataset.path), typed: input.matches("select") ? "" : input.value});
    }
    for (const file of all(".from-file")) shown.push({path: JSON.parse(file.parentElement.dataset.holds)});
    for (const card of all(".card")) shown.push({path: [...JSON.parse(card.dataset.holds), "type"]});
  }
  return shown;
}"""


def leaves(node, path=()):
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(value, (*path, key))
    elif node is not None and path[-1] != "kind":
        yield list(path)


MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def marked_up(fresh):
    """A case that has been run, in which every name is markup."""
    fresh.write("marked/t.csv", f"name,t_in,t_out,cp,{MARKUP}\n{MARKUP},90,40,1,{MARKUP}\n")
    text = f"kind: target\nname: '{MARKUP}'\nstreams: t.csv\nutilities: [{{name: '{MARKUP}', kind: cold, t_in: 10}}]\n"
    case = fresh.write("marked/case.yaml", text)
    fresh.call("run", case=case, options={"jobs": 1}, name=MARKUP)
    fresh.wait(case)
    return case


def test_names_stay_text(user, marked_up):
    page = user.page
    page.goto(f"{user.bench.address}#case={marked_up}&tab=results")
    user.finished(MARKUP)
    expect(user.report.locator("h1")).to_have_text(MARKUP)
    assert page.locator(".body img").count() == user.report.locator("img").count() == 0
    user.click("Guide", "link")
    expect(page.locator(".sheet")).to_contain_text(MARKUP)
    assert page.locator(".body img").count() == 0
    user.step("Utilities and town")
    user.field("utilities", 0, "t_in").fill(MARKUP)
    expect(page.locator(".problem").first).to_contain_text(MARKUP)
    assert page.locator(".body img").count() == 0


def test_a_reload_loses_no_edit_that_is_still_on_its_way(user):
    page, bench = user.page, user.bench
    case = bench.write("slow/case.yaml", "kind: target\nutilities: [{name: water, kind: cold, t_in: 10, t_out: 20}]\n")
    page.goto(f"{bench.address}#case={case}&page=utilities")
    cells = [user.field("utilities", 0, key) for key in ("t_in", "t_out")]
    expect(cells[0]).to_have_value("10")
    page.evaluate(HOLD_BACK_THE_NEXT_EDIT)
    cells[0].fill("11")
    cells[1].fill("22")
    page.reload()
    expect(cells[0]).to_have_value("11")
    expect(cells[1]).to_have_value("22")


HOLD_BACK_THE_NEXT_EDIT = """() => {
  const send = fetch;
  fetch = (url, options) => url.endsWith("/edit") ? new Promise(() => (fetch = send)) : send(url, options);
}"""


def test_a_reload_and_a_restart_lose_no_edit_and_no_run(user, marked_up):
    page, bench, cell = user.page, user.bench, user.field("utilities", 0, "t_in")
    page.goto(f"{bench.address}#case={marked_up}&page=utilities")
    cell.fill("12")
    page.reload()
    expect(cell).to_have_value("12")
    page.goto("about:blank")
    bench.stop(abruptly=True)
    bench.start()
    page.goto(f"{bench.address}#case={marked_up}&page=utilities")
    expect(cell).to_have_value("12")
    expect(page.locator(".status")).to_have_text("Unsaved edits")
    (run,) = bench.call("poll", case=marked_up)["runs"]
    assert run["status"] == "solved" and "report.html" in run["files"]

    file = bench.folder / marked_up
    file.write_text(theirs := file.read_text().replace("t_in: 10", "t_in: 15"))
    user.click("Discard my edits")
    expect(cell).to_have_value("15")
    assert file.read_text() == theirs
