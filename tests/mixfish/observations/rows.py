"""Made-up DATRAS records."""

import pandas as pd

COD, HADDOCK, LING = 126436, 126437, 126461
KEY = {"Survey": "TEST", "Quarter": 1, "Country": "NO", "Ship": "58XX", "Gear": "GOV"}
KEY |= {"StNo": "7", "HaulNo": 1, "Year": 2015}


def hh(haul=1, **changes):
    """Half an hour, and 3 km by 20 m: 0.06 km²."""
    row = {"RecordType": "HH", **KEY, "HaulNo": haul, "GearEx": -9, "Month": 2, "HaulDur": 30}
    row |= {"ShootLat": 57.25, "ShootLong": 2.5, "HaulLong": 2.55, "Depth": 80, "HaulVal": "V"}
    row |= {"StdSpecRecCode": 1, "DataType": "R", "Distance": 3000, "DoorSpread": -9}
    return row | {"WingSpread": 20, "GroundSpeed": -9} | changes


def hl(haul=1, species=COD, **changes):
    """Two fish of 49 to 50 cm that weigh 2.4 kg together."""
    row = {"RecordType": "HL", **KEY, "HaulNo": haul, "SpecCodeType": "W", "SpecCode": species}
    row |= {"SpecVal": 1, "Sex": -9, "TotalNo": 2, "CatIdentifier": 1, "SubFactor": 1.0}
    row |= {"SubWgt": -9, "CatCatchWgt": 2400, "LngtCode": "1", "LngtClass": 49}
    return row | {"HLNoAtLngt": 2} | changes


def as_text(*tables, **options):
    return "".join(
        pd.DataFrame(rows).to_csv(**{"index": False, "lineterminator": "\r\n"} | options)
        for rows in tables
    )
