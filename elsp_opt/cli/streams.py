"""Standard output and error, for every command: no letter is lost, and no failure to print ends the work."""

import errno
import io
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

# The reader has seen enough, as `head` does. Windows reports that as EINVAL.
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)


class GuardedStream:
    """Drops all output after a write has failed. `failure` is that error, unless it was a closed pipe."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self._broken = False
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe its legacy code page.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, operation: Callable[..., Any], *args: str) -> None:
        if self._broken:
            return
        try:
            operation(*args)
        except OSError as error:
            self._broken = True
            self.failure = None if error.errno in _CLOSED_PIPE else error
            # Python flushes the stream once more at exit, which would fail again.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
