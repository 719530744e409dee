"""Run the sound and the unsound LAMMPS scripts of tests/lammps, and count the warnings on each.

With --save it makes short runs, and stores their logs for the tests.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from lammps_logs import BOOK, LOGS, SCRIPTS, analysed_log, input_script
from nessflow.estimators.numbers import plus_minus

LAMMPS = shutil.which("lmp") or Path(sys.prefix, "bin", "lmp")
ROWS, ROWS_TO_SAVE = 5000, 250


def simulate(name: str, folder: Path, rows: int) -> None:
    script = input_script(name, rows)
    log = "first.log" if f"log {name}.log" in script else f"{name}.log"
    command = [LAMMPS, "-screen", "none", "-log", log, *SCRIPTS[name].get("arguments", ())]
    libraries = {"LD_LIBRARY_PATH": str(Path(sys.prefix, "lib"))}  # the wheel does not find its MPI
    subprocess.run(
        command, input=script, text=True, cwd=folder, env=libraries | os.environ, check=True
    )


def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    return member.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


def main(folder: Path) -> None:
    if (package := importlib.util.find_spec("lammps")) and package.origin:
        potentials = Path(package.origin).parent / "share" / "lammps" / "potentials"
        os.environ.setdefault("LAMMPS_POTENTIALS", str(potentials))
    for name, text in BOOK["files"].items():
        (folder / name).write_text(text)
    rows = ROWS_TO_SAVE if "--save" in sys.argv else ROWS
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda name: simulate(name, folder, rows), SCRIPTS))
    if "--save" in sys.argv:
        with tarfile.open(LOGS, "w:xz") as archive:
            for name in SCRIPTS:
                archive.add(folder / f"{name}.log", f"{name}.log", filter=anonymous)
    warned: dict[bool, list[bool]] = {True: [], False: []}
    for name, script in SCRIPTS.items():
        row = analysed_log(name, folder)
        warned["warns" not in script].append(bool(row["note"]))
        print(f"{name}: {plus_minus(row.integral, row.integral_err)} {row.unit}. {row['note']}")
    print(f"{sum(warned[True])} of {len(warned[True])} sound scripts get a warning on the set-up.")
    print(f"{warned[False].count(False)} of {len(warned[False])} unsound ones pass in silence.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
