"""A run's yearly totals by port."""

import pandas as pd

from fleets.ports import home_ports
from mixfish.results.records import Records

KEYS = ["year", "fleet", "port"]
TOTALS = ["vessels", "landings", "revenue", "profit", "days_at_sea"]


def port_table(records: Records) -> pd.DataFrame:
    """A row for each year, fleet and port, whether or not any vessel sailed from it."""
    tables, scenario = records.tables, records.scenario
    ports = [(fleet.name, port.name) for fleet in scenario.fleets for port in home_ports(fleet)]
    rows = [(year, *port) for year in range(1, records.years + 1) for port in ports]
    table = pd.DataFrame(rows, columns=KEYS).astype({"year": int, "fleet": str, "port": str})
    if any(fleet.ports for fleet in scenario.fleets):
        totals = tables["vessels"].assign(vessels=1).groupby(KEYS)[TOTALS].sum()
        return table.join(totals, on=KEYS).fillna(0).astype({"vessels": int})
    landings = tables["catches"].groupby(KEYS[:2])["landings"].sum()
    totals = tables["fleets"].set_index(KEYS[:2]).assign(landings=landings)
    return table.join(totals[TOTALS], on=KEYS[:2])
