"""The ```python and ```sh blocks of the manual run, its links work, and its site is complete."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import lxml.html
import pytest

import semitext
from semitext import experiments, files
from semitext.cli import main
from semitext.io.writing import write_table
from tests.tickets import hidden, tickets, write_tickets

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def example_files(page):
    """A block with a title shows a file of that name, which the page's examples read."""
    return re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', page.read_text("utf-8"), re.M | re.S)


# Stands in for the browser: it loads the page, and then presses Ctrl-C.
BROWSER = f"""#!{sys.executable}
import os, signal, sys, urllib.request
opener = urllib.request.build_opener(urllib.request.ProxyHandler({{}}))
try:
    opener.open(sys.argv[1].replace("/?", "/api/state?")).read()
except OSError:
    os.kill(os.getppid(), signal.SIGTERM)
else:
    os.kill(os.getppid(), signal.SIGINT)
"""


def prepare_for_labeling(folder, monkeypatch):
    """The reader's own files, and the labels and model that the page would have written."""
    if sys.platform == "win32":
        pytest.skip("the stand-in for the browser needs POSIX signals")
    texts, labels = tickets(90)
    for name in ("tickets.xlsx", "june.xlsx", "answers.csv"):
        table = {"Ticket": list(range(90)), "What went wrong?": texts, "label": hidden(labels, 9)}
        write_table(folder / name, list(table), [table])
    write_table(folder / "papers.csv", ["abstract"], [{"abstract": texts}])
    answers = {"text": texts[9:15], "label": labels[9:15], "picked": ["random"] * 6}
    write_table(folder / "tickets.labels.csv", list(answers), [answers])
    (folder / "tickets-finished").mkdir()
    semitext.TextClassifier("nb").fit(texts, labels).save(folder / "tickets-finished/tickets.model")
    (folder / "browser").write_text(BROWSER, "utf-8")
    (folder / "browser").chmod(0o755)
    monkeypatch.setenv("BROWSER", str(folder / "browser"))


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    write_tickets(tmp_path / "tickets.csv", 600, 40)
    write_tickets(tmp_path / "test.csv", 200, 200, seed=1)
    for name, content in example_files(page):
        (tmp_path / name).write_text(content, "utf-8")
    if "semitext label " in "".join(code for _, code in examples(page)):
        prepare_for_labeling(tmp_path, monkeypatch)
    namespace = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True, check=False)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page):
    """The anchors that GitHub gives the page's headings. It numbers those that repeat.

    The site adds one for each entry of the API reference.
    """
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    repeats = [names[:place].count(name) for place, name in enumerate(names)]
    numbered = {f"{name}-{n}" if n else name for name, n in zip(names, repeats, strict=True)}
    return numbered | set(re.findall(r"^::: (\S+)", prose(page), re.M))


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / (path or page.name)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    (tmp_path / "other.md").write_text("# The paper's `fit`\n## Use\n## Use\n```sh\n# code\n```\n")
    good = ["#top", "other.md", "other.md#the-papers-fit", "other.md#use-1"]
    bad = ["#use", "gone.md", "other.md#top", "other.md#code", "other.md#use-2"]
    page = tmp_path / "page.md"
    page.write_text("# Top\n" + " ".join(f"[text]({link})" for link in good + bad))
    assert list(broken_links(page)) == bad


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_reference_has_every_public_name_and_flag(site):
    reference = lxml.html.parse(site / "reference" / "index.html").getroot()
    modules = semitext, files, experiments
    names = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    assert names - set(reference.xpath("//h3/@id")) == set()
    for name, command in main.commands.items():
        shown = reference.get_element_by_id(f"semitext-{name}").getnext().text_content()
        options = [option for option in command.params if isinstance(option, click.Option)]
        assert [flag for option in options for flag in option.opts if flag not in shown] == []


def test_the_site_holds_all_that_it_loads(site):
    pages = list(site.rglob("index.html"))
    assert len(pages) == len(PAGES) - 1
    for page in pages:
        addresses = lxml.html.parse(page).xpath("//@src | //link/@href")
        assert [each for each in addresses if not (page.parent / each).exists()] == []
