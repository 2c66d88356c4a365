import io
import re

import pandas as pd
import pytest

from pages.shared.router import PAGES
from tests.browser.driver import Tab, serving
from tests.tables import shops
from tscp_core.cli.main import main
from tscp_core.locations import DATA_FOLDER
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching.geometry import Geometry

# One worker runs them all, so that they share a server and a browser.
pytestmark = pytest.mark.xdist_group("browser")
AWKWARD_NAMES = ["<b>x</b>", "![a](b)", "$x$", "%{y}", ":red[a] www.example.com -> *b*"]


def outline(tab):
    return tab.page.evaluate(
        "document.querySelector('.js-plotly-plot').data.find(t => t.name == 'TSCP (LWC)').x"
    )


def test_a_deep_link_as_the_servers_first_request(browser):
    with serving() as (address, _):
        tab = Tab(browser, address).open("geometry?d=3&up=3")
        assert "Residual of Y3" in tab.text
        assert "Change the scenario" in tab.page.get_by_test_id("stSidebar").inner_text()
        assert tab.page.get_by_role("dialog").count() == 0
        tab.close()


def test_every_page_shows_a_figure_without_scrolling(tab):
    tab.open("?sweep_trials=10&paper_trials=10")
    for title in PAGES.values():
        if title != "Overview":
            tab.go(title)
        for button in ("trials (about", "Just show me"):
            if tab.page.get_by_role("button", name=button).count():
                tab.press(button)
        box = tab.page.locator(".js-plotly-plot").first.bounding_box()
        assert box["y"] + box["height"] <= 768, title


@pytest.mark.parametrize(
    "link", ["compare?trials=10", "what_if?sweep_trials=10", "paper?paper_trials=10"]
)
def test_the_widest_tables_need_no_sideways_scrolling(tab, link):
    if tab.open(f"{link}&v=2").page.get_by_role("button", name="trials (about").count():
        tab.press("trials (about")
    table = tab.page.locator(".dvn-scroller").first
    assert table.evaluate("table => table.scrollWidth - table.clientWidth") <= 2


def test_a_control_changes_the_chart_and_the_link_opens_cold(tab, browser, address):
    before = outline(tab.open("geometry"))
    tab.page.get_by_text("Change the scenario").click()
    tab.enter("Seed", 60)
    tab.page.get_by_role("button", name="Layers").click()
    tab.press("Test rows")
    tab.page.keyboard.press("Escape")
    assert outline(tab) != before
    other = Tab(browser, address).open(tab.page.url)
    assert (other.text, outline(other)) == (tab.text, outline(tab))
    other.close()


def test_clicking_selects_the_cell_or_the_point_under_the_pointer(tab):
    run = prepare(Scenario())
    geometry = Geometry(run.calibration.residuals, 0.1, run.targets, (0, 1))
    tab.open("geometry?v=2&geometry=boxes")
    for point in ((7.2, 2.3), (1.0, 1.4), (10.0, 3.3)):
        tab.click_in_chart(*point)
        assert geometry.inspect(geometry.cell_at(point)).sentence in tab.text
    tab.press("A new row")
    for point, verdict in (((10.0, 3.0), "it is rejected"), ((2.0, 1.0), "it is accepted")):
        tab.click_in_chart(*point)
        assert verdict in tab.text


def test_stepping_and_playing_the_search(tab):
    tab.open("geometry?geometry=steps&step=4")
    assert "0 of 441 cells" in tab.text
    tab.press("Next")
    assert "1 of 441 cells" in tab.text
    tab.press("Back")
    assert "The mean cell." in tab.text
    tab.page.get_by_role("button", name="Play").click()
    tab.page.get_by_text("2 of 441 cells").wait_for()
    tab.press("Pause")
    assert "Play" in tab.text


def test_a_residual_can_be_edited(tab):
    before = outline(tab.open("geometry?geometry=edit"))
    editor = tab.page.locator("[data-testid=stDataFrame]")
    editor.locator("canvas").first.wait_for()
    editor.dblclick(position={"x": 60, "y": 50})
    with tab.redrawing() as page:
        page.locator("#portal textarea").fill("12,5")
        page.wait_for_timeout(300)
        page.keyboard.press("Enter")
    assert "moved=1_12.5_" in tab.page.url
    assert outline(tab) != before
    tab.press("Reset")
    assert outline(tab) == before


def test_an_upload_survives_page_switches_and_gives_a_download(tab):
    tab.open("?source=upload").upload("file", DATA_FOLDER / "example_features.csv")
    for title in ("Geometry", "Data", "Intervals"):
        tab.go(title)
    written = pd.read_csv(io.BytesIO(tab.download("Download intervals")))
    assert len(written) == 10
    assert (written.Y1_lower < written.Y1_upper).all()


def test_column_names_stay_text(tab, tmp_path):
    frame = shops(200)
    for shift, name in enumerate(AWKWARD_NAMES):
        frame[name] = frame.sales.to_numpy()[::-1] * shift + frame.cost
    frame.to_csv(tmp_path / "names.csv", index=False)
    tab.open("?v=1&source=upload&targets=8.4.5.6&limited=1&edit=1.5").upload(
        "file", tmp_path / "names.csv"
    )
    targets = [AWKWARD_NAMES[-1], *AWKWARD_NAMES[:3]]
    assert all(f"{name}: prediction" in tab.text for name in targets)
    for title, names in (("Data", targets), ("Geometry", targets[:2]), ("Intervals", targets)):
        tab.go(title)
        drawn = tab.page.locator(".js-plotly-plot").first.text_content()
        assert all(name in drawn for name in names), (title, drawn)
    tab.press("One row")
    tab.press("Change its inputs")
    assert "%{y}" in tab.page.locator(".js-plotly-plot").first.text_content()
    assert tab.page.locator("[data-testid=stMain] :is(img, .katex, a[href*=example])").count() == 0


def test_a_long_study_can_be_cancelled(tab):
    tab.open("compare?compare=trials&trials=1000&model=forest")
    tab.page.get_by_role("button", name="Run 1,000 trials").click()
    tab.page.get_by_text("1 of 1,000 trials").wait_for()
    tab.press("Cancel")
    assert "Run 1,000 trials" in tab.text


def test_a_lessons_link_opens_its_scenario(tab):
    tab.open("learn?lesson=3&l3_spread=12&rows=77")
    tab.press("Open this in the explorer")
    assert all(part in tab.page.url for part in ("/compare?", "spread=12", "rows=200"))
    tab.enter("Seed", 5)
    with tab.redrawing() as page:
        page.go_back()
    assert "One noisy target" in tab.text
    assert all(part in tab.page.url for part in ("/learn?", "l3_spread=12", "rows=77"))


def test_lessons_and_presenting_hide_the_sidebar(tab):
    assert not tab.open("learn").page.get_by_test_id("stSidebar").is_visible()
    tab.go("Overview")
    assert tab.page.get_by_test_id("stSidebar").is_visible()
    with tab.redrawing() as page:
        page.get_by_text("Present", exact=True).click()
    assert not tab.page.get_by_test_id("stSidebar").is_visible()


@pytest.mark.parametrize(("image", "start"), [("svg", b"<svg"), ("png", b"\x89PNG")])
def test_figures_save_from_their_toolbar(tab, image, start):
    tab.open(f"?image={image}").page.locator(".js-plotly-plot").hover()
    assert tab.download("Download plot").startswith(start)


def test_back_survives_a_link_that_arrives_before_its_path(tab):
    before = tab.open("learn?lesson=3").page.url
    for url in ("/learn?compare=targets", "/compare?compare=targets"):
        tab.page.evaluate("url => history.pushState({}, '', url)", url)
    with tab.redrawing() as page:
        page.go_back()
    assert tab.page.url == before


@pytest.mark.thorough
def test_a_project_outlives_the_server_and_its_report_prints(browser, shared_data, tmp_path):
    energy, project, new = (
        shared_data / "paper" / "energy.csv",
        tmp_path / "energy.tscp",
        tmp_path / "new.csv",
    )
    buildings = pd.read_csv(energy).iloc[[5, 300, 700], :8]
    buildings.assign(X1=buildings.X1 + 0.005, building=["Elm", "Oak", "Ash"]).to_csv(
        new, index=False
    )
    with serving() as (address, _):
        tab = Tab(browser, address).open("intervals?v=2&source=upload&coverage=80")
        tab.upload("file", energy)
        tab.press("Report and save")
        project.write_bytes(tab.download("Save project"))
        tab.close()
    with serving() as (address, _):
        tab = Tab(browser, address).open("intervals?v=2&source=upload&predict=file")
        tab.upload("file", project)
        tab.upload("new", new)
        on_the_page = tab.download("Download intervals")
        tab.press("Report and save")
        (tmp_path / "report.html").write_bytes(tab.download("Download report"))
    assert (
        main(
            [
                "intervals",
                "--project",
                str(project),
                "--new",
                str(new),
                "--out",
                str(tmp_path / "o.csv"),
            ]
        )
        == 0
    )
    pd.testing.assert_frame_equal(
        pd.read_csv(io.BytesIO(on_the_page)), pd.read_csv(tmp_path / "o.csv"), rtol=1e-9
    )
    tab.page.goto("about:blank")
    tab.requested.clear()
    tab.page.goto((tmp_path / "report.html").as_uri())
    assert tab.requested == [tab.page.url]
    assert all(words in tab.page.inner_text("body") for words in ("Oak", "all together, 80%"))
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", tab.page.pdf(format=paper))) == 2
    tab.close()


def test_keys_turn_the_lessons_and_presenting_fills_the_screen(browser, address):
    tab = Tab(browser, address, 1920, 1080).open("learn?v=2&lesson=5&guess=none&present=1")
    for key, heading in (
        ("ArrowRight", "the guarantee would be back"),
        ("PageDown", "we do not know"),
        ("ArrowLeft", "the guarantee would be back"),
    ):
        with tab.redrawing() as page:
            page.keyboard.press(key)
        assert heading in tab.text
    box = tab.page.locator(".js-plotly-plot").first.bounding_box()
    assert 1030 < box["y"] + box["height"] <= 1080
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.press("Copy link")
    assert tab.page.evaluate("navigator.clipboard.readText()") == tab.page.url
    tab.close()


def test_each_snippet_has_a_button_that_copies_it(tab):
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.open("intervals?v=2&source=upload&example=predictions&intervals=save")
    snippets = tab.page.locator("[class*=st-key-code_]").all()
    assert len(snippets) == tab.page.get_by_test_id("stCode").count() == 4
    for snippet in snippets:
        with tab.redrawing():
            snippet.locator("[class*=st-key-copy_] button:visible").click()
        copied = tab.page.evaluate("navigator.clipboard.readText()")
        assert copied == snippet.locator("code").inner_text()
        assert "tscp" in copied


@pytest.mark.thorough
def test_a_phone_has_the_menu_on_every_page(browser, address):
    for path in ("learn", "paper"):
        tab = Tab(browser, address, 390, 844)
        tab.open(path).page.get_by_test_id("stExpandSidebarButton").click()
        tab.page.get_by_test_id("stSidebarNavLink").filter(has_text="Geometry").wait_for()
        tab.close()


@pytest.mark.parametrize(("path", "most"), [("", 12), ("geometry", 28)])
def test_the_first_screens_are_calm(tab, path, most):
    controls = tab.open(path).page.locator(
        ":is([data-testid=stMain], [data-testid=stSidebarUserContent]) "
        ":is(button, input, a, summary):not([aria-label^=Help], .modebar *):visible"
    )
    assert 5 < controls.count() <= most
    assert tab.page.locator(".legend .traces").count() <= 5
