"""`semitext label`"""

import logging
import threading
import webbrowser
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from semitext.files.outputs import Location, check_output
from semitext.io.table import ReadOptions
from semitext.labeling.background import learning
from semitext.labeling.opening import Flags, labels_for, open_session
from semitext.labeling.server import Server, listening_socket
from semitext.labeling.session import Session
from semitext.runtime.errors import OptionsError
from semitext.runtime.wording import counted

logger = logging.getLogger(__name__)


def label(
    data: Location,
    *,
    labels: Location | None = None,
    classes: Sequence[str] = (),
    multi_label: bool = False,
    find: str | None = None,
    encoder: str | None = None,
    use_class_names: bool | None = None,
    port: int | None = None,
    no_browser: bool = False,
    seed: int | None = None,
    reading: ReadOptions = ReadOptions(),
    show_address: Callable[[str], object] = print,
) -> None:
    """Serve the labeling page until Ctrl-C. A script needs `if __name__ == "__main__"` for this."""
    path = Path(labels or labels_for(str(data)))
    if path.suffix.lower() != ".csv":
        raise OptionsError("The name after --labels must end in .csv.")
    check_output(path, [data])
    flags = Flags(seed, encoder, use_class_names, find)
    reading = replace(reading, multi_label=multi_label)
    with (
        open_session(str(data), path, reading, classes, flags) as session,
        listening_socket(port) as listener,
        learning(session, session.assignment()),
    ):
        server = Server(session, listener)
        show_address(server.address)
        so_far = _labeled(session)
        logger.info(f"Starting with {so_far}. Each answer is saved to {path}. Ctrl-C stops.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.run()
        logger.info(f"Stopped with {_labeled(session)}.")


def _labeled(session: Session) -> str:
    elsewhere = session.tally().n_elsewhere
    here = counted(session.label_sets().total() - elsewhere, "labeled text")
    return f"{here}, and {elsewhere:,} in other files" if elsewhere else here
