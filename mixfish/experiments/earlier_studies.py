"""Knowing a folder's study again, when the script that made it runs under a later release.

The same script may then build a study that differs in form. A parameter object in `vary` has gained
fields, and a `Recording` leaves the study's other defaults alone.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mixfish.batches.fingerprint import UNNAMED_AT_FIRST, take_fingerprint, take_first_fingerprint
from mixfish.batches.resuming import list_begun
from mixfish.common.errors import InputError, report
from mixfish.common.validation import fields_of, validate
from mixfish.experiments.folder import EXPERIMENT, VERSION_1, fingerprint_of
from mixfish.experiments.loading import as_in_release_0_1
from mixfish.experiments.study import VERSION, Study, cases_of
from mixfish.files.toml import read_toml
from mixfish.scenarios.old_settings import OLD_SETTINGS
from mixfish.scenarios.parts import Recording


def find_earlier_study(study: Study, setup: object, folder: Path) -> tuple[Study, str] | None:
    """The study as it began a folder, and its fingerprint there, if it did begin it."""
    for begun in list_begun(folder, EXPERIMENT):
        identity = fingerprint_of(begun.folder) or ""
        first = identity.startswith(VERSION_1)
        with suppress(InputError):  # then the folder is of another study
            saved = read_toml(begun.path("study.toml"), VERSION)[0]
            earlier = _restore_form(study, saved, first)
            single = earlier.model_copy(update={"replicates": 1})
            if not first and take_fingerprint(single, setup)[0] == identity:
                return earlier, identity
            if first and VERSION_1 + take_first_fingerprint(single, setup) == identity:
                old = as_in_release_0_1(earlier)
                if cases_of(old).variants != cases_of(study).variants:
                    report(
                        f"{folder}: was begun by release 0.1, and goes on with the settings of "
                        "that release, so that its runs can be compared; a new folder gets the "
                        "corrected ones"
                    )
                return old, identity
    return None


def restore_recording(ours: Recording, default: Recording, saved: Mapping[str, Any]) -> Recording:
    """The saved recording, where release 0.2 would have read ours so. Otherwise ours."""
    theirs = validate(Recording, saved)
    for name, years in ours:
        unsaid = getattr(default, name), getattr(Recording(), name)
        if years != getattr(theirs, name) and (years, getattr(theirs, name)) != unsaid:
            return ours
    return validate(Recording, dict(theirs))


def _restore_form(study: Study, saved: Mapping[str, Any], first: bool) -> Study:
    """The same study, with only those fields in its varied values that the saved ones have."""
    default = Study.model_fields["record"].default
    fields = fields_of(study)
    fields["record"] = restore_recording(study.record, default, saved.get("record", {}))
    levels = {name: fields[name] for name in ("vary", "vary_closures")}
    if first:
        levels = _drop_old_settings(levels)
    whole, cut = (
        validate(Study, fields | each) for each in (levels, _keep_saved(levels, saved, first))
    )
    # Leaving a field out must change nothing, which holds only where it has its default.
    ours, theirs = cases_of(whole), cases_of(cut)
    return cut if (ours.variants, ours.options) == (theirs.variants, theirs.options) else study


def _drop_old_settings(value: Any) -> Any:
    if isinstance(value, Mapping):
        kept = (pair for pair in value.items() if pair not in UNNAMED_AT_FIRST)
        return {key: _drop_old_settings(part) for key, part in kept}
    return tuple(map(_drop_old_settings, value)) if isinstance(value, tuple) else value


def _keep_saved(value: Any, saved: Any, first: bool) -> Any:
    if isinstance(value, Mapping) and isinstance(saved, Mapping):
        keys = (key for key in saved if key in value and not (first and key in OLD_SETTINGS))
        return {key: _keep_saved(value[key], saved[key], first) for key in keys}
    if isinstance(value, tuple) and isinstance(saved, list) and len(value) == len(saved):
        return tuple(_keep_saved(*pair, first) for pair in zip(value, saved, strict=True))
    return value
