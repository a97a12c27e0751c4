"""Runs the learner in a process of its own. In a thread, it would hold up keys for the GIL."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from threadpoolctl import threadpool_limits

from semitext.labeling.messages import Assignment, Request, Rest
from semitext.labeling.session import Session
from semitext.labeling.work import Answer, added_since
from semitext.runtime.errors import described, show_traceback_if_asked
from semitext.runtime.progress import without_notes
from semitext.runtime.threads import thread_count

_STOPPED = (
    "The model has stopped learning, perhaps for lack of memory. Your labels are still saved. "
    "Start semitext label again to bring it back."
)


@contextmanager
def learning(session: Session, assignment: Assignment) -> Iterator[None]:
    """Keep the learner up to date and the session informed until the block ends."""
    context = multiprocessing.get_context("spawn")  # a fork would inherit the lock on the labels
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs,), daemon=True)
    process.start()
    theirs.close()

    def speak() -> None:
        with suppress(OSError):
            ours.send(assignment)
            sent: Mapping[str, Answer] = {}
            while True:
                with session.lock:
                    session.changed.clear()
                    request = session.request()
                # Pickling every answer anew would hold the GIL for longer than a key may take.
                added, sent = added_since(sent, request.work.answers), request.work.answers
                is_whole = added is None
                ours.send((request if added is None else _with_answers(request, added), is_whole))
                session.changed.wait()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                update = ours.recv()
                with session.lock:
                    session.receive(update)
        with session.lock:
            session.receive(Rest(session.request_number, _STOPPED, for_good=True))

    for talk in (speak, listen):
        threading.Thread(target=talk, daemon=True).start()
    try:
        yield
    finally:
        process.terminate()
        process.join(5)
        session.changed.set()  # the next request then finds nobody, which ends its thread


def _work(session: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches both, and the parent ends this
    signal.signal(signal.SIGTERM, _stop)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)

    from semitext.labeling.learner import Learner
    from semitext.labeling.screening.learner import ScreeningLearner

    _leave_a_core_free()
    with without_notes(), suppress(EOFError, OSError):
        assignment = session.recv()
        learner = ScreeningLearner(assignment) if assignment.find else Learner(assignment)
        answers: Mapping[str, Answer] = {}
        while True:
            request, is_whole = session.recv()
            answers = request.work.answers if is_whole else {**answers, **request.work.answers}
            request = _with_answers(request, answers)
            try:
                for update in () if session.poll() else learner.study(request):
                    session.send(update)
                    if session.poll():
                        break
            except Exception as error:  # the user can go on labeling, and the next fit may work
                show_traceback_if_asked()
                problem = f"The model could not learn: {described(error)}"
                session.send(Rest(request.number, problem))


def _with_answers(request: Request, answers: Mapping[str, Answer]) -> Request:
    return replace(request, work=replace(request.work, answers=answers))


def _leave_a_core_free() -> None:
    """For the server and the browser. With a low priority alone, some keys still wait."""
    cores = max(thread_count() - 1, 1)
    os.environ["OMP_NUM_THREADS"] = str(cores)
    threadpool_limits(cores)


def _stop(number: int, frame: object) -> None:
    """Unwind the stack, so that results that are half written are removed."""
    raise SystemExit


def _end_with_parent() -> None:
    """After `kill -9`, nobody is left to end this process."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
