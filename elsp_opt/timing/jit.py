"""How kernels are compiled and cached. Importing this module imports numba."""

import ast
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
# Kernels allocate nothing: their callers hand them work space. So numba's reference counting (_nrt),
# which would cost more than the short loops that it surrounds, is switched off.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    folder = _cache_folder(function.__module__)
    # numba reads these settings while it decorates; other users of numba get theirs back.
    config = numba.config
    theirs = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder or ""), f"{__name__}._Locator"
    try:
        return cast(Function, numba.njit(function, cache=folder is not None, **_OPTIONS))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = theirs


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    return cast(Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


def cache_key(module: str) -> str:
    """A digest of `module` and of all that it imports from this package, directly or not.

    numba notices a change to a kernel's own file only, not to the functions and constants that the
    kernel takes from elsewhere. So each module's cache folder is named after all of them.
    """
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and _source(name) is not None:
            found.add(name)
            waiting += _imports(name)
    return hashlib.sha256(repr([(name, _source(name)) for name in sorted(found)]).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> bytes | None:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    files = (path.with_suffix(".py"), path / "__init__.py")
    return next((file.read_bytes() for file in files if file.is_file()), None)


@cache
def _imports(module: str) -> list[str]:
    """Candidates only: in `from a import b`, b may be a module or not. Ruff forbids relative imports."""
    names = []
    for node in ast.parse(_source(module) or b"").body:
        if isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return [name for name in names if name.startswith("elsp_opt.")]


@cache
def _cache_folder(module: str) -> Path | None:
    """A writable folder for this version of the module's kernels, if there is one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    for root in filter(
        None, [numba.config.CACHE_DIR, os.path.expanduser(user_cache), _PACKAGE / "__pycache__"]
    ):
        folder = Path(root, "elsp-opt", cache_key(module))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _Locator(caching.UserProvidedCacheLocator):
    """Ignores a file's path and date. The folder's name pins its text, so all installs share the code."""

    def get_cache_path(self) -> str:
        return os.path.dirname(super().get_cache_path())

    def get_source_stamp(self) -> None:
        return None


class _CompilingNotice(event.Listener):
    given = False

    def on_start(self, start: Any) -> None:
        module = start.data["dispatcher"].py_func.__module__
        if not self.given and module.startswith("elsp_opt."):
            self.given = True
            later = (
                "later runs use the cache"
                if _cache_folder(__name__)
                else "set NUMBA_CACHE_DIR to keep the result"
            )
            logging.getLogger(__name__).info(f"Compiling the search. This takes up to a minute; {later}.")

    def on_end(self, end: Any) -> None:
        pass


event.register("numba:compile", _CompilingNotice())
