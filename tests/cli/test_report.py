"""The reports, as a browser shows them."""

import base64
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monobayes import monotone
from monobayes._core.exceptions import ConvergenceWarning
from monobayes.cli import _app, _assistant
from monobayes.cli._report.blocks import Section, Table
from monobayes.cli._report.html import html

NAMES = ["<b>A</b>", "=B1", '"><script>document.title="run"</script>', "{{ 7 * 7 }} &amp; " + "long" * 20]
COMMANDS = {
    "fit": "fit returns.csv --draws 20 --tune 10 --chains 2 --seed 1",
    "optimize": "optimize fit --holdings held.csv --groups groups.csv --max-group 0.9",
    "risk": "risk fit --holdings held.csv --benchmark <b>A</b> --stress <b>A</b>=-20%",
    "backtest": "backtest returns.csv --window 24 --hold 12 --strategies eq,com",
}


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("no Chromium is on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    with browser.new_page() as page:
        yield page


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """A folder in which each command has run, and has written to a folder of its name."""
    folder = tmp_path_factory.mktemp("reports")
    returns = monotone.simulate_market(4, 48, late_listings=0, delistings=0, gaps=0, random_seed=2).returns
    returns.iloc[:30, 1] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(_assistant, "_launch", lambda: None)
        returns.set_axis(NAMES, axis=1).to_csv("returns.csv")
        pd.Series(0.25, NAMES).to_csv("held.csv", header=False)
        pd.Series("<b>G</b>", NAMES[:2]).to_csv("groups.csv", header=False)
        with warnings.catch_warnings(action="always", category=ConvergenceWarning):
            for name, line in COMMANDS.items():
                assert _app.run([*line.split(), "--out", name, "--quiet"]) == 0
    return folder


def row(page, section, name):
    rows = page.locator("section", has=page.get_by_role("heading", name=section, exact=True)).locator("tr")
    return rows.filter(has_text=name).first.locator("td").all_inner_texts()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_stands_alone_keeps_names_as_text_and_fits_any_screen(page, reports, command):
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    path = reports / command / "report.html"
    page.goto(path.as_uri())
    assert (requests, complaints) == ([path.as_uri()], [])
    assert page.locator("b, script").count() == 0
    assert set(NAMES) <= set(page.locator("bdi").all_text_contents())
    assert "The values are taken as returns" in page.inner_text("main")
    assert page.evaluate(
        "document.images.length > 1 && [...document.images].every(i => i.naturalWidth > 500)"
    )
    assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")
    for width in 320, 1400:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_own_figures_stand_beside_fitted_ones_as_annualised_percentages(page, reports):
    page.goto((reports / "fit" / "report.html").as_uri())
    fit = monotone.load(reports / "fit" / "fit.nc")
    periods, own_mean, mean, _, own_volatility, *_ = row(page, "Assets", "=B1 young")
    assert periods == "18"
    assert own_mean == f"{12 * fit.returns['=B1'].mean():.2%}"
    assert mean == f"{12 * fit.mean['=B1']:.2%}"
    assert own_volatility == f"{12**0.5 * fit.returns['=B1'].std():.2%}"


def test_a_rebalance_lists_its_trades_and_the_warnings_of_its_fit(page, reports):
    page.goto((reports / "optimize" / "report.html").as_uri())
    trade = pd.read_csv(reports / "optimize" / "trades.csv", index_col=0).loc["<b>A</b>"]
    expected = ["25.00%", f"{trade['weight']:.2%}", f"{trade['trade']:+.2%}"]
    assert row(page, "Weights and trades", "<b>A</b>")[:3] == expected
    assert page.inner_text("#warnings").count("The chains have not converged") == 1


def test_a_long_table_opens_on_a_click(page):
    table = Table("Asset", pd.DataFrame({"Weight": ["0.10%"] * 1000}))
    page.set_content(html("fit", "", "", [Section("Weights", [table])], [])())
    assert page.locator("tbody tr:visible").count() == 15
    page.get_by_text("Show all 1,000 rows").click()
    assert page.locator("tbody tr:visible").count() == 1000


def test_the_report_holds_the_pictures_that_were_saved(reports):
    text = (reports / "fit" / "report.html").read_text(encoding="utf-8")
    pictures = [base64.b64encode(path.read_bytes()).decode() for path in (reports / "fit").glob("*.png")]
    assert [text.count(picture) for picture in pictures] == [1] * 4


def test_commands_that_share_a_folder_keep_their_own_reports(monobayes, reports, blank_pictures):
    shutil.copytree(reports / "fit", "shared")
    before = Path("shared/report.html").read_bytes()
    assert "risk-report.html" in monobayes("risk shared --holdings shared/weights.csv --out shared").out
    assert Path("shared/report.html").read_bytes() == before


def test_the_notes_of_another_fit_are_not_borrowed(monobayes, reports, fit, blank_pictures):
    shutil.copy(reports / "fit" / "fit.json", "fit.json")
    monobayes("optimize . --out chosen")
    assert "returns.csv" not in Path("chosen/report.html").read_text(encoding="utf-8")


def test_numbers_without_dates_are_neither_annualised_nor_percentages(monobayes, returns, blank_pictures):
    (100 * returns + 50).to_csv("returns.csv", index=False)
    out = monobayes(f"{COMMANDS['fit']} --kind numbers").out
    assert "per year" not in out + Path("results/report.html").read_text(encoding="utf-8")
    assert 45 < float(out.partition("Expected return per period")[2].split()[0]) < 55
