"""The main loop of a worker process: it reads jobs and cases on its input, and replies on its output."""

import os
import pickle
import signal
import sys
import threading
from functools import cache, partial
from importlib import import_module
from queue import SimpleQueue

from dispatch.solving.memory import reuse
from sizing.workers.pool import run_pickled_case
from sizing.workers.progress import forwarding_progress


def _listen(inbox: SimpleQueue[tuple[str, bytes]]) -> None:
    """Ends the process, even in the middle of a solve, as soon as the parent is gone."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve(modules: list[str]) -> None:
    """Imports the modules that its cases will need, says that it is ready, and runs cases for ever."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not end up among the replies.
    reuse()
    for module in modules:
        import_module(module)
    inbox: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
    threading.Thread(target=_listen, args=[inbox], daemon=True).start()

    def pass_on(share: float) -> None:
        pickle.dump(float(share), replies)
        replies.flush()

    replies.write(b"ready\n")
    while True:
        replies.flush()
        kind, message = inbox.get()
        if kind == "job":
            load_job = cache(partial(pickle.loads, message))
        else:
            with forwarding_progress(pass_on):
                pickle.dump(run_pickled_case(load_job, message), replies)
