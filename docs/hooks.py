"""What MkDocs adds to the pages: the files in results/, and each command's help."""

from pathlib import Path

import click
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from semitext.cli import main

ROOT = Path(__file__).parent.parent


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in sorted((ROOT / "results").rglob("*")):
        if path.suffix in (".csv", ".png"):
            address = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, address, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """A page links to ../results, which is right on a Git host. The site has that folder inside."""
    markdown = markdown.replace("](../results/", "](results/")
    return markdown.replace("<!-- commands -->", "\n".join(map(_help, main.commands.values())))


def _help(command: click.Command) -> str:
    name = f"semitext {command.name}"
    text = command.get_help(click.Context(command, info_name=name, terminal_width=80))
    return f"### {name}\n\n```text\n{text}\n```\n"
