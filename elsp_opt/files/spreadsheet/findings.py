"""Collects what is wrong with an input and how it was read, so that the user hears all at once."""

from collections.abc import Sequence

from elsp_opt.core.errors import InputError

_LISTED_CELLS = 20
_LISTED_ITEMS = 8


class Findings:
    """Problems with single cells are capped, so that they never crowd out those with the whole file."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._general: list[str] = []
        self._cells: list[str] = []
        self._cell_count = 0
        self._advice: list[str] = []

    @property
    def any_problem(self) -> bool:
        return bool(self._general or self._cells)

    def problem(self, place: str, cause: str) -> None:
        self._general.append(f"{place}: {cause}")

    def failure(self, error: InputError) -> None:
        """Add an error that ended the reading of one file."""
        self._general.append(str(error))

    def cell_problem(self, place: str, cause: str) -> None:
        self._cell_count += 1
        if len(self._cells) < _LISTED_CELLS:
            self._cells.append(f"{place}: {cause}")

    def advise(self, *sentences: str) -> None:
        """Add to the end of the error, if there is one."""
        self._advice += sentences

    def note(self, name: str, text: str) -> None:
        self.notes.append(f"{name}: {text}")

    def require_none(self) -> None:
        """Raise one error that lists the problems found."""
        lines = [*self._general, *self._cells]
        if not lines:
            return
        if more := self._cell_count - len(self._cells):
            lines.append(f"and {more:,} more.")
        if len(lines) > 1:
            lines.insert(0, f"The input has {len(self._general) + self._cell_count:,} problems.")
        raise InputError("\n".join(["\n- ".join(lines), *self._advice]))


def listing(items: Sequence[str], most: int = _LISTED_ITEMS) -> str:
    """Items as "A, B and C", or the first few and a count of the rest."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
