"""The benchmarks' sauce plant as an ERP system would export it."""

import csv

from tests.support import ROOT

DATA = ROOT / "benchmarks" / "data"
HEADER = [
    "Material", "Material Description", "Allergen Group", "UoM", "Work Center", "Avg Fcst (CS/wk)",
    "L1 Rate (CS/h)", "L2 Rate (CS/h)", "L3 Rate (CS/h)", "OEE %", "Std Cost (EUR/CS)", "Shelf Life (days)",
    "Min Batch (CS)", "Safety Stock (CS)", "Current Freq (wks)",
]  # fmt: skip
FAMILIES = ["PLAIN", "SOY", "MUSTARD", "EGG", "DAIRY", "NUT"]
MINUTES = [
    [20, 30, 30, 45, 45, 30], [120, 20, 90, 120, 120, 45], [120, 90, 20, 30, 45, 45],
    [150, 150, 150, 25, 30, 60], [180, 180, 180, 150, 25, 60], ["X", 240, 240, 240, 240, 30],
]  # fmt: skip
EUROS = {
    20: 130,
    25: 152,
    30: 175,
    45: 242,
    60: 310,
    90: 585,
    120: 720,
    150: 855,
    180: 990,
    240: 1260,
    "X": "X",
}
SETTINGS = {
    "hours-per-day": 16, "days-per-week": 5, "days-per-year": 250, "carrying-rate": 0.25, "rules": "true",
    "changeover-times": "#Changeover min", "changeover-costs": "#Changeover EUR",
    "column.efficiency": "OEE %",
}  # fmt: skip
_FAMILY_OF = "00000111122335333344442205031245"
_CALENDAR_DAYS = {260: 365, 192: 270, 128: 180, 106: 150, 85: 120, 64: 90, 31: 45, 20: 28, 15: 21}


def sheets():
    """The rows of each sheet, by its title."""
    with (DATA / "sauce-plant.csv").open() as file:
        routings = list(csv.DictReader(file))
    products = {row["product"]: row for row in routings}
    rates = {(row["product"], row["line"]): float(row["production_rate"]) / 16 / 0.8 for row in routings}
    rows = [
        [
            name, f"Sauce {k}", FAMILIES[int(_FAMILY_OF[k])], "CS", f"L{1 + (k >= 14) + (k >= 26)}",
            int(row["demand_rate"]) * 5, *(rates.get((name, line), "") for line in ("L1", "L2", "L3")), 0.8,
            round(float(row["holding_cost"]) * 1000, 2), _CALENDAR_DAYS[int(row["shelf_life"])],
            int(row["min_lot"]), int(row["safety_stock"]), 2,
        ]
        for k, (name, row) in enumerate(products.items())
    ]  # fmt: skip
    total = ["Total", "", "", "", "", sum(row[5] for row in rows)]

    def table(figures):
        return [["From \\ To", *FAMILIES], *([f, *row] for f, row in zip(FAMILIES, figures, strict=True))]

    return {
        "Materials": [["Plant 1100"], ["Run date 25.12.2026"], [], HEADER, *rows, total],
        "Forecast": [["Material", "Material Description", "2027-W01"], *([*row[:2], row[5]] for row in rows)],
        "Routings": [["Material", "Work Center", "Rate (CS/h)"], *([*key, r] for key, r in rates.items())],
        "Changeover min": table(MINUTES),
        "Changeover EUR": table([[EUROS[minutes] for minutes in row] for row in MINUTES]),
    }


def toml(settings=SETTINGS):
    return "".join(f"{name} = {value!r}\n" for name, value in settings.items())
