"""The interactive report, driven in a browser with the network off."""

import shlex
import shutil
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from made_up import MARKUP, Fleet, Parabolas
from playwright.sync_api import expect, sync_playwright

from orbitproblems.adapters import Solution, solve
from orbitproblems.studies.reports import page as pages
from orbitproblems.studies.reports.report import Report

SAVED = Path(__file__).parents[1] / "data" / "format-1"
PATIENCE_MS = 60_000  # Software rendering is slow on a busy machine.


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("There is no browser to test the report in. Install Chromium.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])


@contextmanager
def opened(browser, path):
    """The page, which must log no error and ask for no other file."""
    with browser.new_context(offline=True, viewport={"width": 1200, "height": 1000}) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.endswith("report.html") or faults.append(request.url))
        page.goto(Path(path).absolute().as_uri())
        yield page
        assert faults == []


def written(folder, *solutions):
    report = Report(folder, "A test", "")
    report.solutions({str(number): solution for number, solution in enumerate(solutions)})
    for number in range(len(solutions)):
        report.explorer(str(number), f"Front {number}")
    return report.write()


def point_at(page, point):
    dot = page.locator(".front .trace").first.locator(".point").nth(point)
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".front .hovertext")).to_contain_text(f"Point {point}")


def click(page, point):
    point_at(page, point)
    page.mouse.down()
    page.mouse.up()
    expect(page.locator(".stepper")).to_contain_text(f"Point {point}")


def burn_column(page, heading):
    column = page.locator(".burns th").all_text_contents().index(heading) + 1
    return page.locator(f".burns td:nth-child({column})").all_text_contents()


def test_a_click_shows_the_plan_of_its_point(browser, cli, plugins):
    assert cli("solve", "hohmann", "--seed", 1, "--evaluations", 300, "--out", "my run")[0] == 0
    solution = Solution.load("my run")
    with opened(browser, "my run/report.html") as page:
        for design in (solution[1], solution[-1]):
            click(page, design.point)
            assert list(map(float, burn_column(page, "ΔV (m/s)"))) == pytest.approx(design.burns.delta_v_m_s, abs=1e-3)
            traces = page.locator(".path").evaluate("chart => chart.data")
            by_name = {trace.get("name", trace["type"]): trace for trace in traces}
            assert by_name["burn"]["x"] == pytest.approx([7000, -design.x[0]], abs=1)
            assert min(by_name["coast"]["x"][:-1]) == pytest.approx(-design.x[0], abs=1)
            assert by_name["surface"]["z"][0][0] == pytest.approx(6378.137)
        ephemeris, burns = page.locator(".commands").text_content().splitlines()
    assert cli(*shlex.split(ephemeris)[1:])[0] == cli(*shlex.split(burns)[1:])[0] == 0
    assert Path(f"plan-{design.point}.oem").exists()
    assert list(pd.read_csv(f"burns-{design.point}.csv").delta_v_m_s) == pytest.approx(design.burns.delta_v_m_s)


def test_three_objectives_get_parallel_axes_and_text_stays_text(browser, tmp_path):
    with opened(browser, written(tmp_path, solve(Fleet(), seed=1, evaluations=200))) as page:
        point_at(page, 0)
        for place in (".front .hovertext", ".front .ytitle", ".parallel", ".timeline .ytick", ".timeline .legend"):
            expect(page.locator(place)).to_contain_text(MARKUP)
        assert burn_column(page, "Satellite") == [MARKUP] * 2
        assert page.locator("img, a[href=x]").count() == 0
        page.locator(".parallel").evaluate("axes => Plotly.restyle(axes, {'dimensions[0].constraintrange': [[0, 50]]})")
        dots = page.locator(".front").evaluate("chart => chart.data[0]")
        assert [opacity == 1 for opacity in dots["marker"]["opacity"]] == [delta_v <= 50 for delta_v in dots["x"]]


def test_a_page_leaves_out_what_a_problem_lacks(browser, tmp_path):
    lone_orbit, no_trajectory = Solution.load(SAVED / "lyapunov-orbit"), solve(Parabolas(), seed=1, evaluations=200)
    with opened(browser, written(tmp_path, lone_orbit, no_trajectory)) as page:
        for part, charts in ((".front", [0, 1]), (".path", [1, 0])):
            assert [
                each.locator(f"{part}.js-plotly-plot").count() for each in page.locator(".explorer").all()
            ] == charts
        expect(page.locator(".burns-caption").first).to_have_text("This design makes no burn.")


def test_a_page_that_would_be_too_large_keeps_the_plans_that_fit(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "_MOST_BYTES", len("".join(pages._scripts())) + 150_000)
    path = written(tmp_path, solve(Fleet(satellites=12, laps=100), seed=1, evaluations=200))
    assert path.stat().st_size <= pages._MOST_BYTES
    with opened(browser, path) as page:
        expect(page.locator(".front-caption")).to_contain_text("has room for the plans of")
        expect(page.locator(".path-caption")).to_contain_text("revolutions, 24 are drawn")
        sizes = page.locator(".front").evaluate("chart => chart.data[0].marker.size")
        page.locator(".stepper input").fill(str(sizes.index(min(sizes))))
        expect(page.locator(".path-caption")).to_contain_text("not on the page")
        expect(page.locator(".burns")).to_be_hidden()
