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
    """One tab for a module's tests, since a new window costs more than a report does."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        reason = "Chromium is not on the PATH; on Debian, apt-get install chromium"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=FLAGS.split())
        yield browser.new_page()
        browser.close()


@contextmanager
def watched(page, address, width=1200):
    faults, own = [], (address, "data:", "blob:")
    listeners = {
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "pageerror": lambda error: faults.append(str(error)),
        "request": lambda request: request.url.startswith(own) or faults.append(request.url),
    }
    page.set_default_timeout(PATIENCE)
    page.set_viewport_size({"width": width, "height": 900})
    page.emulate_media(media="screen")
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(address)
        yield page
    finally:
        page.goto("about:blank")
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
    assert faults == []
