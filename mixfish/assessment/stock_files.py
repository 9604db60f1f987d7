"""The files that hold a stock's data: their names, and writing them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mixfish.assessment.lowestoft import by_age_text, surveys_text
from mixfish.files.frames import write_frame
from mixfish.files.manifests import Format, write_manifest
from mixfish.files.writing import write_text

# For each table, SAM's name for its file, and then a pattern for the names that others give it.
NAMES = {
    "catch": ("cn", r"canum|catnum|catch.?(at.?age|num(ber)?s?|n)"),
    "landings": ("ln", r"lanum|landnum|landings?.?(at.?age|num(ber)?s?|n)"),
    "discards": ("dn", r"dis?num|discn|discards?.?(at.?age|num(ber)?s?|n)"),
    "weight": ("cw", r"weca|cat(ch)?.?(weights?|wts?)"),
    "landings_weight": ("lw", r"wela(nd)?|land(ings?)?.?(weights?|wts?)"),
    "discards_weight": ("dw", r"wedis?|discw|disc(ards?)?.?(weights?|wts?)"),
    "stock_weight": ("sw", r"west|stock.?(weights?|wts?)"),
    "maturity": ("mo", r"matprop|maturity|mat"),
    "natural_mortality": ("nm", r"natmor|natural.?mortality"),
    "landed_share": ("lf", r"land(ed|ings?)?.?frac(tion)?"),
    "f_before_spawning": ("pf", r"fprop|propf"),
    "m_before_spawning": ("pm", r"mprop|propm"),
    "surveys": ("survey", r"surveys?|tun(ing)?|fleets?"),
}
DATA = Format(
    "mixfish stock folder",
    1,
    "stock.json",
    (*(f"{short}.dat" for short, _ in NAMES.values()), "diet.csv", "seals.csv", "stock.json"),
)


def write_data(data: Mapping[str, Any], folder: Path) -> None:
    """Fill a new folder from the fields of a `StockData`."""
    for name, (short, _) in NAMES.items():
        if name != "surveys" and (table := data.get(name)) is not None:
            write_text(folder / f"{short}.dat", by_age_text(name, table))
    if data["surveys"]:
        write_text(folder / "survey.dat", surveys_text(data["surveys"]))
    if (diet := data["diet"]) is not None:
        write_frame(diet.stack().dropna().rename("eaten").reset_index(), folder / "diet.csv")
    if data["seals"] is not None:
        write_frame(data["seals"].reset_index(), folder / "seals.csv")
    write_manifest(folder, DATA, {})
