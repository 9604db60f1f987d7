"""Scenario files."""

from os import PathLike
from pathlib import Path

from mixfish.files.toml import read_toml, write_toml
from mixfish.scenario import Scenario
from mixfish.validation import validate

VERSION = 1
TITLE = "A mixfish scenario. Run it with: mixfish run FILE --out FOLDER"


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read and validate a TOML scenario, as `Scenario.save` and `mixfish init` write it."""
    return validate(Scenario, read_toml(Path(path), VERSION), path)


def save_scenario(scenario: Scenario, path: str | PathLike[str], overwrite: bool) -> None:
    """Write a scenario."""
    write_toml(scenario, Path(path), TITLE, VERSION, overwrite)
