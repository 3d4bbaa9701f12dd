"""The site that `make docs` builds needs no network, and typesets its formulas."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

SITE = Path(__file__).resolve().parents[1] / "build" / "site"
CHROMIUM = shutil.which("chromium")


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.skipif(not SITE.is_dir(), reason="the site is not built; run make docs")
def test_every_formula_is_typeset_offline():
    pages = [
        path for path in sorted(SITE.glob("*/*.html")) if 'class="math ' in path.read_text(encoding="utf-8")
    ]
    assert pages
    requests = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        for path in pages:
            page.goto(path.as_uri())
            page.evaluate("MathJax.startup.promise.then(() => null)")
            assert page.locator(".math mjx-container").count() == page.locator(".math").count(), path.name
            assert not page.locator("mjx-merror, mtext[mathcolor=red]").all_text_contents(), path.name
    assert not [url for url in requests if not url.startswith(("file:", "data:"))]
