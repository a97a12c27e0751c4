"""Mail that the standard library writes, and mail that breaks the rules, reads as it was typed."""

import gzip
import json
import mailbox
import os
from email.message import EmailMessage

import pytest

from semitext.io.formats import mail
from semitext.runtime.errors import InputError

SUBJECT = "Où est ma commande, déjà payée et attendue depuis le début de la semaine dernière ?"
BODY = "Le café est froid.\nFrom now on, no more."
TEXT = f"{SUBJECT}\n{BODY}"


def message(**content):
    made = EmailMessage()
    made["From"], made["To"], made["Subject"] = "a@example.com", "b@example.com", SUBJECT
    made.set_content(content.pop("body", BODY), **content)
    return made


def messages():
    made = [
        message(cte=cte, charset=charset)
        for cte in ("8bit", "base64", "quoted-printable")
        for charset in ("utf-8", "iso-8859-1")
    ]
    page = "<style>p {}</style><p>Le caf&eacute;\n est <b>froid</b>.<br>From now on, no more.</p>"
    made.append(message(body=page, subtype="html"))
    made.append(full := message())
    full.add_alternative("<p>The same again</p>", subtype="html")
    full.add_attachment("a secret", filename="notes.txt")
    full.add_attachment(b"\0\1", "image", "png")
    full.add_attachment(message(body="forwarded"))
    return made


@pytest.fixture
def box(tmp_path):
    made = mailbox.mbox(tmp_path / "Inbox")
    for each in messages():
        made.add(each)
    made.close()
    return (tmp_path / "Inbox").read_bytes().replace(os.linesep.encode(), b"\n")


@pytest.mark.parametrize(
    "saved",
    [bytes, gzip.compress, lambda b: b.replace(b"\n", b"\r\n"), lambda b: b"\xef\xbb\xbf" + b],
)
def test_a_mailbox(saved, box, save, read, cells):
    path = save("mail", saved(box))
    assert read(path) == [(TEXT, None)] * 8
    assert cells(path)["from"] == ["a@example.com"] * 8


def test_apple_mails_export(box, save, read):
    save("Inbox.mbox/table_of_contents", b"\0\1")
    assert read(save("Inbox.mbox/mbox", box).parent) == [(TEXT, None)] * 8


def test_a_folder_for_each_class(box, save, read, tmp_path):
    for number, each in enumerate(messages()):
        save(f"in/x/{number}.eml", bytes(each))
    save("in/y/all.mbox", box)
    assert read(tmp_path / "in") == [(TEXT, "x")] * 8 + [(TEXT, "y")] * 8
    assert read(tmp_path / "in/x/7.eml") == [(TEXT, None)]


def test_a_maildirs_folders_are_no_classes(tmp_path, read):
    folder = mailbox.Maildir(tmp_path / "in")
    for each in messages():
        folder.add(each)
    (tmp_path / "in/dovecot.index").write_bytes(b"\0\1")
    assert read(tmp_path / "in") == [(TEXT, None)] * 8


@pytest.mark.parametrize(
    ("headers", "body", "text"),
    [
        (b"Subject: caf\xe9", b"th\xe9", "café\nthé"),
        (b"Subject: =?utf-8?q?caf=C3?=\n =?utf-8?q?=A9?= noir", b"", "café noir\n"),
        (b"Subject: =?unknown?q?a?= =?utf-8?b?*?=", b"b", "a\nb"),
        (b"Content-Type: text/plain; charset=us-ascii", "é".encode(), "\né"),
        (b"Content-Type: text/plain; charset=gb2312", "镕".encode("gbk"), "\n镕"),
        (b"Content-Type: text/plain; charset=iso-2022-jp", "日本".encode("iso2022_jp"), "\n日本"),
        (b"Content-Type: text/plain; format=flowed", b"a \nb\n From c", "\na b\nFrom c"),
        (b"Content-Transfer-Encoding: BASE64 ", b"YQ==", "\na"),
        (b"Content-Type: multipart/mixed; boundary=x", b"no parts", "\nno parts"),
        (b"Content-Type: multipart/mixed; boundary*=x; boundary*0=y", b"a", "\na"),
        (b"Content-Type: multipart/mixed; boundary*=idna''x", b"a", "\na"),
        (b"Subject: a", b"b\n\nFrom 9:00 on\nit rang", "a\nb\n\nFrom 9:00 on\nit rang"),
    ],
)
def test_mail_as_it_comes(headers, body, text, save, read):
    one = b"From - Mon Mar  3 09:00:00 2025\n" + headers + b"\n\n" + body + b"\n\n"
    assert read(save("a.mbox", one * 2)) == [(text, None)] * 2


@pytest.mark.parametrize("levels", [101, 3000])
def test_nesting_has_a_limit(levels, save, read):
    with pytest.raises(InputError, match="limit of 100 levels"):
        read(save("a.eml", "Content-Type: message/rfc822\n\n" * levels))


def test_a_message_has_a_limit(box, save, read, monkeypatch):
    monkeypatch.setattr(mail, "MAX_MESSAGE_BYTES", 600)
    with pytest.raises(InputError, match="limit of 600 bytes"):
        read(save("a.mbox", box))


def test_a_slack_export(save, read, tmp_path):
    save("in/channels.json", '[{"name": "general"}]')
    save("in/users.json", '[{"name": "a"}]')
    for channel in ("general", "help"):
        joined = {"type": "message", "subtype": "channel_join", "text": "joined", "ts": "1"}
        said = {"type": "message", "text": f"{channel} &amp; more", "ts": "2"}
        save(f"in/{channel}/2025-03-01.json", json.dumps([joined, said]))
    assert read(tmp_path / "in") == [("general & more", None), ("help & more", None)]
    assert read(tmp_path / "in/help", label_column="channel") == [("help & more", "help")]


def test_a_twitter_archive(save, read):
    tweets = [{"tweet": {"source": "from a phone app", "full_text": text}} for text in "abc"]
    path = save("tweets.js", "window.YTD.tweets.part0 = " + json.dumps(tweets, indent=2))
    assert read(path) == [(text, None) for text in "abc"]
