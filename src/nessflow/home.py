"""Where the workflow's files are: in the installed package, or around it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
HOME = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
SCRIPTS = HOME / "workflow" / "scripts"
RULES = str(HOME / "workflow" / "rules" / "main.smk")
