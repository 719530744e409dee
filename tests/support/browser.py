"""Open a page in Chromium, and measure what a reader sees."""

import io
import re
import shutil
from contextlib import contextmanager
from urllib.parse import unquote

import numpy as np
from PIL import Image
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


# A name for programs where there is one for readers, or a number in a program's notation.
RAW = re.compile(r"TL\d|green_kubo_(?!at)|second_fdt|gle_[cg]|\bkappa\b|\)e-?\d|\bnan\b|<sub>")
LEAST_FONT = 10  # pixels
LABEL = 11 / 72  # the size of a figure's labels, in inches
INCHES = {"narrow": 3.9, "wide": 9}  # the largest width of a figure in each form


def faults_of(browser, file):
    """What is wrong with a page, on a laptop and on a phone, with everything unfolded."""
    found = []
    for size in (LAPTOP, PHONE):
        page = opened(browser, file, size, scheme="dark", unfolded=True)
        found += [f"at {size[0]} px, {fault}" for fault in _faults_of_text(page, size[0])]
        if np.median(Image.open(io.BytesIO(page.screenshot())).convert("L")) > 60:
            found.append("it is not dark")
    for image in page.locator("img").all():  # on the phone
        is_narrow = image.evaluate("image => image.currentSrc != image.src")
        inches = INCHES["narrow" if is_narrow else "wide"]
        if LABEL * image.bounding_box()["width"] / inches < LEAST_FONT:
            found.append(f"a figure is too small: {image.get_attribute('alt')}")
    return [*found, *_faults_of_links(page, file)]


def _faults_of_text(page, width):
    for each in texts(page):
        if any(box["right"] > width for box in each["boxes"]):
            yield f"cut off: {each['text']}"
        if max(each["lines_of_numbers"], default=1) > 1:
            yield f"a number is split: {each['text']}"
        if each["size"] < LEAST_FONT or RAW.search(each["text"]):
            yield f"hard to read: {each['text']}"
    overflowing = "tables => tables.filter(each => each.scrollWidth > each.clientWidth + 1).length"
    if page.locator(".table").evaluate_all(overflowing):
        yield "a table is cut off"


def _faults_of_links(page, file):
    for link in page.locator("a[href]").evaluate_all("all => all.map(a => a.getAttribute('href'))"):
        if not link.startswith("#") and not (file.parent / unquote(link)).is_file():
            yield f"{link} does not exist"
    if page.locator("a[href$='.pdf'] img").count() < page.locator("img").count():
        yield "a figure does not lead to its PDF"
    if page.locator("h3:has(a[href$='.csv']) + .table").count() < page.locator("table").count():
        yield "a table does not lead to its CSV file"
