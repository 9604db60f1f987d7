"""Positions as regulations write them: degrees, minutes and seconds, with N, S, E or W."""

import re
from typing import Any

from mixfish.common.errors import InputError

AMOUNT = r"\d+(?:\.\d+)?"
ANGLE = re.compile(
    rf"(?P<before>[NSEW+-])? ?(?P<degrees>{AMOUNT})"
    rf"(?:[° :-]+(?P<minutes>{AMOUNT})(?:[' :-]+(?P<seconds>{AMOUNT}) ?\"?| ?')?| ?°)?"
    r" ?(?P<after>[NSEW])?"
)
SPELLINGS = (
    (r"[\u2212\u2013]", "-"),
    (r"(?<=\d)d ?(\d+)m ?([\d.,]+)s", r'°\1m\2"'),  # this s is not south
    (r"(?i)[\u00ba\u02da\u2070]|deg(rees?)?\.?|(?<=\d)[do](?= ?\d)", "°"),
    (r"(?i)[\u2032\u2019\u2018\u00b4`]|min(utes?)?\.?|(?<=\d)m", "'"),
    (r"(?i)[\u2033\u201d\u201c]|''|sec(onds?)?\.?", '"'),
    (r"(?i)(?<![a-z])(?:(n)orth|(s)outh|(e)ast|(w)est)", r"\1\2\3\4"),
    (r"(?<=\d),(?=\d)", "."),
    (r"""(['"])[.,](\d+)""", r".\2\1"),  # charts put the mark before the decimals
    (r"(?i)^(\d\d)(\d\d)(\d\d)?(\.\d+)? ?([NS])$", r"\1 \2 \3\4\5"),  # 5030N
    (r"(?i)^(\d{3})(\d\d)(\d\d)?(\.\d+)? ?([EW])$", r"\1 \2 \3\4\5"),
    (r"(?<=\d) \.", "."),
)
POSITIONS = (
    re.compile(r"(\d[^NSEW]*[NSEW])[ ,;/-]*(\d[^NSEW]*[NSEW])[.;,]?"),
    re.compile(r"([NSEW][^NSEW]*?)[ ,;/]*([NSEW] ?\d[^NSEW]*)"),
)
LONGEST = 80  # characters


def parse_angle(text: str) -> tuple[float, str]:
    """Decimal degrees, and the hemisphere's letter or "". A ValueError ends a message."""
    text = " ".join(text.split())
    for pattern, plain in SPELLINGS:
        text = re.sub(pattern, plain, text[: LONGEST + 1])
    if len(text) > LONGEST or not (found := ANGLE.fullmatch(text.upper())):
        raise ValueError("should be a number, or degrees and minutes such as 50°30.5'N")
    if found["before"] and found["after"]:
        raise ValueError("should have one sign or one of N, S, E and W, and not both")
    amounts = [float(found[name]) for name in ("degrees", "minutes", "seconds") if found[name]]
    if any(amount >= 60 for amount in amounts[1:]):
        raise ValueError("should have minutes and seconds under 60")
    if not all(amount.is_integer() for amount in amounts[:-1]):
        raise ValueError("should have decimals only in the last of degrees, minutes and seconds")
    side = found["before"] or found["after"] or ""
    degrees = sum(amount / 60**place for place, amount in enumerate(amounts))
    if degrees > (most := 90 if side in ("N", "S") else 360):
        raise ValueError(f"should be at most {most} degrees")
    return -degrees if side in ("S", "W", "-") else degrees, side.strip("+-")


def split_position(text: str) -> tuple[str, str] | None:
    """The two halves of a text such as 50°30'N 6°00'W, if it is one."""
    text = " ".join(text.split())
    if len(text) > 2 * LONGEST:
        return None
    found = next(filter(None, (pattern.fullmatch(text) for pattern in POSITIONS)), None)
    return (found[1], found[2]) if found else None


def read_position(first: Any, second: Any, name: str) -> tuple[float, float, bool]:
    """x, y, and whether they are written as degrees. N, S, E and W settle which is which."""
    values, letters = [], []
    for given in (first, second):
        try:
            values.append(float(given))
        except (TypeError, ValueError):
            try:
                value, letter = parse_angle(str(given))
            except ValueError as problem:
                raise InputError(f"{name}: {given!r:.80} {problem}") from None
            values.append(value)
            letters.append((len(values), letter))
    swaps = {(place == 1) == (letter in "NS") for place, letter in letters if letter}
    if len(swaps) > 1:
        raise InputError(
            f"{name}: {first!r} and {second!r} should be one longitude (E or W) "
            "and one latitude (N or S)"
        )
    x, y = values[::-1] if any(swaps) else values
    return x, y, bool(swaps) or "°" in f"{first}{second}"
