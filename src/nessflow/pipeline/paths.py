"""Where the workflow's files are: in the installed package, or around it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
HOME = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
WORKFLOW = HOME / "workflow"
RULES = str(WORKFLOW / "rules" / "main.smk")
DEFAULT_CONFIG = Path("config/config.yaml")  # of a project; any other config is laid over it
SIMULATE, TRY_SHARD, OBSERVE = "simulate", "try_shard", "observe"
OBSERVE_CHECKPOINTS = "observe_checkpoints"  # a folder of the cache
TRIED = "tried.json"  # in the output of `try_shard`: the key of its shard, or None after a blow-up


def stages() -> list[str]:
    """List the stages. Each has a rule and a script of that name."""
    return sorted(script.stem for script in WORKFLOW.glob("scripts/*.py"))


def output_file(cache: Path, stage: str, key: str = "{key}") -> Path:
    """Name a job's file in the cache. Without a key, this is the pattern for its rule."""
    return cache / stage / f"{key}.{'npz' if stage == SIMULATE else 'zip'}"


def log_file(cache: Path, stage: str, key: str = "{key}") -> Path:
    """Name a job's log. Without a key, this is the pattern for its rule."""
    return cache / "logs" / stage / f"{key}.log"
