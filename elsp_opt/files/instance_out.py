"""Writes an instance in the plain layout, with its changeover tables beside it."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from elsp_opt.core.arrays import Floats
from elsp_opt.core.errors import InputError
from elsp_opt.core.fields import COLUMNS
from elsp_opt.core.instance import Instance
from elsp_opt.files.writing import require_writable, write_whole


def instance_csv(instance: Instance) -> str:
    """One row a product, without the setup columns that a table replaces."""
    columns = [field.name for field in COLUMNS if not field.table or getattr(instance, field.table) is None]
    rows = zip(*(getattr(instance, column).tolist() for column in columns), strict=True)
    return _csv(["product", *columns], instance.products, rows)


def save_instance(instance: Instance, path: Path) -> list[Path]:
    """Write NAME.csv, and NAME.times.csv and NAME.costs.csv where there are tables. Returns the paths."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: an instance is saved as CSV, so its name must end in .csv.")
    texts = {path: instance_csv(instance)}
    for ending, table in (
        (".times.csv", instance.changeover_times),
        (".costs.csv", instance.changeover_costs),
    ):
        beside = path.with_name(path.stem + ending)
        if table is not None:
            texts[beside] = _table_csv(instance, table)
        elif beside.exists():
            raise InputError(
                f"{beside}: this table would be read with the new {path.name}, which has none. "
                "Remove it, or choose another name."
            )
    for target in texts:
        require_writable(target)
    for target, text in texts.items():
        write_whole(target, text)
    return list(texts)


def _table_csv(instance: Instance, table: Floats) -> str:
    return _csv(["from", *instance.products], instance.products, table.tolist())


def _csv(header: Sequence[str], names: Sequence[str], rows: Iterable[Sequence[float]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for name, row in zip(names, rows, strict=True):
        writer.writerow([name, *(repr(value).removesuffix(".0") for value in row)])
    return text.getvalue()
