"""The .prj file that names the projection of a shapefile or an ASCII raster."""

import re
from pathlib import Path

from mixfish.files.text import find_file, read_text

AXIS = r',\s*AXIS\["[^"]*",\s*[^\]]*\]'


def read_prj(path: Path) -> str | None:
    """The projection beside a file, in a form that PROJ takes."""
    sidecar = find_file(path.parent, f"{path.stem}.prj")
    if sidecar is None or not sidecar.stat().st_size:
        return None
    text = read_text(sidecar, 1).strip()
    # Polar axes "along" a meridian are the usual easting and northing, but PROJ refuses the words.
    return re.sub(AXIS, "", text) if re.search(r'(?i)"(north|south) along', text) else text


def mend_code(crs: str | None) -> str | None:
    """Some programs call ESRI's codes EPSG's, which end at 32767."""
    code = re.fullmatch(r"EPSG:(\d+)", crs or "")
    return f"ESRI:{code[1]}" if code and 32_767 < int(code[1]) < 200_000 else crs
