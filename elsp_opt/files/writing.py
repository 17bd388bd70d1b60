"""Writes a file whole or not at all."""

import json
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from elsp_opt.core.errors import InputError


def require_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is one of the `inputs`."""
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path}: cannot be written, because it is not a regular file.")
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path}: this is an input file, which is never overwritten.")
            if not os.access(path, os.W_OK):
                raise InputError(f"{path}: cannot be written, because it is read-only.")
        probe = _draft_of(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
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


def json_text(data: Any) -> str:
    """Strict JSON, with numbers in full precision."""
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def _draft_of(path: Path) -> Path:
    return path.with_name(f".elsp-opt-{secrets.token_hex(6)}.tmp")


def _unwritable(path: Path, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError | NotADirectoryError)
    cause = f"the folder {path.parent} does not exist" if missing else error.strerror or str(error)
    return InputError(f"{path}: cannot be written: {cause}.")
