"""Reduce the config to the keys that affect the results, for the report page to show."""

from typing import Any

from nessflow.config.model import Config, Study


def as_shown(config: Config) -> dict[str, Any]:
    """Drop the folders, the settings of jobs and most defaults from a config."""
    studies = [_study(study) for study in config.studies]
    series = [entry.model_dump(mode="json", exclude_defaults=True) for entry in config.series]
    lists = {"studies": studies, "series": series}
    return {"seed": config.seed} | {key: entries for key, entries in lists.items() if entries}


def _study(study: Study) -> dict[str, Any]:
    """Leave out a study's defaults, except in `system`, where `kind` may be one of them."""
    left_out: dict[str, Any] = {"run": {"shard_size"}}
    if "cases" not in study.model_fields_set:
        left_out["cases"] = True
    shown = study.model_dump(mode="json", exclude_defaults=True, exclude=left_out)
    system = study.system.model_dump(mode="json", exclude_none=True)
    if "segments" in system:  # there, `onsite: null` differs from no `onsite`
        system["segments"] = study.system.model_dump(mode="json", exclude_unset=True)["segments"]
    return shown | {"system": system}
