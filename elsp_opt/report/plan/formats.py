"""A result as the content of a file, in the format that the file's ending names."""

from pathlib import Path

from elsp_opt.core.errors import InputError
from elsp_opt.core.result import Result
from elsp_opt.files.csv_out import csv_text
from elsp_opt.files.writing import json_text
from elsp_opt.report.plan.figures import Plan
from elsp_opt.report.plan.tables import rows_of, run_table

ENDINGS = (".json", ".html", ".xlsx", ".csv", ".png", ".svg", ".pdf")


def ending_of(path: Path) -> str:
    """The ending of `path` in lower case, if it names a format."""
    ending = path.suffix.lower()
    if ending not in ENDINGS:
        raise InputError(
            f"{path}: the file's ending must name a format: {', '.join(ENDINGS[:-1])} or {ENDINGS[-1]}."
        )
    return ending


def file_content(result: Result, ending: str) -> bytes | str:
    """`result` in the format of one of the `ENDINGS`. Each format loads its libraries only when asked for."""
    if ending == ".json":
        return json_text(result.to_dict())
    plan = Plan(result)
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
