"""Takes typed values out of JSON that anybody may have written."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from elsp_opt.core import size_limits
from elsp_opt.core.errors import InputError
from elsp_opt.files.content import quoted, read_bytes, unicode_encoding

Value = TypeVar("Value")
_KINDS: dict[type, str] = {dict: "an object", list: "a list"}


@dataclass(frozen=True, slots=True)
class Node:
    """A JSON value and its place in the file. A field that is missing holds None, as null does."""

    value: Any
    place: str = ""

    def __getitem__(self, key: str) -> "Node":
        return Node(self.mapping().get(key), f"{self.place}.{key}" if self.place else key)

    def optional(self, read: Callable[["Node"], Value]) -> Value | None:
        return None if self.value is None else read(self)

    def otherwise(self, default: Any) -> "Node":
        return Node(default, self.place) if self.value is None else self

    def mapping(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.unlike("an object")
        return self.value

    def items(self) -> Iterator["Node"]:
        if not isinstance(self.value, list):
            raise self.unlike("a list")
        return (Node(item, f"{self.place}[{index}]") for index, item in enumerate(self.value))

    def number(self) -> float:
        largest = size_limits.LARGEST_VALUE**4
        if type(self.value) not in (int, float) or not -largest <= self.value <= largest:
            raise self.unlike("a finite number")
        return float(self.value)

    def numbers(self) -> list[float]:
        # A table has a million of them, so places are spelt out only where there is a fault.
        if isinstance(self.value, list) and set(map(type, self.value)) == {float}:
            return self.value
        return [item.number() for item in self.items()]

    def count(self) -> int:
        if type(self.value) is float and self.value.is_integer() and self.value >= 0:
            return int(self.value)
        if type(self.value) is not int or self.value < 0:
            raise self.unlike("a whole number of 0 or more")
        return self.value

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.unlike("text")
        return self.value

    def name(self) -> str:
        """A product's name, which other programs may write as a number."""
        if type(self.value) is float and math.isfinite(self.value):
            return str(int(self.value) if self.value.is_integer() else self.value)
        return str(self.value) if type(self.value) is int else self.text()

    def names(self) -> tuple[str, ...]:
        return tuple(item.name() for item in self.items())

    def unlike(self, wanted: str) -> InputError:
        place = self.place or "the content"
        if self.value is None:
            return InputError(f"{place} is missing: it must be {wanted}.")
        found = f"the text {quoted(self.value)}" if isinstance(self.value, str) else None
        found = found or _KINDS.get(type(self.value)) or quoted(json.dumps(self.value)).strip('"')
        return InputError(f"{place} must be {wanted}, not {found}.")


def read_json(path: Path) -> Node:
    """The content of a JSON file in any Unicode encoding."""
    content = read_bytes(path, size_limits.MAX_FILE_BYTES)
    try:
        text = content.decode(unicode_encoding(content) or "utf-8")
        return Node(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        cause = str(error)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError:
        cause = "it is no text in UTF-8 or UTF-16"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError:
        cause = "it holds a number with thousands of digits"
    raise InputError(f"{path}: cannot be read as JSON: {cause}.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"an object has the field {quoted(key)} twice")
    return fields
