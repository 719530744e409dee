"""The config as the report shows it: what shapes the numbers, and no more."""

from typing import Any

from nessflow.config.model import Config, Study


def as_shown(config: Config) -> dict[str, Any]:
    studies = [_study(study) for study in config.studies]
    series = [entry.model_dump(mode="json", exclude_defaults=True) for entry in config.series]
    lists = {"studies": studies, "series": series}
    return {"seed": config.seed} | {key: entries for key, entries in lists.items() if entries}


def _study(study: Study) -> dict[str, Any]:
    """A system keeps its defaults, as its `kind` is one of them."""
    left_out: dict[str, Any] = {"run": {"shard_size"}}
    if "cases" not in study.model_fields_set:
        left_out["cases"] = True
    shown = study.model_dump(mode="json", exclude_defaults=True, exclude=left_out)
    return shown | {"system": study.system.model_dump(mode="json", exclude_none=True)}
