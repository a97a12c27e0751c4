"""Labeling on the page, in a real browser and on the real command."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.labeling.browsing import (
    class_names,
    go_to,
    press,
    saved,
    shown,
    tab_to,
    type_in_dialog,
    wait_for_the_model,
)
from tests.labeling.helpers import CLASSES, read, write, write_data
from tests.tickets import WORDS, recipes


def test_from_no_labels_to_a_finished_sheet_by_keyboard_alone(start, visit):
    truth = write_data("d.csv", 300)
    slip = "invoice refund charge card payment receipt"
    rows = [*(row.values() for row in read("d.csv")), [300, slip, ""]]
    write("d.csv", ["id", "body", "label"], rows)
    data = Path("d.csv").read_bytes()
    page = visit(start("d.csv").address)
    keyboard = page.keyboard

    # Start. Groups of one name merge, and the last is ignored.
    expect(page.locator(".group")).to_have_count(9)
    wait_for_the_model(page)  # or the first text might be a random one, which has no guess
    for group in page.locator(".group").all()[:-1]:
        words = set(group.locator(".words bdi").all_text_contents())
        keyboard.type(max(WORDS, key=lambda name: len(words & set(WORDS[name].split()))))
        keyboard.press("Enter")
    assert "Merged" in page.locator(".verdict").all_text_contents()
    keyboard.press("Enter")
    expect(page.locator("button:focus")).to_have_text("Start labeling with 3 classes")
    keyboard.press("Enter")
    expect(page.locator(".details")).to_contain_text("id")
    classes = class_names(page)
    assert sorted(classes) == CLASSES
    wait_for_the_model(page)

    # Label by accepting the guess, and take it back.
    expect(page.locator(".text mark").first).to_be_visible()
    first, guess = shown(page), page.locator(".guess .primary bdi").text_content()
    press(page, "Enter")
    assert saved() == {first: guess}
    press(page, "ArrowLeft")
    assert (shown(page), saved()) == (first, {})
    press(page, "ArrowRight")
    assert saved() == {first: ""}

    # Search, make a class, and give it a keyword.
    keyboard.press("/")
    type_in_dialog(page, "row 302")
    assert shown(page) == slip
    keyboard.press("+")
    type_in_dialog(page, "zebra", "legal", last_key="Shift+Enter")
    press(page, "4")
    assert saved()[slip] == "legal"

    # By number, and by a part of the name.
    expected = {first: "", slip: "legal"}
    for turn in range(39):
        text = shown(page)
        expected[text] = label = truth[text]
        if page.locator(".origin.random").count():
            expect(page.locator(".guess button, .text mark")).to_have_count(0)
        if turn % 3:
            press(page, str(classes.index(label) + 1))
        else:
            press(page, "Enter", "Enter", typing=label[1:5].upper())
        assert saved() == expected

    # Merge the new class away, which leaves one wrong label, and rename another.
    for old, new in ("legal", "login"), ("shipping", "post"):
        keyboard.type(old)
        keyboard.press("F2")
        type_in_dialog(page, new)
    assert sorted(class_names(page)) == ["billing", "login", "post"]
    assert saved()[slip] == "login"
    assert "zebra" in Path("d.labels.json").read_text()
    wait_for_the_model(page)

    go_to(page, "Progress")
    expect(page.locator(".figure")).to_contain_text(re.compile(r"\d+%95% interval \d+% to \d+%"))
    assert page.locator(".chart circle").count() > 2
    expect(page.locator(".shares tr")).to_have_count(3)

    go_to(page, "Review")
    # Which texts were labeled depends on how often the model was refitted, so take any suspect.
    suspect = page.locator(".suspects li").first
    text = suspect.locator(".quotation").text_content()
    given, instead = suspect.locator("button b").all_text_contents()
    tab_to(page, suspect.get_by_role("button", name="Change to"))
    keyboard.press("Enter")
    expect(suspect).to_contain_text(f"Changed to {instead}")
    assert saved()[text] == instead != given
    keyboard.press("Control+z")
    expect(page.locator("#toast")).to_have_text(f"Undone: Labeled {instead}")
    assert saved()[text] == given
    expect(suspect.locator(".quotation")).to_have_text(text)
    expect(suspect.get_by_role("button", name="Keep")).to_be_focused()

    go_to(page, "Finish")
    keyboard.press("Enter")
    expect(page.locator(".files")).to_contain_text(str(Path("d-finished/d-labeled.csv")))
    sheet = read("d-finished/d-labeled.csv")
    mine = {row["body"]: row["predicted_label"] for row in sheet if row["label_source"] == "user"}
    assert mine == {text: label for text, label in saved().items() if label}
    right = [
        row["predicted_label"].replace("post", "shipping") == truth.get(row["body"])
        for row in sheet
    ]
    assert (len(sheet), sum(right) > 240) == (301, True)
    assert Path("d-finished/d.model").is_file()
    tab_to(page, page.get_by_role("link", name="Open the report"))
    with page.context.expect_page() as opened:
        keyboard.press("Enter")
    expect(opened.value.locator("h1")).to_have_text("Classification report")
    assert Path("d.csv").read_bytes() == data


def test_several_labels_a_clicked_keyword_and_a_new_class_from_a_group(start, visit):
    write_data("d.csv", 450, labeled=45)
    rows = [*(row.values() for row in read("d.csv")), *([0, text, ""] for text in recipes(150))]
    write("d.csv", ["id", "body", "label"], rows)
    page = visit(start("d.csv", "--multi-label", "--classes", ",".join(CLASSES)).address)
    expect(page.locator(".text p")).to_be_visible()
    expect(page.locator(".origin.random")).to_be_visible()  # so nothing comes ticked
    page.keyboard.type("1232")
    go_to(page, "Progress")  # the ticks outlast it
    page.keyboard.press("Escape")
    press(page, "Enter")
    wait_for_the_model(page)
    page.keyboard.press("/")
    type_in_dialog(page, "row 50")
    expect(page.locator('aside .class[aria-pressed="true"]')).not_to_have_count(0)
    press(page, "-")
    assert list(saved().values()) == ["billing;shipping", "(none)"]

    for row in range(452, 464):
        page.keyboard.press("/")
        type_in_dialog(page, f"row {row}")
        press(page, "ArrowRight")
    page.keyboard.press("/")
    type_in_dialog(page, "courier")
    page.locator(".word", has_text="courier").first.click()
    page.keyboard.press("3")
    expect(page.locator(".text .keyword").first).to_have_text("courier")

    page.locator(".offer").click()
    expect(page.locator(".group input").first).to_be_focused()
    page.keyboard.type("cooking")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("aside .class-name")).to_have_text([*CLASSES, "cooking"])


def test_figures_are_rounded_as_in_the_report(start, visit):
    write_data("d.csv")
    page = visit(start("d.csv", "--classes", "a,b").address)
    shares = [n / size for size in (16, 40, 200, 2000) for n in range(size + 1)]
    rounded = """async (shares) => {
        const { percent } = await import("./page/dom.js");
        return shares.map((share) => [percent(share), percent(share, 1)]);
    }"""
    assert page.evaluate(rounded, shares) == [[f"{share:.0%}", f"{share:.1%}"] for share in shares]


def test_the_longest_status_takes_one_line_of_a_laptops_screen(start, visit):
    write_data(name := "Customer tickets of the northern region, May.csv", 60, labeled=60)
    page = visit(start(name).address)
    page.set_viewport_size({"width": 1280, "height": 720})
    wait_for_the_model(page)
    status = page.locator("#status")
    longest = "10,240 labeled · 120 skipped · Accuracy 85–100% · baseline 45%"
    status.evaluate("(element, text) => (element.textContent = text)", longest)
    box = status.bounding_box()
    assert box["height"] < 25
    assert box["x"] + box["width"] <= 1280


def test_a_key_keeps_the_connection_and_the_list_of_classes(start, visit):
    """Making either anew would slow each key."""
    write_data("d.csv")
    page = visit(start("d.csv", "--classes", "a,b").address)
    wait_for_the_model(page)
    with page.expect_response(re.compile("since=")) as poll:
        count = page.locator("aside .count").first.element_handle()
    assert poll.value.header_value("connection") != "close"
    press(page, "1")
    assert count.evaluate("cell => [cell.isConnected, cell.textContent]") == [True, "1"]
