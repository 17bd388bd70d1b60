"""How kernels are compiled and cached. Importing this module imports numba."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: their callers hand them work space. So numba's reference counting (_nrt),
# which would cost more than the short loops that it surrounds, is switched off.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    folder = _cache_folder()
    # numba reads this setting while it decorates; other users of numba get theirs back.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(function, cache=folder is not None, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = theirs


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    return cast(Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


@cache
def _cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, if there is one.

    numba notices a change to a kernel's own file only, not to what it calls. So the folder is
    named after the text of every file that holds kernels.
    """
    package = Path(__file__).parent
    sources = [file.read_bytes() for file in sorted(package.glob("*/*.py"))]
    kernels = b"".join(text for text in sources if b"elsp_opt.jit" in text or b"from numba" in text)
    version = hashlib.sha256(kernels + Path(__file__).read_bytes()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    for root in filter(
        None, [numba.config.CACHE_DIR, os.path.expanduser(user_cache), package / "__pycache__"]
    ):
        folder = Path(root, "elsp-opt", version)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _CompilingNotice(event.Listener):
    given = False

    def on_start(self, start: Any) -> None:
        if not self.given and start.data["dispatcher"].py_func.__module__.startswith("elsp_opt."):
            self.given = True
            later = (
                "later runs use the cache" if _cache_folder() else "set NUMBA_CACHE_DIR to keep the result"
            )
            logging.getLogger(__name__).info(f"Compiling the search. This takes up to a minute; {later}.")

    def on_end(self, end: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
