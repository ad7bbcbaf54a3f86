"""`dem report`, opened in a browser that has no network."""

import io
import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from made_results import punched_slab
from paths import FIXTURES
from PIL import Image
from playwright.sync_api import sync_playwright

import dem

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

TITLE = "Béton </title><script>window.ran = 1</script> & $x^$"
NAME = '"><img src=x onerror="window.ran = 1"><!--'


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-3d-apis", "--disable-quic", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)
        yield browser
        browser.close()


@contextmanager
def opened(browser, file):
    """Insists that the page asks for nothing, logs nothing and shows all its pictures."""
    page, asked, logged = browser.new_page(offline=True), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: logged.append(message.text))
    page.on("pageerror", lambda event: logged.append(event))
    page.goto(file.as_uri())
    page.wait_for_selector("canvas[data-state=ready]")
    shown = page.evaluate("[...document.images].map(i => i.naturalWidth > 0)")
    assert len(shown) >= 5 and all(shown)
    yield page
    assert [url for url in asked if not url.startswith(("data:", "blob:"))] == [file.as_uri()]
    assert logged == []
    page.close()


def colored(page):
    canvas = page.wait_for_selector("canvas[data-state=ready]")
    return np.ptp(np.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB")), axis=2) > 70


def test_the_page_works_offline_turns_and_keeps_names_as_text(browser, tmp_path):
    punched_slab(tmp_path, steps=2, title=TITLE, load=NAME).report(tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html") as page:
        assert page.title() == page.inner_text("h1") == TITLE
        assert page.evaluate("window.ran") is None
        assert f"{NAME}\tpeak force among" in page.inner_text("#forces")
        assert f"{NAME} is made up." in page.inner_text("#warnings")
        assert "fracture\t0 J\t90 J\t90 J" in page.inner_text("#energy-ledger")
        assert "concrete.law\trankine" in page.inner_text("#inputs")

        first, box = colored(page), page.locator("canvas").bounding_box()
        assert first.mean() > 0.03
        page.mouse.move(box["x"] + 400, box["y"] + 300)
        page.mouse.down()
        page.mouse.move(box["x"] + 520, box["y"] + 380, steps=3)
        page.mouse.up()
        turned = colored(page)
        assert (turned != first).mean() > 0.02
        page.fill("#born", "400")
        assert 0 < colored(page).sum() < 0.9 * turned.sum()
        page.select_option("#field", "stress")
        assert colored(page).sum() > 1.5 * turned.sum()
        assert "MPa" in page.inner_text("#scale")


def test_failed_and_unfinished_runs_have_reports(browser, tmp_path):
    unstable = {"parts.slab.mesh_size": "40 mm", "run.time_step": "5 us", "run.snapshots": 3}
    with pytest.raises(dem.RunStopped):
        dem.run(dem.load("slab_impact", unstable), tmp_path, pictures=False)
    for told in ("remove run.time_step", "not complete: unfinished"):
        dem.open_results(tmp_path).report(tmp_path / "report.html")
        with opened(browser, tmp_path / "report.html") as page:
            assert told in page.inner_text("#warnings")
            assert "kinetic" in page.inner_text("#energy-ledger")
        (tmp_path / "summary.json").unlink(missing_ok=True)


def test_a_slow_run_opens_with_its_answer_speaks_of_load_and_fits_a4(browser, tmp_path):
    dem.open_results(FIXTURES / "format_6", "us").report(tmp_path / "report.html")
    with opened(browser, tmp_path / "report.html") as page:
        headings = page.locator("h2").all_inner_texts()
        assert headings[:4] == ["Findings", "How far to trust it", "Warnings", "Model"]
        assert headings[-3:] == ["Numerics", "Energy ledger", "Inputs"]
        assert {"Cracks", "Moment and shear", "Stress in the bars"} < set(headings)
        answer = page.inner_text("#findings")
        assert "kip/ft" in answer and " in in −y" not in answer and "ksi in 'main'" in answer
        front = page.inner_text("body").partition("Numerics\n")[0]
        assert not re.search(r"\d ?(ms|kN|mm|MPa)\b|\de[-+]\d", front)
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 672, "height": 990})  # A4 within its margins
        assert page.evaluate("document.documentElement.scrollWidth") <= 672
        assert not page.locator("#film").is_visible()
