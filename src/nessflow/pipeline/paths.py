"""Where the workflow's files are: in the installed package, or around it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
HOME = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
WORKFLOW = HOME / "workflow"
RULES = str(WORKFLOW / "rules" / "main.smk")
