"""Gathers a campaign's instances from names, files and folders."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from elsp_opt import capacity
from elsp_opt.campaign.fingerprint import data_digest
from elsp_opt.errors import InputError
from elsp_opt.files.content import read_bytes, unicode_encoding
from elsp_opt.files.loading import instance_files
from elsp_opt.problem import Instance

Source = Instance | str | os.PathLike[str]

_HEAD_LINES = 20
_INSTANCE_WORDS = ("demand", "production", "holding", "setup", "set-up", "changeover", "sales")


@dataclass(frozen=True)
class Entry:
    """An instance under the `label` that its rows carry: its name, unless another has that name too."""

    label: str
    instance: Instance
    digest: str


def gather(sources: Iterable[Source], read: Callable[[str], Instance]) -> list[Entry]:
    """Each instance once, in the order given. `read` loads a file or a shipped name."""
    found: dict[tuple[str, str], Entry] = {}
    for place, instance in (pair for source in sources for pair in _instances(source, read)):
        entry = Entry(place, instance, data_digest(instance))
        if found.setdefault((instance.name, entry.digest), entry) is not entry:
            logging.getLogger(__name__).info("%s is given twice, and runs once.", instance.name)
    if not found:
        raise InputError("A campaign needs at least one instance.")
    return list(_labelled(list(found.values())))


def _instances(source: Source, read: Callable[[str], Instance]) -> Iterator[tuple[str, Instance]]:
    if isinstance(source, Instance):
        yield source.name, source
    elif os.path.isdir(source):
        if not (found := list(_in_folder(Path(source), read))):
            raise InputError(f"{source}: this folder holds no instance files.")
        yield from found
    else:
        yield os.fspath(source), read(os.fspath(source))


def _in_folder(folder: Path, read: Callable[[str], Instance]) -> Iterator[tuple[str, Instance]]:
    for path in instance_files(folder):
        try:
            yield str(path), read(str(path))
        except InputError:
            if not _plainly_no_instance(path):
                raise
            logging.getLogger(__name__).info("Skipped %s: it has no column of an instance.", path)


def _plainly_no_instance(path: Path) -> bool:
    """Whether a file that does not load is some other table, rather than an instance with a fault."""
    if path.suffix.lower() == ".xlsx":
        return False
    content = read_bytes(path, capacity.MAX_FILE_BYTES)
    lines = content.decode(unicode_encoding(content) or "utf-8", "replace").lower().splitlines()[:_HEAD_LINES]
    if lines and "instance" in lines[0] and "method" in lines[0]:
        return True
    return not any(word in line for line in lines for word in _INSTANCE_WORDS)


def _labelled(entries: list[Entry]) -> Iterator[Entry]:
    """Namesakes go by the path that they were given as, and failing that get a number."""
    names = Counter(entry.instance.name for entry in entries)
    taken = {name for name, count in names.items() if count == 1}
    for entry in entries:
        if names[entry.instance.name] == 1:
            yield replace(entry, label=entry.instance.name)
            continue
        label, number = entry.label, 1
        while label in taken:
            number += 1
            label = f"{entry.label} ({number})"
        taken.add(label)
        yield replace(entry, label=label)
