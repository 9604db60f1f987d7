"""Scenario files."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from mixfish.common.errors import InputError, suggest
from mixfish.common.validation import validate
from mixfish.files.toml import read_toml
from mixfish.scenarios.presets import PRESETS, preset
from mixfish.scenarios.references import resolved
from mixfish.scenarios.scenario import VERSION, Scenario


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read and validate a TOML scenario, as `Scenario.save` and `mixfish init` write it.

    Args:
        path: The TOML file.

    Returns:
        The scenario.

    Example:
        >>> mf.preset("demo").save("my.toml")
        >>> mf.load_scenario("my.toml") == mf.preset("demo")
        True
    """
    data = resolved(read_toml(Path(path), VERSION), Path(path))
    if "scenario" in data:
        raise InputError(f"{path}: is a study, not a scenario; run it with mixfish experiment")
    return validate(Scenario, data, path)


def is_preset(name: str, presets: Iterable[str], folder: Path = Path()) -> bool:
    """Whether a name is a preset's. If not, it must be a file's."""
    if name not in presets and not (folder / name).exists():
        raise InputError(f"{name}: no such file or preset; for a preset, {suggest(name, presets)}")
    return name in presets


def find_scenario(name: str, folder: Path = Path()) -> Scenario:
    """A preset, or else a file in a folder."""
    return preset(name) if is_preset(name, PRESETS, folder) else load_scenario(folder / name)
