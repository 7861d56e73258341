import csv
import json
import re
from datetime import datetime

import numpy as np
import pytest
from pytest import approx

import gridwright
from gridwright.reporting.pages import Figure, Row, Table
from gridwright.reporting.site import operation
from gridwright.reporting.site.battery import flat_optimum
from gridwright.reporting.site.clock_grid import ClockGrid
from gridwright.reporting.site.page import site_report
from gridwright.service.allowance import Allowance
from gridwright.service.what_if import price_points, size_sweep
from gridwright.simulate.timeline import Timeline
from support.browser import chromium, opened
from support.commands import island_site, two_price_site

NAME = '</script><img src=x onerror="alert(1)"><b>&amp;'
GENERATOR = '<a href="x">a</a>,=1+1;=2'


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def blocks(page, kind):
    found = [block for section in page.sections for block in section.blocks]
    found += [inner for row in found if isinstance(row, Row) for inner in row.blocks]
    return {block.caption: block for block in found if isinstance(block, kind)}


def test_the_sweep_follows_the_curve_worked_by_hand():
    answer = gridwright.size(two_price_site(days=7)).answer
    sweep = size_sweep(answer, Allowance(60))
    sizes = np.array([outcome.sizes.battery_kwh for outcome in sweep.outcomes])
    used = np.minimum(sizes, 40)
    expected = 14600 + 10 * sizes + 5 * used / 4 - 146 * used
    assert (sizes[0], sizes[-1]) == approx((0, 80))
    assert [outcome.annual_cost for outcome in sweep.outcomes] == approx(list(expected))
    # 5% of the saving is 269.5: less than 4 kWh too few would lose, and 27 kWh too many.
    flat = flat_optimum(sweep.outcomes, 14600)
    assert (flat[0].sizes.battery_kwh, flat[-1].sizes.battery_kwh) == approx((40, 60))


def test_each_price_has_its_own_best_battery():
    # At 1,000 per kWh the battery costs 4,050 a year, so it stops paying at 144% of that price.
    result = gridwright.size(two_price_site(days=7, battery={"capex_per_kwh": 1000}))
    points = price_points(result.answer, size_sweep(result.answer, Allowance(60)), Allowance(60))
    for factor, same, best in points:
        assert same.annual_cost == approx(8760 + 4050 * factor)
        assert best.annual_cost == approx(min(8760 + 4050 * factor, 14600))
    assert "breaks even at 144%" in site_report(result).html()


def test_the_price_table_and_the_breakdown_hold_under_tax_and_incentives():
    terms = {"rebate_per_kwh": 300, "tax_credit": 0.2, "capex_fixed": 1000, "om_per_kwh_year": 10}
    site = two_price_site(days=2, battery={"capex_per_kwh": 1000, **terms})
    site["finance"] |= {"tax_rate": 0.25}
    result = gridwright.size(site)
    points = price_points(result.answer, size_sweep(result.answer, Allowance(60)), Allowance(60))
    assert points[0].factor == 0.5  # At a quarter of the price, the rebate would be above it.
    for factor, same, best in points:
        cost = 0.75 * (8760 + 400) + 0.08 * (40_500 * factor - 12_000 + 1000)
        assert (same.annual_cost, best.annual_cost) == approx((cost, min(cost, 0.75 * 14600)))
    page = site_report(result)
    assert "breaks even at 153%" in page.html() and "taxed at 25%" in page.html()
    rows = {row[0]: row[1:3] for row in blocks(page, Table)["Annual cost, EUR a year"].rows}
    assert rows["Tax on operating costs"] == ["-2,190", "-3,650"]
    assert rows["Annual cost"] == ["9,230", "10,950"]


def test_no_time_means_no_extra_run():
    answer = gridwright.size(island_site()).answer
    sweep = size_sweep(answer, Allowance(0))
    assert not sweep.complete and len(sweep.outcomes) == 2
    assert len(price_points(answer, sweep, Allowance(0))) == 7


def test_the_tables_agree_with_the_bill():
    tables = blocks(site_report(gridwright.size(two_price_site())), Table)
    assert tables["Annual cost, EUR a year"].rows[-1] == [
        "Annual cost",
        "9,210",
        "14,600",
        "-5,390",
    ]
    months = tables["By month in year 1, in EUR"].rows
    assert months[1][:3] == ["Feb", f"{28 * 24}", f"{28 * 40:,}"]
    assert months[-1][:3] == ["All", "8,760", "14,600"]


def test_a_changing_clock_keeps_every_hour_in_its_place():
    spring = Timeline(datetime(2023, 3, 26), 60, 4, ((2, 60),))
    autumn = Timeline(datetime(2023, 10, 29), 60, 4, ((3, -60),))
    values = np.array([1.0, 2, 3, 5])
    assert list(ClockGrid.of(spring, 99).means(values)) == approx([1, 2, np.nan, 3, 5], nan_ok=True)
    assert list(ClockGrid.of(autumn, 99).means(values)) == [1, 2, 4]


def test_a_long_span_is_drawn_as_means(monkeypatch):
    monkeypatch.setattr(operation, "MOST_POINTS", 100)
    page = site_report(gridwright.size(two_price_site(days=7)))
    load = next(t for t in blocks(page, Figure)["Dispatch"].traces if t.get("name") == "Load")
    assert (load["dx"], list(load["y"])) == (7_200_000, [10] * 85)


@pytest.mark.parametrize(
    "site",
    [
        two_price_site(0, days=1),
        two_price_site(days=1, battery={"capex_per_kwh": 9000}),
        two_price_site(
            days=1, battery={"kwh": 40, "kw": 10, "capex_per_kwh": 0, "capex_per_kw": 0}
        ),
        two_price_site(days=1, battery={"kwh": {"unit": 15, "max": 30}}, currency=None),
        two_price_site(load={"values": [5], "start": "2023-01-01 07:00", "step_minutes": 7}),
        two_price_site(days=400),
        island_site(strategy="optimal", generators=[], reliability={"max_unserved_fraction": 0.2}),
        {key: value for key, value in island_site().items() if key != "battery"},
    ],
)
def test_odd_sites_get_a_whole_report(site):
    page = site_report(gridwright.size(site))
    titles = [section.title for section in page.sections]
    assert titles[0] == "Recommendation" and titles[-2:] == [
        "Uncertainty",
        "Assumptions and repairs",
    ]
    assert not re.search(r"\b(nan|inf|None)\b", page.html().partition("<script>")[0])


def test_a_report_with_no_sampled_years_says_how_to_get_them():
    page = site_report(gridwright.size(two_price_site(days=1)))
    assert "--uncertainty" in page.sections[-2].blocks[0]


def test_a_controller_that_beats_foresight_is_explained():
    # Its battery starts full, and a rule need not refill it.
    site = two_price_site(days=1, battery={"kwh": 40, "kw": 10, "soc_initial": 1})
    result = gridwright.dispatch(site | {"grid": {"buy": 0.2}}, causal=True)
    (section,) = (one for one in site_report(result).sections if one.title == "Real controllers")
    assert f"at {40 * 0.2 * 365:,.0f} EUR a year less" in section.blocks[0]
    assert "100% of the battery's capacity less in store" in section.blocks[0]
    assert any("costs less than optimal" in note for note in result.notes)


def test_a_failed_write_leaves_the_old_files(tmp_path, monkeypatch):
    gridwright.size(two_price_site(days=1)).write("out")
    before = {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()}
    monkeypatch.setattr("gridwright.reporting.site.files._write_schedule", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gridwright.size(two_price_site(99, days=1)).write("out")
    assert {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()} == before
    assert set(before) == {"result.json", "schedule.csv", "cash_flow.csv", "report.html"}


def test_the_page_draws_zooms_and_prints_offline(browser, tmp_path):
    result = gridwright.size(two_price_site(days=60))
    result.write(tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 6e6
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator("section").first.inner_text().count("40 kWh") >= 2
        assert page.locator("figcaption").all_inner_texts() == [
            *("Cash flow against today", "Annual cost against battery size"),
            *("Annual cost against battery price", "Dispatch"),
            *("State of charge at the end of each step", "Bill", "Highest import"),
        ]
        assert all(plot.locator(".trace, .hm").count() for plot in page.locator(".plot").all())
        assert all(note in page.inner_text("main") for note in result.notes)

        plot = page.locator("figure", has_text="Dispatch").locator(".plot")
        days = "plot => plot.layout.xaxis2.range.map(Date.parse).reduce((a, b) => b - a) / 864e5"
        assert plot.evaluate(days) == approx(7)
        plot.scroll_into_view_if_needed()
        area = plot.locator(".nsewdrag").first.bounding_box()
        page.mouse.move(area["x"] + 0.25 * area["width"], area["y"] + 60)
        page.mouse.down()
        page.mouse.move(area["x"] + 0.75 * area["width"], area["y"] + 60, steps=4)
        page.mouse.up()
        assert plot.evaluate(days) == approx(3.5, abs=0.1)

        assert 3 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 7
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        widths = page.locator(".main-svg").evaluate_all("all => all.map(svg => svg.clientWidth)")
        assert max(widths) <= 182 / 25.4 * 96


def test_names_stay_text_in_the_page_and_the_csv(browser, tmp_path):
    gridwright.size(island_site(name=GENERATOR) | {"name": NAME, "currency": "<i>E"}).write(
        tmp_path
    )
    with opened(browser, tmp_path / "report.html") as page:
        assert page.inner_text("h1") == NAME
        assert f"Generator {GENERATOR}" in page.locator(".legendtext").all_text_contents()
        assert page.locator("main img, main b, main i, .legend a, .ytick a").count() == 0
    with (tmp_path / "schedule.csv").open(newline="") as file:
        header, first = list(csv.reader(file))[:2]
    assert header[-2] == f"generator_{GENERATOR}_kw".replace(";=", ";'=")
    assert len(header) == len(first)
    assert json.loads((tmp_path / "result.json").read_text())["name"] == NAME
