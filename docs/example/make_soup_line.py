"""Writes soup-line.xlsx, the workbook of the planner's guide. The plant and its figures are invented."""

from pathlib import Path

from make_paint_line import start_table
from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

# Header, number format and width.
COLUMNS = [
    ("Item", "@", 9),
    ("Description", "General", 27),
    ("Family", "General", 10),
    ("Demand (cases/week)", "#,##0", 14),
    ("Demand SD (cases/week)", "#,##0", 14),
    ("Line rate (cases/h)", "#,##0", 12),
    ("Unit value (€)", "0.00", 10),
    ("Cases per pallet", "0", 10),
    ("Shelf life (days)", "0", 10),
    ("Min batch (cases)", "#,##0", 11),
    ("Safety stock (cases)", "#,##0", 13),
    ("Current freq (weeks)", "0", 13),
]
PRODUCTS = [
    ("S101", "Tomato & Basil 6x600g", "Plain", 6200, 900, 520, 9.6, 120, 35, 1500, 1900, 1),
    ("S102", "Carrot & Ginger 6x600g", "Plain", 2300, 460, 520, 9.2, 120, 35, 1000, 700, 1),
    ("S103", "Red Lentil 6x600g", "Plain", 1100, 280, 480, 8.8, 120, 42, 1000, 350, 1),
    ("S201", "Minestrone 6x600g", "Celery", 2600, 520, 440, 10.4, 120, 35, 1000, 800, 1),
    ("S202", "Chicken Broth 6x600g", "Celery", 900, 270, 440, 12.5, 120, 28, 800, 300, 1),
    ("S203", "Scotch Broth 12x300g", "Celery", 350, 140, 360, 13.1, 96, 42, 600, 120, 2),
    ("S301", "Leek & Potato 6x600g", "Milk", 3400, 610, 480, 10.1, 120, 28, 1000, 1000, 1),
    ("S302", "Wild Mushroom 6x600g", "Milk", 1200, 420, 480, 13.8, 120, 21, 800, 400, 1),
    ("S401", "Fish Chowder 6x600g", "Fish", 700, 240, 400, 16.9, 120, 21, 600, 250, 1),
    ("S402", "Lobster Bisque 12x300g", "Fish", 220, 90, 360, 24.0, 96, 42, 400, 80, 2),
]
# No wash makes the line safe for a soup without allergens straight after fish.
WASH_MINUTES = {
    "Plain": (20, 30, 30, 45),
    "Celery": (120, 25, 60, 45),
    "Milk": (150, 150, 25, 40),
    "Fish": ("X", 210, 180, 30),
}
WASH_COSTS = {
    "Plain": (60, 90, 90, 130),
    "Celery": (380, 70, 180, 130),
    "Milk": (480, 480, 70, 120),
    "Fish": ("X", 690, 580, 90),
}
SETTINGS = [
    ("hours-per-day", 16, "Two shifts"),
    ("days-per-week", 5, "Monday to Friday"),
    ("days-per-year", 250, "Working days"),
    ("carrying-rate", 0.3, "Chilled stock costs 30 % of its value a year"),
    ("changeover-times", "#Wash times", "The sheet with the minutes from family to family"),
    ("changeover-costs", "#Wash costs", "The sheet with their costs"),
    ("rules", "yes", "Honour the shelf life, the least batch and the safety stock"),
]


def write_products(sheet: Worksheet) -> None:
    start_table(sheet, "Chilled soups: filling line", [column[0] for column in COLUMNS])
    sheet.row_dimensions[3].height = 32
    for product in PRODUCTS:
        sheet.append(product)
    for index, (_, number_format, width) in enumerate(COLUMNS, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
        for cell in sheet[get_column_letter(index)][3:]:
            cell.number_format = number_format


def write_washes(sheet: Worksheet, title: str, washes: dict[str, tuple[int | str, ...]]) -> None:
    start_table(sheet, title, ["From \\ to", *washes])
    sheet.column_dimensions["A"].width = 14
    for family, row in washes.items():
        sheet.append([family, *row])


def write_settings(sheet: Worksheet) -> None:
    start_table(sheet, "How to read this workbook", ["Setting", "Value", "Remark"])
    for letter, width in zip("ABC", (22, 16, 60), strict=True):
        sheet.column_dimensions[letter].width = width
    for row in SETTINGS:
        sheet.append(row)


if __name__ == "__main__":
    book = Workbook()
    book.remove(book.worksheets[0])
    write_products(book.create_sheet("Products"))
    write_washes(book.create_sheet("Wash times"), "Changeover between families (min)", WASH_MINUTES)
    write_washes(book.create_sheet("Wash costs"), "Changeover between families (€)", WASH_COSTS)
    write_settings(book.create_sheet("Settings"))
    book.save(Path(__file__).with_name("soup-line.xlsx"))
