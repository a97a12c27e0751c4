"""Who can reach the page, and what a text can do in it."""

import re
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.labeling.browsing import (
    class_names,
    go_to,
    press,
    saved,
    shown,
    wait_for_the_model,
)
from tests.labeling.helpers import HOSTILE, write, write_data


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
