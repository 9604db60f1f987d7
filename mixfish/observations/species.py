"""Telling species apart, whether they go by a name, a WoRMS AphiaID or an ITIS TSN."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import pandas as pd

from mixfish.common.errors import InputError, listed, suggest

Name: TypeAlias = str | int
Choice: TypeAlias = Name | Iterable[Name] | Mapping[str, Name | Iterable[Name]] | None

# Many DATRAS files have codes and no names, and the older ones have only the TSN.
COMMON = (
    # English name, scientific name, AphiaID, TSN
    ("cod", "gadus_morhua", 126436, 164712),
    ("haddock", "melanogrammus_aeglefinus", 126437, 164744),
    ("whiting", "merlangius_merlangus", 126438, 164758),
    ("saithe", "pollachius_virens", 126441, 164727),
    ("norway_pout", "trisopterus_esmarkii", 126444, 164756),
    ("hake", "merluccius_merluccius", 126484, 164795),
    ("plaice", "pleuronectes_platessa", 127143, 172902),
    ("sole", "solea_solea", 127160, 173001),
    ("sole", "solea_solea", 127160, 173002),
    ("dab", "limanda_limanda", 127139, 172881),
    ("megrim", "lepidorhombus_whiffiagonis", 127146, 172835),
    ("white_anglerfish", "lophius_piscatorius", 126555, 164501),
    ("black_anglerfish", "lophius_budegassa", 126554, 164502),
    ("herring", "clupea_harengus", 126417, 161722),
    ("sprat", "sprattus_sprattus", 126425, 161789),
    ("mackerel", "scomber_scombrus", 127023, 172414),
)
SCIENTIFIC = {
    alias: scientific
    for english, scientific, aphia, tsn in COMMON
    for alias in (english, scientific, f"aphia_{aphia}", f"tsn_{tsn}")
}
MOST_LISTED = 80


def simplify_name(name: object) -> str:
    """A heading or a species' name in small letters, with _ between its words."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", str(name)).casefold()).strip("_")


def label_species(name: pd.Series, aphia: pd.Series, tsn: pd.Series) -> pd.DataFrame:
    """For each row, one `species` label and the `aliases` that the row itself gave.

    Gaps are "". A code takes the name that any other row gives it, so that synonyms, and rows
    with and without names, come together.
    """
    rows = pd.DataFrame({"name": name, "aphia": aphia, "tsn": tsn})
    kinds = rows.drop_duplicates()
    triples = [
        (simplify_name(n), a and f"aphia_{a}", t and f"tsn_{t}") for n, a, t in kinds.to_numpy()
    ]
    to_aphia = {t: a for _, a, t in triples if a and t}
    to_name = {a: n for n, a, _ in reversed(triples) if n and a}
    labels = []
    for word, own_aphia, own_tsn in triples:
        code = own_aphia or to_aphia.get(own_tsn, own_tsn)
        labels.append(SCIENTIFIC.get(code) or to_name.get(code) or word or code or "unnamed")
    kinds = kinds.assign(species=labels, aliases=[" ".join(triple) for triple in triples])
    return rows.merge(kinds, how="left")[["species", "aliases"]].set_axis(rows.index)


def choose_species(choice: Choice, catches: pd.DataFrame, source: str) -> dict[str, set[str]]:
    """For each output column's name, the labels among `catches` that it sums."""
    index: dict[str, set[str]] = {}
    for label, aliases in catches[["species", "aliases"]].drop_duplicates().to_numpy():
        for alias in (label, *aliases.split()):
            index.setdefault(SCIENTIFIC.get(alias, alias), set()).add(label)
    weights = catches.groupby("species")["kg"].sum().sort_values(ascending=False, kind="stable")

    def find(name: Name) -> set[str]:
        key = simplify_name(name)
        keys = [f"aphia_{key}", f"tsn_{key}"] if key.isdigit() else [key]
        found = [index[k] for k in (SCIENTIFIC.get(k, k) for k in keys) if k in index]
        if len(found) > 1 and found[0] != found[1]:
            raise InputError(
                f"{source}: {name} is both an AphiaID and a TSN; say {keys[0]!r} or {keys[1]!r}"
            )
        if not found:
            close = suggest(key, weights.index)
            raise InputError(
                f"{source}: has no species {name!r}{f'; {close}' if close[-1] == '?' else '.'} "
                f"From the heaviest, it has {listed(weights.index, MOST_LISTED)}"
            )
        return found[0]

    if choice is None:
        # "cod" and "gadus_morhua" are one species, and share a column.
        synonyms: dict[str, set[str]] = {}
        for label in sorted(weights.index):
            synonyms.setdefault(SCIENTIFIC.get(label, label), set()).add(label)
        return {min(labels): labels for labels in synonyms.values()}
    if not isinstance(choice, Mapping):
        choice = {
            min(find(name)) if str(name).isdigit() else str(name): name for name in _list(choice)
        }
    chosen = {
        simplify_name(column): set[str]().union(*map(find, _list(names)))
        for column, names in choice.items()
    }
    if len(chosen) < len(choice) or not chosen or not all(chosen.values()):
        raise InputError("species should name one or more species, each under a name of its own")
    return chosen


def _list(names: Name | Iterable[Name]) -> list[Name]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
