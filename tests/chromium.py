"""A real headless Chromium, and pages that fail their test on a console error or an outside request."""

import os
import shutil
from contextlib import contextmanager

import pytest

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
PATIENCE = 120_000  # ms; a limit against hanging, and no measure of speed
ALL_DRAWN = "() => !document.querySelector('.plot:not([data-drawn])')"
# The pairs of labels that overlap, within each plot and drawing.
OVERLAPS = """() => [...document.querySelectorAll(".plot, .drawing svg")].flatMap((picture) => {
  const labels = [...picture.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
  const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
  return labels.flatMap(([first, a], index) => labels.slice(index + 1)
    .filter(([, b]) => shared(a, b, "left", "right") > 1 && shared(a, b, "top", "bottom") > 3)
    .map(([second]) => [first, second]));
})"""


@contextmanager
def launched():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        reason = "Chromium is not on the PATH; on Debian, apt-get install chromium"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=FLAGS.split())
        yield browser
        browser.close()


@contextmanager
def watched(browser, address, width=1200):
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request", lambda request: request.url.startswith((address, "data:", "blob:")) or faults.append(request.url)
    )
    try:
        page.goto(address)
        yield page
    finally:
        page.close()
    assert faults == []
