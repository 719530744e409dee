"""Set up a project folder with a Snakefile, configs, profiles and the manual. Overwrite nothing."""

import argparse
import shlex
from pathlib import Path

from nessflow.errors import NessflowError
from nessflow.pipeline.paths import HOME

FOLDERS = ("config", "profiles", "docs")
INCLUDE = 'include: "rules/main.smk"'
INSTALLED_INCLUDE = "import nessflow\n\n\ninclude: nessflow.RULES"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `nessflow init`."""
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(given: argparse.Namespace) -> None:
    """Write the files that the folder lacks, and list those that differ from nessflow's own."""
    folder, files = given.folder, _files()
    for name in files:
        if blocking := [part for part in (folder / name).parents if part.is_file()]:
            raise NessflowError(f"{blocking[0]} is a file. Move it, or choose another folder.")
    kept = {}
    for name, content in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(content)
        except FileExistsError:
            kept[path] = path.is_file() and path.read_bytes() == content
    print(f"Wrote {len(files) - len(kept)} files to {folder}; {len(kept)} were there already.")
    if own := [path for path, is_same in kept.items() if not is_same]:
        print("These differ from the shipped ones, and are left as they are:", *own, sep="\n  ")
    first_run = "snakemake --cores 2 --configfile config/quick.yaml"
    print(f"Try: cd {shlex.quote(str(folder))} && {first_run}")
    print(f"The manual starts at {folder / 'docs' / 'README.md'}, with three tutorials.")


def _files() -> dict[Path, bytes]:
    """Return the content of each file to write. The Snakefile includes the installed rules."""
    snakefile = (HOME / "workflow" / "Snakefile").read_text(encoding="utf-8")
    paths = sorted(path for name in FOLDERS for path in (HOME / name).rglob("*") if path.is_file())
    copied = {path.relative_to(HOME): path.read_bytes() for path in paths}
    return {Path("Snakefile"): snakefile.replace(INCLUDE, INSTALLED_INCLUDE).encode()} | copied
