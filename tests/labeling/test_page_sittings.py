"""The page in several tabs and sittings, and on next month's file."""

import re
import shutil
from pathlib import Path

import openpyxl
from playwright.sync_api import expect

from tests.labeling.browsing import (
    class_names,
    go_to,
    press,
    saved,
    serious_faults,
    shown,
    type_in_dialog,
    wait_for_the_model,
)
from tests.labeling.helpers import CLASSES, answer, write, write_data
from tests.tickets import tickets


def test_two_tabs_agree_and_work_resumes_after_a_kill(start, visit):
    truth = write_data("d.csv")
    server = start("d.csv", "--classes", "shipping,billing")
    one, other = visit(server.address), visit(server.address)
    for page, behind in (one, other), (other, one), (one, other):
        press(page, "2")
        expect(behind.locator(".text p")).to_have_text(shown(page))
    press(other, "ArrowRight")
    press(other, "Shift+Enter", typing="legal")
    expect(one.locator("#status")).to_have_text("4 labeled · 1 skipped")

    second = start("d.csv")
    assert (second.address, second.wait()) == ("", 1)
    assert "Another 'semitext label' is working on d.labels.csv" in second.stderr.read()

    answers, last = saved(), shown(other)
    server.kill()
    server.communicate(timeout=60)  # the pipes close only when the learner has gone too
    other.keyboard.press("1")
    expect(other.locator("#problem")).to_contain_text("not running")
    expect(other.locator("#status.stopped")).to_be_visible()
    expect(other.locator(".last")).to_have_text("")
    assert (shown(other), saved()) == (last, answers)

    write("d.csv", ["body"], [[text] for text in sorted(truth)])
    page = visit(start("d.csv").address)
    expect(page.locator("#status")).to_have_text("4 labeled · 1 skipped")
    assert class_names(page) == ["shipping", "billing", "legal"]
    assert shown(page) not in answers
    page.locator("aside .class").first.dblclick(delay=150)  # it answers one text, not two
    expect(page.locator("#status")).to_have_text("5 labeled · 1 skipped")
    press(page, "2")
    assert list(saved().values()) == [*answers.values(), "shipping", "billing"]


def test_two_sittings_a_bulk_correction_the_workbook_and_next_month(start, visit):
    texts, labels = tickets(400)
    truth = dict(zip(texts, labels, strict=True))
    for name, own in ("may.xlsx", texts[:250]), ("june.xlsx", texts[250:]):
        book = openpyxl.Workbook()
        for row in [["id", "body"], *enumerate(own)]:
            book.active.append(row)
        book.create_sheet("Sums")["A1"] = "=COUNT(Sheet!A:A)"
        book.save(name)
    flags = ["--seed", "5", "--no-class-names", "--labels", "d.labels.csv"]
    server = start("may.xlsx", "--classes", ",".join(CLASSES), *flags)
    page = visit(server.address)
    page.set_viewport_size({"width": 360, "height": 420})
    go_to(page, "Progress")
    page.get_by_label("only random texts").check()
    page.keyboard.press("Escape")

    # Neither a part of a name nor a slip is an answer.
    first = shown(page)
    for typed, hint in ("bill", "Enter again"), ("zebra", "no such class"):
        page.keyboard.type(typed)
        page.keyboard.press("Enter")
        expect(page.locator(".picker p")).to_contain_text(hint)
        page.keyboard.press("Escape")
    assert (saved(), class_names(page)) == ({}, CLASSES)
    page.locator("aside .class", has_text=truth[first]).click()
    expect(page.locator(".text p")).not_to_have_text(first)
    expect(page.locator(".card > .meta")).to_be_in_viewport()
    expect(page.locator("[aria-live]")).to_contain_text(shown(page))
    for _ in range(23):
        press(page, str(1 + CLASSES.index(truth[shown(page)])))
    wait_for_the_model(page)
    status = page.locator("#status").text_content()
    assert re.search(r"24 labeled · Accuracy .* baseline \d+%", status)
    server.terminate()
    server.wait()

    server = start("may.xlsx")
    page = visit(server.address)
    expect(page.locator("#status")).to_have_text(status)
    page.keyboard.press("/")
    type_in_dialog(page, "courier")
    first = shown(page)
    press(page, "3")
    expect(page.locator(".hits button").filter(has_not=page.locator(".tag")).first).to_be_focused()
    assert serious_faults(page) == []
    page.keyboard.type("b")
    expect(page.locator("dialog .error")).to_contain_text("still open")
    page.keyboard.press("/")
    expect(page.get_by_label("Search for")).to_be_focused()
    page.locator(".hits button").nth(1).focus()
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).to_have_count(0)
    expect(page.locator(".last")).to_have_text("")
    page.keyboard.press("Escape")
    press(page, "3")
    wait_for_the_model(page)
    expect(page.locator("dialog")).to_have_count(0)
    assert serious_faults(page) == []

    go_to(page, "Table")
    before, rows = saved(), page.locator(".predictions tbody tr")
    expect(rows).to_have_count(50)
    page.get_by_label("Predicted class").select_option("login")
    expect(rows.filter(has_not=page.locator("bdi", has_text="login"))).to_have_count(0)
    row, reference = re.findall(r"\d+", rows.first.locator(".note").text_content())
    assert int(row) == int(reference) + 2  # the ids start at 0, below the header
    ticked = page.locator(".predictions .quotation").all_text_contents()[1:6]
    rows.nth(1).click()
    rows.nth(5).click(modifiers=["Shift"])
    assert serious_faults(page) == []
    page.get_by_role("button", name="Change to").click()
    type_in_dialog(page, "billing")
    expect(page.locator(".last")).to_have_text("Labeled 5 texts as billing")
    assert saved() == before | dict.fromkeys(ticked, "billing")
    wait_for_the_model(page)
    page.get_by_role("button", name="Show them").click()
    expect(page.locator(".news")).to_have_text("These are the latest predictions.")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".last")).to_have_text("Undone: Labeled 5 texts as billing")
    assert saved() == before

    wait_for_the_model(page)
    expect(page.locator(".predictions")).to_contain_text(ticked[0])
    go_to(page, "Progress")
    figure = page.locator(".figure b").text_content()
    assert serious_faults(page) == []
    go_to(page, "Finish")
    page.keyboard.press("Enter")
    expect(page.locator(".files")).to_contain_text("a copy of your workbook")
    assert serious_faults(page) == []
    assert f"<b>{figure}</b> accuracy in a test" in Path("may-finished/report.html").read_text()
    book = openpyxl.load_workbook("may-finished/may-labeled.xlsx")
    assert book["Sums"]["A1"].value == "=COUNT(Sheet!A:A)"
    assert {row[1]: row[2] for row in book["Sheet"].values if row[4] == "user"} == before
    expect(page.get_by_text("Finish again to bring")).to_be_hidden()
    page.keyboard.press("Control+z")
    expect(page.locator("[aria-live]")).to_contain_text("Undone: Labeled")
    expect(page.get_by_text("Finish again to bring")).to_be_visible()
    server.terminate()
    assert "Using --seed 5 --no-class-names, as before." in server.communicate()[1]

    server = start("june.xlsx", "--labels", "d.labels.csv")
    page = visit(server.address + "#table")
    expect(page.locator(".predictions tbody tr")).to_have_count(50)
    assert set(page.locator(".predictions .quotation").all_text_contents()) <= set(texts[250:])
    expect(page.locator("#status")).to_contain_text(re.compile(r"^0 labeled · \d+ in other files"))
    go_to(page, "Progress")
    expect(page.get_by_label("only random texts")).not_to_be_checked()
    go_to(page, "Review")
    expect(page.get_by_text("Only this file’s texts are listed")).to_be_visible()
    server.terminate()
    said = server.communicate()[1]
    assert ("Building on may.xlsx" in said, "lacks" in said) == (True, False)


def test_progress_and_the_report_explain_an_unlucky_draw(open_again, start, visit):
    write_data("d.csv", 300)
    session = open_again(CLASSES)
    session.draw_only_at_random(True)
    for label in ["login", "shipping"] * 6:
        answer(session, [label])
    session.draw_only_at_random(False)
    for word, label, n in ("invoice", "billing", 30), ("password", "login", 10):
        for id in [id for id in session.sheet.containing(word) if not session.is_done(id)][-n:]:
            session.open(id)
            answer(session, [label])
    for ending in "csv", "json":  # this session keeps its own files locked
        shutil.copy(f"d.labels.{ending}", f"copy.labels.{ending}")
    page = visit(start("d.csv", "--labels", "copy.labels.csv").address + "#progress")
    expect(page.get_by_text("may be an unlucky draw")).to_be_visible()
    expect(page.locator(".shares tr", has_text="billing")).to_contain_text(
        re.compile(r"under (\S+%)10.0–\1")
    )
    expect(page.get_by_text("“Under” gives")).to_be_visible()
    go_to(page, "Finish")
    page.keyboard.press("Enter")
    expect(page.locator(".files")).to_contain_text('d.model" NEW.xlsx --keep-workbook')
    report = Path("d-finished/report.html").read_text("utf-8")
    assert ("“Under” gives" in report, "Those are few" in report) == (True, True)


def test_one_change_in_the_table_replaces_a_label_among_several(start, visit):
    write_data("d.csv", 200, labeled=60)
    server = start("d.csv", "--multi-label", "--classes", "billing,shipping,login")
    page = visit(server.address + "#table")
    wait_for_the_model(page)
    rows = page.locator(".predictions tbody tr").filter(
        has=page.locator("td:nth-child(3)", has_text=re.compile("^billing$"))
    )
    for row in range(2):
        rows.nth(row).get_by_role("checkbox").check()
    page.get_by_role("button", name="Change to").click()
    expect(page.locator('dialog [aria-pressed="true"]')).to_contain_text(["billing"])
    assert serious_faults(page) == []
    page.keyboard.type("123")
    page.keyboard.press("Enter")
    expect(page.locator(".last")).to_have_text("Labeled 2 texts as login, shipping")
    assert list(saved().values()) == ["login;shipping"] * 2

    # A label that only one of the rows has.
    expect(page.locator(".predictions input:checked")).to_have_count(0)
    for name in "billing", "login":
        page.get_by_role("row").filter(
            has=page.get_by_role("cell", name=name, exact=True)
        ).first.get_by_role("checkbox").check()
    page.get_by_role("button", name="Change to").click()
    for effect in "Add to all", "Remove from all", "Keep in only some", "Add to all", "Remove from":
        page.keyboard.press("1")
        expect(page.locator("dialog [role=status] div", has_text=effect)).to_contain_text("billing")
    page.keyboard.press("Enter")
    expect(page.locator(".last")).to_have_text("Labeled 2 texts")
    assert sorted(list(saved().values())[2:]) == ["(none)", "login"]
