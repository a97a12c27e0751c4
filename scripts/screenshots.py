"""Takes the pictures of the labeling page and the report: python -m scripts.screenshots

The tickets are made up here. The page, the model and its figures are real.
"""

import csv
import random
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect

from benchmarks.browser import labeling_page

IMAGES = Path(__file__).parent.parent / "docs" / "images"
WIDTH = 1200

# A ticket has one phrase from each list of its class.
PHRASES = {
    "billing": [
        "My card was charged twice|The invoice shows the wrong amount|I was billed a fee I never "
        "agreed to|The discount is missing from my receipt|A second payment left my bank",
        "after I renewed my subscription|on this month's statement|when I paid at checkout",
        "Please refund the difference.|Can you send a corrected invoice?|Undo that charge, please.",
    ],
    "delivery": [
        "My parcel has not arrived|The tracking page has not moved|The courier left the box at "
        "the wrong address|The driver never rang|My package is stuck at the depot",
        "although it shipped last week|since the delivery slot passed|and it is five days late",
        "Where is it now?|Can you ask the courier?|Please arrange another delivery.",
    ],
    "login": [
        "I cannot sign in|My password is rejected|The verification code never comes|My account "
        "is locked|The app logs me out",
        "since I changed my phone|even after a reset|whichever browser I use",
        "Please unlock my account.|Can you send a new reset link?|How do I get my access back?",
    ],
    "returns": [
        "The jacket is too small|The lamp came with a crack|The shoes are the wrong colour|The "
        "kettle stopped working|One chair leg is broken",
        "and I have the original packaging|although I only tried it once|so I cannot keep it",
        "How do I send it back?|Can I exchange it?|Please email me a return label.",
    ],
}


def made_up_tickets(path: Path) -> dict[str, str]:
    """Some mention a second problem in passing, and some of those are mainly about that one."""
    generator, truth = random.Random(0), {}
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Ticket", "Received", "Channel", "Message"])
        for row in range(3000):
            name, other = generator.sample(list(PHRASES), 2)
            (what, when, wish), (aside, since, _) = (
                [generator.choice(part.split("|")) for part in PHRASES[of]] for of in (name, other)
            )
            has_aside = generator.random() < 0.2
            text = f"{what} {when}. " + f"{aside} {since}, too. " * has_aside + wish
            truth.setdefault(text, other if has_aside and generator.random() < 0.3 else name)
            day, channel = f"2026-05-{1 + row // 100:02}", generator.choice(["email", "chat"])
            writer.writerow([f"T-{4100 + row}", day, channel, text])
    return truth


def take(page: Page, name: str, height: int) -> None:
    page.wait_for_timeout(500)
    expect(page.locator("#status.learning")).to_have_count(0, timeout=120_000)
    page.screenshot(path=IMAGES / name, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


def walk_through(page: Page, truth: dict[str, str]) -> None:
    page.set_viewport_size({"width": WIDTH, "height": 720})
    page.locator(".group").first.wait_for(timeout=120_000)
    for group in page.locator(".group").all():
        words = group.locator(".words bdi").all_text_contents()
        hits = {n: sum(word in " ".join(PHRASES[n]).lower() for word in words) for n in PHRASES}
        group.locator("input").fill(max(hits, key=hits.__getitem__))
    page.locator(".group input").first.focus()
    page.evaluate("scrollTo(0, 0)")
    take(page, "label-start.png", 570)
    page.locator(".footer .primary").click()
    session = page.locator(".session")
    for turn in range(200):
        text, card = page.locator(".text p").text_content(), session.get_attribute("data-card")
        if turn % 20 == 1:
            page.wait_for_timeout(2000)  # so that the model keeps up
        if turn == 41:
            take(page, "label.png", 580)
        page.keyboard.type(truth[text])
        page.keyboard.press("Enter")
        expect(session).not_to_have_attribute("data-card", card)
    page.get_by_role("link", name="Progress").click()
    take(page, "label-progress.png", 720)
    page.get_by_role("link", name="Table").click()
    page.get_by_label("Order").select_option("least sure")
    page.wait_for_timeout(1000)
    for row in page.locator(".predictions tbody tr").all()[:2]:
        row.click()
    take(page, "label-table.png", 720)
    page.get_by_role("link", name="Finish").click()
    page.keyboard.press("Enter")
    page.goto(page.get_by_role("link", name="Open the report").evaluate("link => link.href"))
    page.set_viewport_size({"width": WIDTH, "height": 1300})
    take(page, "report.png", 1300)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        truth = made_up_tickets(data := Path(folder, "tickets.csv"))
        with labeling_page(data) as page:
            walk_through(page, truth)


if __name__ == "__main__":
    main()
