"""Named random streams. What one process draws never shifts another's numbers."""

import hashlib
import json

import numpy as np


def seed_for(seed: int, *names: str | int) -> np.random.SeedSequence:
    """The seed of the stream with these names, such as ("recruitment", "cod", year, week)."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return np.random.SeedSequence(int.from_bytes(digest[:16], "little"))


def stream_for(seed: int, *names: str | int) -> np.random.Generator:
    """A new generator at the start of the stream with these names."""
    return np.random.Generator(np.random.PCG64(seed_for(seed, *names)))
