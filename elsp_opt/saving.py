"""Saves a result in the format that the file's ending names. It joins the solvers to the reports."""

from pathlib import Path

from elsp_opt.core.curve import Curve
from elsp_opt.core.errors import InputError
from elsp_opt.core.result import Result
from elsp_opt.files.csv_out import csv_text
from elsp_opt.files.writing import json_text, require_writable, write_whole
from elsp_opt.report.plan.figures import Plan
from elsp_opt.report.plan.tables import rows_of, run_table
from elsp_opt.report.tradeoff import curve_picture
from elsp_opt.solving.reference import common_cycle_cost

RESULT_ENDINGS = (".json", ".html", ".xlsx", ".csv", ".png", ".svg", ".pdf")
CURVE_ENDINGS = (".json", ".png", ".svg", ".pdf")


def save(result: Result | Curve, path: Path) -> None:
    """Write `result` to `path`, whole or not at all."""
    require_writable(path)
    ending = ending_of(path, CURVE_ENDINGS if isinstance(result, Curve) else RESULT_ENDINGS)
    try:
        content = file_content(result, ending)
    except OSError as error:
        # A workbook is put together in temporary files.
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    write_whole(path, content)


def ending_of(path: Path, endings: tuple[str, ...]) -> str:
    """The ending of `path` in lower case, which must be one of `endings`."""
    if (ending := path.suffix.lower()) not in endings:
        raise InputError(
            f"{path}: the file's ending must name a format: {', '.join(endings[:-1])} or {endings[-1]}."
        )
    return ending


def file_content(result: Result | Curve, ending: str) -> bytes | str:
    """`result` in the format of this ending. Each format loads its libraries only when asked for."""
    if ending == ".json":
        return json_text(result.to_dict())
    if isinstance(result, Curve):
        return curve_picture(result, ending)
    plan = Plan(result, common_cycle_cost(result) if ending in (".xlsx", ".html") else None)
    if ending == ".csv":
        runs = run_table(plan)
        return csv_text(list(runs), rows_of(runs))
    if ending == ".xlsx":
        from elsp_opt.report.plan.workbook import workbook_bytes

        return workbook_bytes(plan)
    if ending == ".html":
        from elsp_opt.report.plan.page import page_text

        return page_text(plan)
    from elsp_opt.report.plan.picture import picture_bytes

    return picture_bytes(plan, ending)
