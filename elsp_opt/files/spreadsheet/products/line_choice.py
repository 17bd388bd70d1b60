"""Picks the entries to plan: those of one machine or line, or those of the whole plant."""

from elsp_opt.core.spelling import option, uses_flags
from elsp_opt.files.content import quoted
from elsp_opt.files.spreadsheet.findings import listing
from elsp_opt.files.spreadsheet.products.line_columns import line_key
from elsp_opt.files.spreadsheet.products.lines import Entry, Lines


def line_entries(lines: Lines, given: str | None) -> list[Entry]:
    """The products of the line `given`: today's where the file says so, or else all that it can make."""
    if not lines.names:
        if given is not None:
            _refuse_no_lines(lines)
        return lines.entries
    name, today = _chosen(lines, given), lines.today
    sheet, findings = lines.main.sheet, lines.main.findings
    entries = [entry for entry in lines.entries if entry.line == name]
    if not today:
        findings.note(sheet.name, f"line {name} has the {len(entries):,} products that it can make.")
        return entries
    if homeless := [quoted(product) for product in lines.products if product not in today]:
        findings.warn(sheet.name, f"left out for having no line today: {listing(homeless)}.")
    entries = [entry for entry in entries if today.get(entry.product) == name]
    made = {entry.product for entry in entries}
    if unable := [quoted(product) for product, line in today.items() if line == name and product not in made]:
        findings.problem(sheet.label, f"line {name} makes {listing(unable)} today, and has no rate for that.")
    elif not entries:
        findings.problem(sheet.label, f"line {name} has no product today.")
    findings.note(sheet.name, f"line {name} has the {len(entries):,} products that it makes today.")
    return entries


def plant_entries(lines: Lines) -> tuple[list[Entry], dict[str, str]]:
    """Every entry, and today's line of each product where that can make it."""
    if not lines.names:
        _refuse_no_lines(lines)
    able = {(entry.product, entry.line) for entry in lines.entries}
    today = dict(pair for pair in lines.today.items() if pair in able)
    if wrong := [f"{quoted(name)} on {line}" for name, line in lines.today.items() if name not in today]:
        cause = f"today's line has no rate, and so does not count, for {listing(wrong)}."
        lines.main.findings.warn(lines.main.sheet.name, cause)
    return lines.entries, today


def _chosen(lines: Lines, given: str | None) -> str:
    """After a problem, the first line: reading on finds the other problems too."""
    names, findings = lines.names, lines.main.findings
    fitting = [name for name in names if given is None or line_key(name) == line_key(str(given))]
    if len(fitting) == 1:
        return fitting[0]
    cause = "it has several lines:" if given is None else f"there is no line {quoted(given)}. The lines are"
    whole = "give the file to elsp-opt assign" if uses_flags() else "call load_plant"
    remedy = f"Choose one, as in {findings.hint('line', names[0], example=True)}, or {whole}."
    findings.problem(lines.main.sheet.label, f"{cause} {listing(names, 20)}. {remedy}")
    return names[0]


def _refuse_no_lines(lines: Lines) -> None:
    column = lines.main.findings.hint("column", {"line": "HEADER"}, example=True)
    lines.main.findings.problem(
        lines.main.sheet.label,
        f"it names no lines. Name their column with {column}, give each line a column of rates such as "
        f'"L1 rate (pcs/h)", or give {option("routings")}.',
    )
