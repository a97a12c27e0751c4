"""The Dask cluster behind `train --scheduler`."""

import logging
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from semitext.runtime.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextmanager
def dask_client(address: str) -> Iterator["Client"]:
    """A client of the scheduler at `address`, or of one worker a core here if that is "local"."""
    try:
        import dask
        import distributed
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In semitext's folder, run: pip install '.[dask]'"
        ) from None

    # After Ctrl-C, the tasks that the client abandons would each print a traceback.
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        cluster: str | distributed.LocalCluster = address
        if address == "local":
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="semitext-"))
            stack.enter_context(dask.config.set({"temporary-directory": folder}))
            # Ctrl-C reaches the workers too. Born ignoring it, they are left for us to close.
            with ExitStack() as until_born:
                if threading.current_thread() is threading.main_thread():  # no other may ask
                    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
                    until_born.callback(signal.signal, signal.SIGINT, usual)
                cluster = distributed.LocalCluster(
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    silence_logs=logging.CRITICAL,
                )
            stack.enter_context(cluster)
        try:
            client = stack.enter_context(distributed.Client(cluster, timeout=_CONNECT_SECONDS))
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"There is no Dask scheduler with workers at {address}. Start them, check the "
                "address (tcp://HOST:PORT), or pass --scheduler local."
            ) from error
        try:
            with _ended_without_workers(client, address):
                yield client
        except distributed.KilledWorker as error:
            raise InputError(
                "Dask workers keep dying, most likely for lack of memory. Use smaller files."
            ) from error
        except (CommClosedError, distributed.CancelledError) as error:
            raise InputError(
                f"The Dask scheduler at {address} went away. Start it again."
            ) from error


@contextmanager
def _ended_without_workers(client: "Client", address: str) -> Iterator[None]:
    """Dask would wait for ever for a new worker. Closing the client ends that wait."""
    from asyncio import CancelledError

    finished, deserted = threading.Event(), threading.Event()

    def watch() -> None:
        last_seen = time.monotonic()
        with suppress(Exception):  # the command itself hears of a scheduler that is gone
            while not finished.wait(1):
                if client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > _WORKER_SECONDS:
                    deserted.set()
                    client.close()
                    return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except (Exception, CancelledError) as error:
        if deserted.is_set():
            raise InputError(
                f"The Dask scheduler at {address} has had no worker for {_WORKER_SECONDS} "
                "seconds. Start some, and train again."
            ) from error
        raise
    finally:
        finished.set()
