"""Open a page in Chromium, and measure what a reader sees."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
LAPTOP, PHONE = (1366, 768), (390, 844)
# Every visible piece of text, with the box of each line that it takes.
TEXTS = """() => {
  const found = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode, parent = node.parentElement, range = document.createRange();
    if (!node.data.trim() || parent.closest("pre") || !parent.checkVisibility()) continue;
    const boxes = (start, end) => {
      range.setStart(node, start), range.setEnd(node, end);
      return [...range.getClientRects()].filter(box => box.width).map(box => box.toJSON());
    };
    const numbers = [...node.data.matchAll(/[\\d.]+\\s±\\s[\\d.]+/g)];
    found.push({
      text: node.data,
      boxes: boxes(0, node.data.length),
      size: parseFloat(getComputedStyle(parent).fontSize),
      lines_of_numbers: numbers.map(n => boxes(n.index, n.index + n[0].length).length),
    });
  }
  return found;
}"""


@contextmanager
def chromium():
    """The system's own, or else the one from `playwright install`."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


def opened(browser, file, size=LAPTOP, *, scheme="light", unfolded=False):
    viewport = dict(zip(("width", "height"), size, strict=True))
    page = browser.new_page(viewport=viewport, color_scheme=scheme)
    page.goto(file.as_uri())
    if unfolded:
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    return page


def texts(page):
    return page.evaluate(TEXTS)


def on_first_screen(page):
    height = page.viewport_size["height"]
    seen = (each for each in texts(page) if all(box["bottom"] <= height for box in each["boxes"]))
    return " ".join(" ".join(each["text"] for each in seen).split())
