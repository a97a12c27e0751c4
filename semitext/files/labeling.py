"""`semitext label`"""

import logging
import threading
import webbrowser
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from semitext.files.outputs import Location, check_output
from semitext.io.names import plain_stem
from semitext.io.table import ReadOptions
from semitext.labeling.background import learning
from semitext.labeling.messages import Assignment
from semitext.labeling.opening import open_session
from semitext.labeling.server import Server, listening_socket
from semitext.runtime.errors import OptionsError
from semitext.runtime.wording import counted
from semitext.text.encoders import open_encoder

logger = logging.getLogger(__name__)


def label(
    data: Location,
    *,
    labels: Location | None = None,
    classes: Sequence[str] = (),
    multi_label: bool = False,
    encoder: str | None = None,
    port: int | None = None,
    no_browser: bool = False,
    seed: int | None = None,
    reading: ReadOptions = ReadOptions(),
    show_address: Callable[[str], object] = print,
) -> None:
    """Serve the labeling page until Ctrl-C. A script needs `if __name__ == "__main__"` for this."""
    path = Path(labels or _beside(str(data)))
    if path.suffix.lower() != ".csv":
        raise OptionsError("The name after --labels must end in .csv.")
    check_output(path, [data])
    opened = open_encoder(encoder) if encoder else None
    reading = replace(reading, multi_label=multi_label)
    with (
        open_session(str(data), path, reading, classes, seed) as session,
        listening_socket(port) as listener,
        learning(session, _runnable(session.assignment(opened))),
    ):
        server = Server(session, listener)
        show_address(server.address)
        if unmatched := sum(id not in session.sheet.first_row for id in session.work.answers):
            logger.info(
                f"{path} has answers for {counted(unmatched, 'text')} that {data} lacks. The model "
                "still learns from them. If that is a surprise, check whether a program has "
                "changed the texts in either file."
            )
        so_far = counted(session.label_sets().total(), "labeled text")
        logger.info(f"Starting with {so_far}. Each answer is saved to {path}. Ctrl-C stops.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.run()
        logger.info(f"Stopped with {counted(session.label_sets().total(), 'labeled text')}.")


def _runnable(assignment: Assignment) -> Assignment:
    if assignment.encoder:
        assignment.encoder.check_runs()  # so that a failure shows here, and not later on the page
    return assignment


def _beside(data: str) -> Path:
    path = Path(data)
    if path.is_dir():
        return Path(f"{path.resolve()}.labels.csv")
    if path.is_file():
        return path.with_name(f"{plain_stem(path)}.labels.csv")
    if data == "-" or data.startswith("hf:") or path.exists():
        raise OptionsError(f"{data} is not a file to keep labels beside. Add --labels FILE.csv.")
    raise FileNotFoundError(f"{data} does not exist. Check the name and the folder.")
