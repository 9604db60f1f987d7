"""Editing plain scenario data by dotted paths, such as `fleets.*.search.long_step`."""

from typing import Any

from mixfish.errors import InputError, suggest
from mixfish.validation import plain


def assign(data: Any, path: str, value: Any, trail: str = "") -> None:
    """Set what `path` names. List items go by name, and `*` stands for all of them."""
    entries = _entries(data, trail)
    # A user's name may hold dots, so match whole names before splitting.
    names = [name for name in entries if path == name or path.startswith(f"{name}.")]
    head = max(names, key=len) if names else path.partition(".")[0]
    rest = path[len(head) + 1 :]
    if head == "*" and not entries:
        raise InputError(f"{trail}{path}: {trail.rstrip('.')} is empty, so * matches nothing")
    if isinstance(data, list) and not names and head != "*":
        raise InputError(f"{trail}{path}: nothing is named {head!r}; {suggest(head, entries)}")
    for key in entries.values() if head == "*" else [entries.get(head, head)]:
        if not rest:
            data[key] = plain(value)
            continue
        if isinstance(data, dict) and data.get(key) is None:
            data[key] = {}
        assign(data[key], rest, value, f"{trail}{head}.")


def _entries(data: Any, trail: str) -> dict[str, Any]:
    """The key or position of each part, by name."""
    if isinstance(data, dict):
        return {key: key for key in data}
    if isinstance(data, list) and all(isinstance(item, dict) and "name" in item for item in data):
        return {item["name"]: index for index, item in enumerate(data)}
    raise InputError(f"{trail.rstrip('.')} has no named parts; set it as a whole")
