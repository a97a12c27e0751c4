"""The page and its JSON, for the one person who has the address."""

import errno
import json
import logging
import re
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import waitress
from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from semitext.labeling import view
from semitext.labeling.session import Session
from semitext.labeling.work import Words
from semitext.runtime.errors import InputError

HOST = "127.0.0.1"
USUAL_PORT = 8642

_OWN_HOST = re.compile(rf"({re.escape(HOST)}|localhost)(:[0-9]+)?")  # a tunnel may change the port
_PAGE = Path(__file__).parent / "page"
# Named here, since on Windows the system's own table may call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox"
_LARGEST_REQUEST = 1_000_000

_ACTIONS: dict[str, Callable[[Session], None]] = {
    "answer": lambda session: session.answer(
        _field("id", str), _names("labels", True), _names("seen", True), _field("new", bool)
    ),
    "answer-many": lambda session: session.answer_many(
        {_field("id", str, row): _names("labels", within=row) for row in _field("rows", list)},
        _field("new", bool),
    ),
    "open": lambda session: session.open(_field("id", str), _field("place", int)),
    "undo": lambda session: session.undo(),
    "add-class": lambda session: session.add_class(_field("name", str), _names("keywords")),
    "edit-class": lambda session: session.edit_class(
        _field("name", str), _field("newName", str), _names("keywords")
    ),
    "remove-class": lambda session: session.remove_class(_field("name", str)),
    "name-groups": lambda session: session.name_groups(_named_groups()),
    "regroup": lambda session: session.regroup(_field("count", int)),
    "only-random": lambda session: session.draw_only_at_random(_field("only", bool)),
    "compare": lambda session: session.compare_with_an_encoder(),
    "use-encoder": lambda session: session.use_the_encoder(),
    "finish": lambda session: session.finish(),
}


def listening_socket(port: int | None) -> socket.socket:
    """With no `port`, the usual one if it is free, and otherwise any."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((HOST, 0))
        cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be used"
        raise OSError(f"Port {port} {cause}. Name another, or take any with --port 0.") from None


class Server:
    def __init__(self, session: Session, listener: socket.socket) -> None:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/?token={token}"
        # A page's first few requests come at once, which is nothing to warn of.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._waitress = waitress.create_server(
            _app(session, token), sockets=[listener], max_request_body_size=_LARGEST_REQUEST
        )

    def run(self) -> None:
        """Until Ctrl-C."""
        self._waitress.run()


def _app(session: Session, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}

    @app.before_request
    def admit() -> None:
        # Another site can point its own name at this address, or send a request from its page.
        host = request.headers.get("Host", "")
        origin = f"http://{host}"
        if not _OWN_HOST.fullmatch(host) or request.headers.get("Origin", origin) != origin:
            abort(403, f"This page answers only at {HOST} or localhost. Forward a port to it.")
        given = request.headers.get("Authorization", "").removeprefix("Bearer ")
        given = given or request.args.get("token", "")
        is_known = secrets.compare_digest(given.encode(errors="replace"), token.encode())
        if not is_known and request.endpoint != "code":
            abort(403, "Open the whole address that semitext label printed. It is new each time.")

    @app.after_request
    def guard(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(error.description, error.code, mimetype="text/plain")

    @app.get("/")
    def page() -> Response:
        return code("index.html")

    @app.get("/page/<name>")
    def code(name: str) -> Response:
        """The page's own files, which hold nothing of the user's and so need no token."""
        path = files.get(name) or abort(404)
        return Response(path.read_bytes(), mimetype=_TYPES[path.suffix])

    @app.get("/api/state")
    def state() -> Response:
        with session.lock:
            is_current = request.args.get("since") == str(session.version)
            # Not 204: waitress would then close the connection, and the next key wait for another.
            return _json(None if is_current else view.state(session))

    @app.get("/api/search")
    def search() -> Response:
        """It only reads, and may be slow, so it does not take the lock."""
        return _json(view.search(session, request.args.get("query", ""), request.args.get("among")))

    @app.get("/api/predictions")
    def predictions() -> Response:
        """Nor does this."""
        given, usual = request.args, view.Wanted()
        wanted = view.Wanted(
            given.get("query", ""),
            given.get("label"),
            given.get("least", usual.least, float),
            given.get("below", usual.below, float),
            given.get("order") != "least sure",
            given.get("count", usual.most, int),
        )
        return _json(view.predictions(session, wanted))

    @app.post("/api/<action>")
    def act(action: str) -> Response:
        do = _ACTIONS.get(action) or abort(404)
        with session.lock:
            try:
                do(session)
            except InputError as error:
                abort(409, str(error))
            except OSError as error:
                cause = f"{error.filename}: {error.strerror}." if error.filename else error
                abort(507, f"That was not saved. {cause}")
            return _json(view.state(session))

    @app.get("/report")
    def report() -> Response:
        path = session.finished and session.finished.files.get("report")
        if not (path and path.is_file()):
            abort(404, "There is no report yet. Write one under Finish.")
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        return Response(path.read_bytes(), mimetype="text/html", headers=headers)

    return app


def _json(value: Any) -> Response:
    return Response(json.dumps(value), mimetype="application/json")


def _field(name: str, kind: Any, within: Any = None) -> Any:
    within = request.get_json() if within is None else within
    if not (isinstance(within, dict) and isinstance(within.get(name), kind)):
        abort(400, f"The request has no usable {name!r}. Reload the page.")
    return within.get(name)


def _names(name: str, or_none: bool = False, within: Any = None) -> Any:
    names = _field(name, list | None if or_none else list, within)
    if not all(isinstance(item, str) for item in names or ()):
        abort(400, f"The request's {name!r} are not all strings. Reload the page.")
    return names


def _named_groups() -> list[tuple[Words, str, Words]]:
    return [
        (tuple(_names("words", within=g)), _field("name", str, g), _names("keywords", within=g))
        for g in _field("groups", list)
    ]
