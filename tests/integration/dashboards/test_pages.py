"""The site, driven in a real browser from file://."""

import csv
import re
import shutil
import tomllib
from urllib.parse import quote

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

from solarlake.dashboards import headline
from solarlake.dashboards.pages import PAGES
from solarlake.warehouse.solar import sun
from support.builders import daily_table, dates, interval_table, varied
from weather import Region, intervals

SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("install Chromium to test the dashboards")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture(scope="module")
def site(demo, tmp_path_factory):
    lake = demo.copy_to(tmp_path_factory.mktemp("site"))
    sky = intervals(np.random.default_rng(2), "2021-03-01", 130, 10, 40.45, -3.73)[["ghi", "dhi", "dni"]]
    sky.loc["2021-06-01":"2021-06-10", "dni"] = 0
    lake.write(
        "stations.csv",
        f"station,name,latitude,longitude\n<b>,{SCRIPT},40.45,-3.73\nsum,=1+1,41,-4\nfar,Sydney,-33.9,151.2\n",
    )
    lake.write("sky.csv", interval_table(sky, "<b>"))
    lake.write("days.csv", daily_table(varied(61), station="sum"))
    lake.write("far.csv", daily_table(varied(30, 3), station="far"))
    lake.write("<img src=x onerror=alert(3)>.csv", "")
    lake.run(lake.files)
    return lake


@pytest.fixture(scope="module")
def faulty(new_lake):
    """`old` reads 15 % low for the last two of its six years, under a sound satellite. `<new>` continues it.

    `open`, far away, has the same fault and still measures. `twin` has its name, and the synthetic `made` is
    the sunniest.
    """
    lake, day = new_lake(), np.arange(6 * 365)
    region = Region(np.random.default_rng(7), 15340, len(day))
    toa = sun.over_days(day + 15340.0, 40.0, 0.0).toa_w_m2 * 0.024
    records = {"station": region.station() * np.where(day < 4 * 365, 1, 0.85), "cams": region.satellite()}
    for source, kt in records.items():
        table = {"source": source, "date": dates("2012-01-01", len(day)), "ghi_kwh_m2": kt * toa}
        for station in ("old", "open"):
            rows = pl.DataFrame(table | {"station": station}).drop_nans()
            lake.write(f"{station}-{source}.csv", rows.write_csv(float_precision=3))
    lake.write("new.csv", daily_table(varied(30), "2018-06-01", "<new>"))
    lake.write("twin.csv", daily_table(varied(30), "2018-09-01", "twin"))
    sunny = np.random.default_rng(8).uniform(0.66, 0.76, 731) * toa[:731]
    lake.write("made.csv", daily_table(sunny.round(3).tolist(), "2012-01-01", "made"))
    made_sky = {"station": "made", "source": "cams", "date": dates("2012-01-01", 731), "ghi_kwh_m2": 0.95 * sunny}
    lake.write("made-cams.csv", pl.DataFrame(made_sky).write_csv(float_precision=3))
    lake.write(
        "stations.csv",
        "station,name,latitude,longitude,continues,network\n"
        f"old,Old,40,0,,\n<new>,{SCRIPT},40,0,old,\nopen,Open,40,20,,\n"
        "twin,Open,40,40,,\nmade,Made,40,60,,synthetic\n",
    )
    assert not lake.run(lake.files).problems
    return lake


@pytest.fixture
def visit(browser):
    """Opens a page. Any error, dialog or request beyond the disk fails the test."""
    page, trouble, requested = browser.new_page(), [], []
    page.set_default_timeout(20_000)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requested.append(request.url))

    def go(lake, address):
        page.goto("about:blank")
        page.goto(f"{(lake.home / 'site').as_uri()}/{address}")
        page.wait_for_selector("#content[aria-busy=false]")
        return page

    go.requested = requested
    yield go
    page.close()
    assert trouble == []
    assert [url for url in requested if not url.startswith(("file:", "blob:", "data:"))] == []


def cells(page, table):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"[data-table={table}] tbody tr").all()]


def assert_fits_a_phone(page):
    """Neither the page nor any cell of its tables reaches beyond 375 pixels."""
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    beyond = "cells => cells.filter(cell => cell.getBoundingClientRect().right > 375).map(cell => cell.textContent)"
    assert page.locator("td").evaluate_all(beyond) == []


def download(page, table):
    with page.expect_download() as started:
        page.locator(f"[data-table={table}]").get_by_text("Download CSV").click()
    with started.value.path().open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))


@pytest.mark.parametrize(
    "address", [*(f"{page.name}.html" for page in PAGES), f"station.html#id={quote('<b>')}", "index.html#area=world"]
)
def test_every_page_draws_with_credits_and_fits_a_phone(site, visit, address):
    page = visit(site, address)
    assert page.locator(".chart .main-svg").count() > 0
    assert page.locator(".chart").count() == page.locator(".credit").filter(has_text=re.compile(r"\w")).count()
    page.set_viewport_size({"width": 375, "height": 700})
    visit(site, address)
    assert_fits_a_phone(page)


def test_an_empty_home_says_what_would_fill_each_page(lake, visit):
    lake.run()
    for each in PAGES:
        assert len(visit(lake, f"{each.name}.html").locator(".empty").first.inner_text()) > 40


def test_the_overview_searches_sorts_and_equals_sql(site, visit):
    page = visit(site, "index.html")
    assert not any("data/stations/" in url for url in visit.requested)
    sql = """SELECT printf('%.1f', rmse_pct) FROM source_scores
             WHERE network = 'all' AND reference = 'ground' AND variable = 'dni' AND period = 'year' ORDER BY rmse_pct"""
    assert [(row[3],) for row in cells(page, "scores")] == site.rows(sql)
    believe = page.locator("section", has_text="Which source to believe")
    assert "10 ground stations: Badajoz" in believe.inner_text()
    expect(believe.get_by_role("link", name="Villalba de los Alcores")).to_be_visible()
    assert "© AEMET" in believe.locator(".credit").inner_text()
    page.get_by_role("button", name="Altitude, m").click()
    assert cells(page, "stations")[0][0] == site.value("SELECT arg_min(name, altitude_m) FROM stations")
    page.get_by_label("Search stations").fill("caceres")
    dni = site.value("SELECT p50_kwh_m2 FROM long_term WHERE station_id = 'study:caceres' AND variable = 'dni'")
    assert [row[:3] for row in cells(page, "stations")] == [["Cáceres", "AEMET", f"{dni:.0f}"]]
    assert float(download(page, "stations")[0]["dni_kwh_m2"]) == pytest.approx(dni, abs=1e-4)


def test_the_held_out_error_stands_beside_every_score_of_recommended(site, visit):
    for name in ("sources", "index"):
        page = visit(site, f"{name}.html")
        assert headline.SENTENCE in page.locator("section", has_text="Recommended method").first.inner_text()
    assert headline.TILE[0] in page.locator(".figure b").all_inner_texts()


def test_two_stations_are_compared_by_keyboard_and_the_choice_is_in_the_address(site, visit):
    page = visit(site, "compare.html#station=&variable=dni&period=year")
    page.get_by_label("Search for a station").focus()
    for name, shown in (("study:madrid", "Madrid"), ("soria", "Soria")):
        page.keyboard.type(name)
        page.keyboard.press("Enter")
        expect(page.get_by_label(f"Remove {shown}")).to_be_visible()
    page.get_by_label("PVGIS").focus()
    page.keyboard.press("Space")
    expect(page.locator("[data-table=source_errors]")).not_to_contain_text("PVGIS")

    page = visit(site, page.url.split("/site/")[1])
    expected = site.rows(
        """SELECT station_id, estimate, reference, round(error_pct, 4) FROM source_errors
           WHERE station_id IN ('study:madrid', 'study:soria') AND 'pvgis' NOT IN (estimate, reference)"""
    )
    saved = [
        (row["station_id"], row["estimate"], row["reference"], float(row["error_pct"]))
        for row in download(page, "source_errors")
    ]
    assert sorted(saved) == sorted(expected)
    page.get_by_label("Variable").select_option("ghi")
    expect(page.locator("[data-table=monthly_means]")).to_be_visible()
    drawn = page.evaluate("document.querySelector('.chart').data[0].y")
    assert drawn == pytest.approx(
        site.query("FROM monthly_normals WHERE station_id = 'study:madrid' ORDER BY month")["ghi_kwh_m2_day"].to_list(),
        abs=1e-4,
    )


def test_names_stay_text(site, visit):
    page = visit(site, f"station.html#id={quote('<b>')}")
    assert page.locator("h1").inner_text() == SCRIPT
    assert "direct sensor saw no sun" in page.locator("[data-table=findings]").inner_text()
    page = visit(site, f"compare.html#station={quote('<b>')}&station=sum")
    assert page.locator(".legendtext").first.text_content() == f"{SCRIPT}, Station"
    assert {"'=1+1", SCRIPT} < {row["name"] for row in download(visit(site, "index.html"), "stations")}


def test_only_changed_stations_are_rendered_again(site, tmp_path):
    lake = site.copy_to(tmp_path)
    before = {path: path.stat().st_mtime_ns for path in (lake.home / "site/data/stations").iterdir()}
    lake.run(lake.write("more.csv", daily_table(varied(5, 3), "2021-07-01", "far")))
    after = {path: path.stat().st_mtime_ns for path in (lake.home / "site/data/stations").iterdir()}
    assert (len(after.items() - before.items()), len(after)) == (1, len(before))


def traces_of(page, description):
    return page.get_by_label(description, exact=True).evaluate("node => node.data")


def test_the_station_page_draws_the_ratio_and_levels_that_are_stored(faulty, visit):
    page = visit(faulty, "station.html#id=old")
    levels = faulty.query("FROM sensor_levels WHERE station_id = 'old' ORDER BY start_date")
    assert [row[5] for row in cells(page, "sensor_levels")] == levels["verdict"].to_list()
    traces = {trace["name"].lower(): trace for trace in traces_of(page, "Ratio and fitted levels")}
    low = levels.row(-1, named=True)
    assert traces["sound"]["y"][:2] == pytest.approx([0, 0], abs=1)
    assert traces[low["verdict"]]["x"][-3:-1] == [str(low["start_date"]), str(low["end_date"])]
    assert traces[low["verdict"]]["y"][-3:-1] == pytest.approx([low["start_level_pct"], low["end_level_pct"]], abs=1e-4)
    assert page.locator(".annotation-text").last.text_content().startswith(f"{low['verdict']} \N{MINUS SIGN}1")

    (months,) = traces_of(page, "Ratio by year and month")
    assert months["x"] == [str(year) for year in range(2012, 2018)]
    by_year = 1 + np.nanmean(np.array(months["z"], float), axis=0) / 100
    assert by_year[4:].mean() / by_year[:4].mean() == pytest.approx(0.85, abs=0.03)
    page.set_viewport_size({"width": 375, "height": 700})
    assert_fits_a_phone(visit(faulty, "station.html#id=old"))


def test_the_station_page_leads_with_the_stored_answer_its_caveats_and_its_budget(faulty, visit):
    page = visit(faulty, "station.html#id=open")
    assert page.locator("h2").all_inner_texts()[:3] == ["Long-term answer", "Uncertainty budget", "Site adaptation"]
    bars = {trace["name"].lower(): trace for trace in traces_of(page, "Uncertainty budget")}
    answers = faulty.query("FROM long_term WHERE station_id = 'open'").rows(named=True)
    assert {answer["variable"] for answer in answers} == {"ghi", "dni"}
    for answer in answers:
        card = page.locator(f".answer[data-variable={answer['variable']}]")
        assert card.locator("b").inner_text() == f"{answer['p50_kwh_m2']:.0f} kWh/m²"
        levels = [f"{answer[f'{level}_kwh_m2']:.0f}" for level in ("p75", "p90", "p99", "p90_one_year")]
        assert card.locator("dd").all_inner_texts() == levels
        *parts, whole = bars[answer["variable"]]["x"]
        assert [np.linalg.norm(parts), whole] == pytest.approx([answer["uncertainty_pct"]] * 2, abs=0.01)
    shown = [re.sub("^(GHI|DNI): ", "", text) for text in page.locator(".caveats li").all_inner_texts()]
    assert shown
    assert all(any(text in answer["caveats"] for answer in answers) for text in shown)
    assert {row["variable"]: row["caveats"] for row in download(page, "long_term")} == {
        answer["variable"]: answer["caveats"] for answer in answers
    }
    scored = faulty.rows("SELECT variable, method FROM adaptation_scores WHERE station_id = 'open'")
    assert sorted((row["variable"], row["method"]) for row in download(page, "adaptation_scores")) == sorted(scored)


def test_a_station_with_a_month_of_data_says_what_an_answer_needs(site, visit):
    page = visit(site, "station.html#id=far")
    assert "It needs" in page.locator("section", has_text="Long-term answer").inner_text()


def test_a_station_links_to_the_one_it_continues_and_back(faulty, visit):
    page = visit(faulty, "station.html#id=old")
    page.locator(".lead").get_by_role("link", name=f"{SCRIPT} (<new>)").click()
    expect(page.locator("h1")).to_have_text(SCRIPT)
    assert "includes the record of Old (old)" in page.locator("section", has_text="Long-term answer").inner_text()
    page.locator(".lead").get_by_role("link", name="Old (old)").click()
    expect(page.locator("h1")).to_have_text("Old")


def test_a_copied_remedy_settles_its_finding_which_is_then_no_ongoing_fault(faulty, visit, tmp_path):
    def ongoing(lake):
        pages = (visit(lake, f"{name}.html") for name in ("index", "quality"))
        return [page.locator(".figure", has_text="ongoing").locator("b").inner_text() for page in pages]

    assert faulty.rows("SELECT station_id FROM findings WHERE ongoing ORDER BY 1") == [("old",), ("open",)]
    assert ongoing(faulty) == ["1", "1"]  # `old` is closed
    assert visit(faulty, "station.html#id=old").locator("[data-table=findings] .bad").count() == 0
    page = visit(faulty, "station.html#id=open")
    assert page.locator("[data-table=findings] .bad").count() == 1
    offered = page.locator(".remedy").count()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_label("Copy the remedy").last.click()
    expect(page.locator(".remedy").last).to_contain_text("Copied")
    remedy = page.evaluate("navigator.clipboard.readText()")
    assert tomllib.loads(remedy)["correct"][0]["factor"] == pytest.approx(1 / 0.85, rel=0.04)

    lake = faulty.copy_to(tmp_path)
    lake.configure(remedy)
    lake.run()
    assert ongoing(lake) == ["0", "0"]
    page = visit(lake, "station.html#id=open")
    assert download(page, "findings")[-1]["settled"] == "true"
    assert page.locator(".remedy").count() == offered - 1


def test_compare_opens_on_stations_that_share_dates_and_draws_their_ratio_and_findings(faulty, visit):
    page = visit(faulty, "compare.html")
    assert page.locator(".chosen").all_inner_texts() == ["Old ✕", "Open (open) ✕"]
    assert page.locator(".notice").count() == 0
    *lines, marks = traces_of(page, "Series")
    colours, dashes = ([line["line"][key] for line in lines] for key in ("color", "dash"))
    assert colours[0] == colours[2] != colours[1] == colours[3]
    assert dashes == ["solid", "solid", "dash", "dash"]
    assert len(marks["x"]) == len(cells(page, "findings")) > 0
    assert marks["x"] == [row[3] for row in cells(page, "findings")]
    assert set(marks["marker"]["color"]) == set(colours)

    satellite = traces_of(page, "Ratio")[1]
    expected = faulty.rows(
        """SELECT cams.ghi_kwh_m2_day / ground.ghi_kwh_m2_day
           FROM monthly cams JOIN monthly ground USING (station_id, year, month)
           WHERE station_id = 'old' AND cams.source = 'cams' AND ground.source = 'station' ORDER BY year, month"""
    )
    assert [y for y in satellite["y"] if y is not None] == pytest.approx([y for (y,) in expected], abs=1e-3)


def test_compare_prefers_stations_that_share_dates_to_those_with_more_sources(site, visit):
    assert traces_of(visit(site, "compare.html"), "Ratio")[0]["x"][0] == "2021-06-01"


def test_compare_opens_on_one_station_if_no_two_share_dates(lake, visit):
    lake.write("stations.csv", "station,latitude,longitude\nearly,40,0\nlate,40,1\n")
    lake.write("early.csv", daily_table(varied(30), "2018-06-01", "early"))
    lake.write("late.csv", daily_table(varied(30), "2019-06-01", "late"))
    lake.run(lake.files)
    assert visit(lake, "compare.html").locator(".chosen").all_inner_texts() == ["early ✕"]


def test_a_synthetic_station_is_not_among_those_that_the_scores_rest_on_nor_on_the_map(faulty, visit):
    assert faulty.value("SELECT count(*) FROM source_errors WHERE station_id = 'made'") > 0
    page = visit(faulty, "index.html#area=world")
    assert "2 ground stations: Old, Open (open)." in page.locator("section", has_text="to believe").inner_text()
    mapped = {each for trace in traces_of(page, "Map of the stations") for each in trace.get("customdata", [])}
    assert mapped == {"old", "<new>", "open", "twin"}
    assert {row["station_id"] for row in download(visit(faulty, "sources.html"), "source_errors")} == {"old", "open"}


def test_compare_says_when_the_chosen_stations_share_no_dates(faulty, visit):
    page = visit(faulty, "compare.html#station=open&station=twin&hide=cams")
    assert (
        page.locator(".notice")
        .inner_text()
        .startswith("Open (open), Station (2012-01 to 2017-12) shares no dates with Open (twin), Station (2018-09).")
    )
    assert page.locator(".legendtext").all_text_contents()[:2] == ["Open (open), Station", "Open (twin), Station"]


def test_namesakes_are_told_apart_and_a_synthetic_station_is_marked_and_never_the_best(faulty, visit):
    page = visit(faulty, "index.html")
    names = [row[0] for row in cells(page, "stations")]
    assert names[0] == "Made (synthetic)"
    assert {"Open (open)", "Open (twin)", "Old"} < set(names)
    assert page.locator(".figure", has_text="highest").inner_text().endswith(f"at {names[1]}")
    assert visit(faulty, "station.html#id=twin").locator("h1").inner_text() == "Open (twin)"
    assert visit(faulty, "site.html#id=made").locator("h1").inner_text() == "Site: Made (synthetic)"
