"""From arrays to tables with one row for each combination of their axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def tidy(axes: Mapping[str, Any], columns: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """The axes' labels, and columns that broadcast over them. A list of labels holds text."""
    shape = [len(labels) for labels in axes.values()]
    table = {}
    for (name, labels), index in zip(axes.items(), np.indices(shape), strict=True):
        if isinstance(labels, np.ndarray) and labels.dtype.kind == "i":  # pandas is slow to wrap
            table[name] = labels.take(index.ravel())
        else:
            kind = str if isinstance(labels, list) else None
            table[name] = pd.Series(labels, dtype=kind).array.take(index.ravel())
    for name, values in columns.items():
        table[name] = np.broadcast_to(values, shape).ravel()
    return pd.DataFrame(table)
