"""The yardstick, and the time and memory of a whole process."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import scipy.fft

YARDSTICK_PAIRS = 20_800


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def yardstick() -> float:
    """Seconds for 20,800 forward and inverse transforms of 200 x 200 floats, on one thread."""
    values = np.random.default_rng(0).random((200, 200))
    started = time.perf_counter()
    for _ in range(YARDSTICK_PAIRS):
        scipy.fft.irfft2(scipy.fft.rfft2(values, workers=1), workers=1)
    return time.perf_counter() - started


def mixfish(
    *arguments: object, cores: int = 1, out: bool = True, env: Mapping[str, str] | None = None
) -> Cost:
    """Run the command line on so many cores, into a folder that is then thrown away."""
    with tempfile.TemporaryDirectory() as folder:
        words = [*map(str, arguments), *(["--out", str(Path(folder, "out"))] if out else [])]
        return cost_of([sys.executable, "-m", "mixfish", *words], cores, env)


def cost_of(command: Sequence[str], cores: int, env: Mapping[str, str] | None = None) -> Cost:
    """Wall time, and the peak resident memory of a process with all its children."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=env)
    if hasattr(process, "cpu_affinity"):  # macOS cannot pin a process
        process.cpu_affinity(process.cpu_affinity()[-cores:])
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed")
    return Cost(time.perf_counter() - started, peak / 1e9)
