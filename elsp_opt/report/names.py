"""Product names where they have to be shown as they are, on one line, and sometimes in little room."""

import re
from collections import Counter
from collections.abc import Sequence

from elsp_opt.report.text import printable

# Line separators, overrides of the writing direction, and the two characters that XML cannot hold.
_DISRUPTIVE = re.compile("[\u2028-\u202e\u2066-\u2069\ufffe\uffff]")


def visible(text: str) -> str:
    """`text` with every character spelt out that could break a line, a file or the text beside it."""
    return _DISRUPTIVE.sub(lambda match: ascii(match[0])[1:-1], printable(text))


def columns(text: str) -> int:
    """The width of `text`, in which a Chinese character counts twice and a combining accent not at all."""
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return wcswidth(visible(text))


def shortened(text: str, width: int) -> str:
    """`text` in at most `width` columns. The middle goes, since long names often differ at the end."""
    text = visible(text)
    if columns(text) <= width:
        return text
    tail = _start(text[::-1], (width - 1) // 2)[::-1]
    return _start(text, width - 1 - columns(tail)) + "…" + tail


def short_names(names: Sequence[str], width: int) -> list[str]:
    """Each name shortened. Those that would then look alike get their place in `names`, such as #3."""
    labels = [shortened(name, width) for name in names]
    uses = Counter(labels)
    return [
        label if uses[label] == 1 or label == name else f"{shortened(name, width - 2 - len(str(k)))} #{k}"
        for k, (name, label) in enumerate(zip(names, labels, strict=True), 1)
    ]


def _start(text: str, width: int) -> str:
    text = text[:width]
    while columns(text) > width:
        text = text[:-1]
    return text
