"""The bytes and the text of a user's file."""

import codecs
import os
from pathlib import Path

from elsp_opt.core.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 4096
_QUOTED_LENGTH = 40


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of `path`, which may be a pipe, unless it is empty or longer than `limit`."""
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as file:
                content = file.read(limit + 1)
            size = len(content)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        # Windows says "Permission denied" of a folder too.
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read: {cause}.") from None
    if size > limit:
        raise InputError(f"{path}: the file is larger than the limit of {megabytes(limit)}.")
    if not size:
        raise InputError(f"{path}: the file is empty.")
    return content


def unicode_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def megabytes(size: int) -> str:
    return f"{size / 2**20:.3g} MB"


def quoted(value: object) -> str:
    """A piece of a file, short enough and on one line, for a message."""
    text = " ".join(str(value)[: 4 * _QUOTED_LENGTH].split())
    return f'"{text}"' if len(text) <= _QUOTED_LENGTH else f'"{text[:_QUOTED_LENGTH]}..."'
