"""The program of a worker process: it answers pickled calls until its parent goes."""

import logging
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any, BinaryIO

NOTICE, VALUE, FAILURE = "notice", "value", "failure"


def send(pipe: Any, message: object) -> None:
    """Write one whole message."""
    pipe.write(pickle.dumps(message))
    pipe.flush()


class _NoticeSender(logging.Handler):
    def __init__(self, replies: BinaryIO) -> None:
        super().__init__()
        self._replies = replies

    def emit(self, record: logging.LogRecord) -> None:
        send(self._replies, (NOTICE, record.getMessage()))


def _listen(requests: BinaryIO, calls: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a method prints goes to standard error, and it must not read our requests.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logging.getLogger("elsp_opt").addHandler(_NoticeSender(replies))
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        call = calls.get()
        try:
            function, args = pickle.loads(call)
            reply = pickle.dumps((VALUE, function(*args)))
        except Exception as error:
            reply = pickle.dumps((FAILURE, f"{type(error).__name__}: {error}"))
        sys.stdout.flush()
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    _serve()
