"""Writes a file whole or not at all."""

import json
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import msgspec

from elsp_opt.core.errors import InputError
from elsp_opt.core.interrupts import uninterrupted

# Windows would take some of these names for a device or a hidden stream, so trying them proves nothing.
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.IGNORECASE)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


def require_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is one of the `inputs`."""
    if sys.platform == "win32" and (found := _NOT_ON_WINDOWS.search(path.name)):
        raise InputError(f"{path}: cannot be written: Windows allows no {found[0]!r} in a file's name.")
    try:
        if not path.exists():
            _try_creating(path.resolve())
            return
        if not path.is_file():
            kind = "a folder, not a regular file" if path.is_dir() else "not a regular file"
            raise InputError(f"{path}: cannot be written, because it is {kind}.")
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: this is an input file, which is never overwritten.")
        if not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written, because it is read-only.")
        _try_creating(_draft_of(path.resolve()))
        # Neither changes the file. On Windows each fails if another program holds it in that way.
        path.open("r+b").close()
        path.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` by `content` (text as UTF-8). After a failure the old file is as it was."""
    target = path.resolve()
    draft = _draft_of(target)
    try:
        try:
            with draft.open("xb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def write_or_rescue(path: Path, write: Callable[[Path], None]) -> None:
    """Call `write(path)`. If that is refused, write under a free name, and say which in the error."""
    try:
        write(path)
    except InputError as error:
        for spare in _spare_paths(path):
            try:
                write(spare)
            except InputError:
                continue
            raise InputError(f"{error} It is saved as {spare} instead.") from None
        raise


def json_text(data: Any) -> str:
    """Strict JSON in ASCII, with numbers in full precision."""
    try:
        # Ten times as fast as json, which takes seconds over large tables.
        text = msgspec.json.format(msgspec.json.encode(data), indent=1).decode()
    except (TypeError, UnicodeError):  # NumPy's numbers, or a name that is no valid Unicode.
        return json.dumps(data, indent=1, allow_nan=False) + "\n"
    return (text if text.isascii() else _NOT_ASCII.sub(lambda run: json.dumps(run[0])[1:-1], text)) + "\n"


def _try_creating(path: Path) -> None:
    with uninterrupted():
        path.touch(exist_ok=False)
        path.unlink()


def _draft_of(path: Path) -> Path:
    return path.with_name(f".elsp-opt-{secrets.token_hex(6)}.tmp")


def _spare_paths(path: Path) -> Iterator[Path]:
    """Beside `path`, then in the folder for temporary files, which may be on another disk."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    yield next(spare for spare in numbered if not os.path.lexists(spare))
    with suppress(FileNotFoundError):
        yield Path(tempfile.gettempdir(), f"elsp-opt-{secrets.token_hex(4)}{path.suffix}")


def _unwritable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        cause = f"the folder {path.parent} does not exist"
    elif isinstance(error, PermissionError) and os.path.isfile(path) and os.access(path.parent, os.W_OK):
        cause = "access is denied. If it is open in Excel or another program, close it"
    else:
        cause = error.strerror or str(error)
    return InputError(f"{path}: cannot be written: {cause}.")
