"""C-squares: the codes by which ICES and FDI name cells of latitude and longitude."""

import re

CODE = re.compile(r"[1357][0-8](0\d|1[0-7])(:[1-4]\d\d)*(:[1-4])?")


def decode_csquare(code: str) -> tuple[float, float, float]:
    """The longitude and latitude of a c-square's centre, and its side, in degrees."""
    if not CODE.fullmatch(code):
        raise ValueError(code)
    first, *groups = code.split(":")
    lon, lat, side = 10.0 * int(first[2:]), 10.0 * int(first[1]), 10.0
    for group in groups:
        north, east = divmod(int(group[0]) - 1, 2)
        if len(group) == 1:
            side /= 2
        else:
            if (north, east) != (int(group[1]) // 5, int(group[2]) // 5):
                raise ValueError(code)  # the first digit must agree with the two that follow
            side, north, east = side / 10, int(group[1]), int(group[2])
        lon, lat = lon + east * side, lat + north * side
    # The digits count away from Greenwich and the equator.
    east, north = (-1 if first[0] in quadrants else 1 for quadrants in ("57", "35"))
    return round(east * (lon + side / 2), 9), round(north * (lat + side / 2), 9), round(side, 9)
