"""The page in a real browser, on the real command."""

import re
import shutil
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.browser import QUIET
from tests.labeling.helpers import CLASSES, HOSTILE, read, write, write_data
from tests.tickets import WORDS, recipes, tickets

AXE = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"

expect.set_options(timeout=120_000)  # the first fit may have to compile its kernels


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a tab. No script of it may fail, and no request may leave this machine."""
    context, problems = browser.new_context(), []
    context.on("weberror", lambda error: problems.append(str(error.error)))
    context.on("request", lambda r: urlsplit(r.url).hostname == "127.0.0.1" or problems.append(r))

    def visit(address):
        page = context.new_page()
        page.goto(address)
        return page

    yield visit
    context.close()
    assert problems == []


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
    expect(page.locator("#status")).to_have_attribute("title", "The model is up to date")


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
    assert re.search(r"24 labeled · Accuracy .* commonest class \d+%", status)
    server.terminate()
    server.wait()

    server = start("may.xlsx")
    page = visit(server.address)
    expect(page.locator("#status")).to_have_text(status)
    page.keyboard.press("/")
    type_in_dialog(page, "courier")
    first = shown(page)
    press(page, "3")
    expect(page.locator(".hits button").nth(1)).to_be_focused()
    assert serious_faults(page) == []
    page.keyboard.press("Escape")
    wait_for_the_model(page)
    assert serious_faults(page) == []

    go_to(page, "Table")
    before, rows = saved(), page.locator(".predictions tbody tr")
    expect(rows).to_have_count(50)
    page.get_by_label("Predicted class").select_option("login")
    expect(rows.filter(has_not=page.locator("bdi", has_text="login"))).to_have_count(0)
    ticked = page.locator(".predictions .quotation").all_text_contents()[1:6]
    rows.nth(1).click()
    rows.nth(5).click(modifiers=["Shift"])
    assert serious_faults(page) == []
    page.get_by_role("button", name="Change to").click()
    type_in_dialog(page, "billing")
    expect(page.locator(".last")).to_have_text("Labeled 5 texts")
    assert saved() == before | dict.fromkeys(ticked, "billing")
    wait_for_the_model(page)
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".last")).to_have_text("Undone: Labeled 5 texts")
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
    server.terminate()
    assert "Using --seed 5 --no-class-names, as before." in server.communicate()[1]

    server = start("june.xlsx", "--labels", "d.labels.csv")
    page = visit(server.address + "#table")
    expect(page.locator(".predictions tbody tr")).to_have_count(50)
    assert set(page.locator(".predictions .quotation").all_text_contents()) <= set(texts[250:])
    server.terminate()
    said = server.communicate()[1]
    assert ("Building on may.xlsx" in said, "lacks" in said) == (True, False)


def test_hostile_texts_stay_text(start, visit):
    markup, name = HOSTILE[0], "<b>bold</b> & <svg onload=alert(1)>"
    texts = [f"{text} {row}" for row in range(4) for text in HOSTILE]
    write("<i>d.csv", ["text", markup], [[text, f"{markup}{i}"] for i, text in enumerate(texts)])
    page = visit(start("<i>d.csv", "--labels", "d.labels.csv").address)

    def check():
        assert page.title() == "<i>d.csv – semitext"
        foreign = (
            "main img, main script, dialog img, main svg:not(.chart), bdi :not(wbr), [onerror]"
        )
        assert page.locator(foreign).count() == 0

    expect(page.locator(".groups")).to_contain_text("<img src=x")
    check()
    wait_for_the_model(page)
    page.keyboard.type(name)
    page.locator(".footer .primary").click()
    expect(page.locator(".details dt")).to_have_text(markup)
    seen = []
    for turn in texts:
        seen.append(shown(page))
        check()
        press(page, "Shift+Enter", typing=name if "img" in turn else "=1+1")
    assert sorted(seen) == sorted(text.removeprefix("'") for text in texts)  # as all CSV is read
    assert class_names(page) == [name, "=1+1"]
    assert not any(cell.startswith("=") for pair in saved().items() for cell in pair)
    wait_for_the_model(page)
    page.keyboard.press("/")
    page.keyboard.type("<script>")
    expect(page.locator(".hits li")).to_have_count(4)
    check()
    page.keyboard.press("Escape")
    for step, part in ("Progress", ".shares"), ("Review", ".suspects li"):
        go_to(page, step)
        expect(page.locator(part).first).to_contain_text(name)
        check()


def test_nobody_else_gets_in(start, visit):
    secret = next(iter(write_data("d.csv", 1)))
    address = start("d.csv", "--classes", "a,b").address
    origin, token = re.fullmatch(r"(http://127\.0\.0\.1:\d+)/\?token=(.{32})", address).groups()
    page = visit(address)
    expect(page.locator(".text")).to_have_text(secret)
    card = page.locator(".session").get_attribute("data-card")
    answer = {"id": card, "labels": ["a"], "seen": None, "new": False}
    port, key = origin.rpartition(":")[2], {"Authorization": f"Bearer {token}"}

    def status(path, headers):
        data = answer if path == "/api/answer" else None
        method = "POST" if data else "GET"
        response = page.request.fetch(origin + path, method=method, headers=headers, data=data)
        assert "default-src 'none'" in response.headers["content-security-policy"]
        assert "access-control-allow-origin" not in response.headers
        assert response.ok or secret not in response.text()
        return response.status

    refused = [
        {},
        {"Authorization": "Bearer " + token[:-1]},
        {"Authorization": "Bearer é"},
        key | {"Host": f"rebound.invalid:{port}"},
        key | {"Host": f"127.0.0.1.rebound.invalid:{port}"},
        key | {"Origin": "http://other.invalid"},
        key | {"Origin": "http://127.0.0.1:1"},
        key | {"Origin": "null"},
    ]
    for path in ("/", "/api/state", "/api/search", "/api/predictions", "/report", "/api/answer"):
        assert [status(path, headers) for headers in refused] == [403] * len(refused)
    assert saved() == {}
    assert status("/page/..%2Fserver.py", key) == 404
    assert status("/api/answer", key | {"Origin": origin}) == 200

    expect(visit(origin).locator("body")).to_contain_text("Open the whole address")
    # The browser enforces the policy: no markup from a string, and no request to another origin.
    with pytest.raises(Exception, match="TrustedHTML"):
        page.evaluate("document.body.innerHTML = '<p>'")
    violated = """url => new Promise((resolve) => {
        document.onsecuritypolicyviolation = (event) => resolve(event.effectiveDirective);
        fetch(url, {mode: "no-cors"}).then(() => resolve("fetched"), () => {});
    })"""
    assert page.evaluate(violated, f"http://localhost:{port}/page/icon.svg") == "connect-src"


@contextmanager
def forwarded(address, prefix):
    """The address as a proxy on another port gives it, which passes on the browser's headers."""
    real = urlsplit(address)

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(prefix):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with closing(HTTPConnection(real.netloc)) as server:
                server.request(self.command, self.path.removeprefix(prefix), body, self.headers)
                answer = server.getresponse()
                self.send_response(answer.status)
                for header in answer.getheaders():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(answer.read())

        do_GET = do_POST = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}{prefix}/?{real.query}"
        finally:
            proxy.shutdown()


def test_behind_a_proxy_with_an_input_method_and_caps_lock(start, visit):
    write_data("d.csv")
    with forwarded(start("d.csv", "--classes", "shipping,billing").address, "/proxy/1") as address:
        page = visit(address)
        press(page, "2")
        assert list(saved().values()) == ["billing"]
        page.locator("body").dispatch_event("keydown", {"key": "Z", "ctrlKey": True})
        expect(page.locator("#status")).to_have_text("0 labeled")

        page.keyboard.type("ship")
        page.locator("input:focus").dispatch_event("keydown", {"key": "Enter", "keyCode": 229})
        expect(page.locator("input:focus")).to_have_value("ship")
        press(page, "Enter", "Enter")
        assert list(saved().values()) == ["shipping"]
        page.close()
