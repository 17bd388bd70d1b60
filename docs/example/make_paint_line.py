"""Writes paint-line.xlsx, the example of a planner's workbook. The plant and its figures are invented.

The line works 16 hours a day, 5 days a week and 250 days a year, and stock costs 22 % of its value
a year. With the wash times of the second sheet, which are keyed by shade:

    elsp-opt anneal paint-line.xlsx --hours-per-day 16 --days-per-week 5 --days-per-year 250 \\
        --carrying-rate 0.22 --changeover-times "paint-line.xlsx#Wash times" --column family=Shade

Without the last two options, each product takes the average changeover of the first sheet.
"""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.worksheet import Worksheet

# Header, number format and width.
COLUMNS = [
    ("Product", "General", 20),
    ("Shade", "General", 10),
    ("Weekly demand (cans)", "#,##0", 15),
    ("Line rate (cans/h)", "#,##0", 12),
    ("Changeover time (min)", "0", 14),
    ("Changeover cost (€)", '#,##0 "€"', 14),
    ("Unit value (€)", '0.00 "€"', 11),
]
PRODUCTS = [
    ("Brilliant White", "White", 16500, 900, 110, 260, 7.8),
    ("Ceiling White", "White", 7200, 960, 110, 220, 6.4),
    ("Magnolia", "Pastel", 8400, 840, 70, 180, 8.2),
    ("Dove Grey", "Pastel", 5100, 840, 70, 180, 8.6),
    ("Sage Green", "Mid", 3300, 720, 50, 210, 10.4),
    ("Terracotta", "Mid", 1500, 720, 50, 210, 11.2),
    ("Navy Blue", "Dark", 1900, 600, 35, 240, 13.5),
    ("Charcoal", "Dark", 1100, 600, 35, 240, 12.9),
]
WASH_MINUTES = {
    "White": (15, 25, 30, 30),
    "Pastel": (75, 25, 30, 30),
    "Mid": (135, 90, 40, 35),
    "Dark": (210, 150, 90, 45),
}


def start_table(sheet: Worksheet, title: str, headers: list[str]) -> None:
    sheet.append([title])
    sheet["A1"].font = Font(bold=True, size=14)
    sheet.append([])
    sheet.append(headers)
    for cell in sheet[3]:
        cell.font = Font(bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="1F4E79")
        cell.alignment = Alignment(wrap_text=True, vertical="center")


def write_products(sheet: Worksheet) -> None:
    start_table(sheet, "Filling line 2: interior emulsion, 2.5 l cans", [column[0] for column in COLUMNS])
    sheet.row_dimensions[3].height = 32
    for product in PRODUCTS:
        sheet.append(product)
    sheet.append(["Total", None, sum(product[2] for product in PRODUCTS)])
    for cell in sheet[sheet.max_row]:
        cell.font, cell.border = Font(bold=True), Border(top=Side(style="thin"))
    for letter, (_, number_format, width) in zip("ABCDEFG", COLUMNS, strict=True):
        sheet.column_dimensions[letter].width = width
        for cell in sheet[letter][3:]:
            cell.number_format = number_format


def write_wash_times(sheet: Worksheet) -> None:
    start_table(sheet, "Changeover between shades (min)", ["From \\ to", *WASH_MINUTES])
    sheet.column_dimensions["A"].width = 14
    for shade, minutes in WASH_MINUTES.items():
        sheet.append([shade, *minutes])


if __name__ == "__main__":
    book = Workbook()
    book.remove(book.worksheets[0])
    write_products(book.create_sheet("Products"))
    write_wash_times(book.create_sheet("Wash times"))
    book.save(Path(__file__).with_name("paint-line.xlsx"))
