"""A user of the page in a real browser."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.labeling.helpers import read

AXE = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"

expect.set_options(timeout=120_000)  # the first fit may have to compile its kernels


def shown(page):
    return page.locator(".text p").first.text_content()


def press(page, *keys, typing=""):
    """Type and press, and wait for the next text."""
    expect(page.locator(".session")).to_have_attribute("data-card", re.compile(r"\w"))
    card = page.locator(".session").get_attribute("data-card")
    page.keyboard.type(typing)
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator(".session")).not_to_have_attribute("data-card", card)


def tab_to(page, target, key="Tab"):
    expect(target).to_be_visible()
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press(key)
    raise AssertionError(f"{key} does not reach {target}")


def go_to(page, step):
    tab_to(page, page.locator("nav a", has_text=step), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("nav a[aria-current]")).to_contain_text(step)


def wait_for_the_model(page):
    expect(page.locator("#status")).to_have_class("current")


def class_names(page):
    return page.locator("aside .class-name").all_text_contents()


def saved():
    return {row["text"]: row["label"] for row in read("d.labels.csv")}


def type_in_dialog(page, *entries, last_key="Enter"):
    """Each entry is typed, and followed by Enter."""
    expect(page.get_by_role("dialog")).to_be_visible()
    for entry in entries:
        page.keyboard.type(entry)
        page.keyboard.press(last_key if entry is entries[-1] else "Enter")
    expect(page.locator("dialog")).to_have_count(0)


def serious_faults(page):
    """By axe-core, in both colour schemes."""
    if not AXE.exists():
        return []  # scripts/test installs it
    page.evaluate(AXE.read_text())
    faults = []
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        serious = (each for each in found if each["impact"] in ("serious", "critical"))
        faults += [(scheme, each["id"], each["nodes"][0]["html"]) for each in serious]
    return faults
