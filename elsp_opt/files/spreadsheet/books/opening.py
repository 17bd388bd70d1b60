"""Opens a spreadsheet by what is in it, whatever its name ends in."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from elsp_opt.core import size_limits
from elsp_opt.core.errors import InputError
from elsp_opt.core.spelling import uses_flags
from elsp_opt.files.content import read_bytes
from elsp_opt.files.spreadsheet.books.delimited import TextFile
from elsp_opt.files.spreadsheet.books.sheet import Book

_RESULT = rb'"format":\s*"elsp-opt(-plant)?/\d+"'
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"%PDF-": "a PDF file",
    rb"\x1f\x8b": "a compressed file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or an XML file",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "a JSON file",
}


@dataclass(frozen=True)
class Location:
    """A file, and perhaps one of its sheets."""

    path: Path
    sheet: str | None = None


def locate(source: str | os.PathLike[str], workbook: Path | None = None) -> Location:
    """Split book.xlsx#Sheet. Both a file's name and a sheet's may hold a # themselves.

    #Sheet, or a name that is no file and has no ending, is a sheet of `workbook`.
    """
    text = os.fspath(source)
    if not os.path.exists(text):
        for mark in re.finditer("#", text):
            if os.path.isfile(text[: mark.start()]):
                return Location(Path(text[: mark.start()]), text[mark.end() :] or None)
        if workbook and text and (text[0] == "#" or not re.search(r"[/\\]|\.\w{3,4}(#|$)", text)):
            return Location(workbook, text.removeprefix("#"))
    return Location(Path(text))


class Shelf:
    """Opens each file once, however many of its sheets are read."""

    def __init__(self) -> None:
        self.books: dict[Path, Book] = {}

    def book(self, location: Location, encoding: str | None) -> Book:
        if location.path not in self.books:
            self.books[location.path] = open_book(location.path, encoding)
        book = self.books[location.path]
        if location.sheet is not None and isinstance(book, TextFile):
            raise InputError(f"{location.path}: this is a text file, so it has no sheet {location.sheet!r}.")
        return book


def open_book(path: Path, encoding: str | None) -> Book:
    content = read_bytes(path, size_limits.MAX_SPREADSHEET_BYTES)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from elsp_opt.files.spreadsheet.books.workbook import Workbook

        return Workbook(path, content)
    if re.search(_RESULT, content[:1024]):
        opens = "elsp-opt report" if uses_flags() else "`load_result`"
        raise InputError(f"{path}: this is a saved result, not an instance. Open it with {opens}.")
    for start, kind in _OTHER_FORMATS.items():
        if re.match(start, content[:1024]):
            raise InputError(f"{path}: this is {kind}. Save the table as .xlsx or CSV.")
    return TextFile(path, content, encoding)
