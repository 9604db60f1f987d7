"""Study files."""

from os import PathLike
from pathlib import Path

from mixfish.common.errors import InputError
from mixfish.common.validation import validate
from mixfish.experiments.study import VERSION, Study
from mixfish.files.toml import read_toml
from mixfish.scenarios.loading import find_scenario
from mixfish.scenarios.references import resolved


def load_study(path: str | PathLike[str]) -> Study:
    """Read and validate a TOML study. Its `scenario` is a preset's name, a file's, or a table.

    Args:
        path: The TOML file.

    Returns:
        The study.

    Example:
        >>> mf.preset_study("demo").save("study.toml")
        >>> mf.load_study("study.toml").name
        'demo'
    """
    data = resolved(read_toml(Path(path), VERSION), Path(path))
    if "scenario" not in data and "populations" in data:
        raise InputError(
            f'{path}: is a scenario, not a study; a study names it as scenario = "FILE"'
        )
    if isinstance(data.get("scenario"), str):
        data["scenario"] = find_scenario(data["scenario"], Path(path).parent)
    return validate(Study, data, path)
