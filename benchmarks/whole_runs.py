"""Time, memory and disk of whole runs on two cores, each from an empty cache.

Usage: whole_runs.py [CONFIG...]. Without a config, it takes one case of the default's, and shows
what ten times the replicas and ten times the duration do. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]


def snakemake(config: Path, folder: Path) -> tuple[float, float]:
    """The seconds that it took, and the peak memory of its largest job in GB."""
    places = [f"cache_dir={folder / 'cache'}", f"results_dir={folder / 'results'}"]
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", str(config)]
    start = time.perf_counter()
    with (folder / "log").open("a") as log:
        run = subprocess.Popen([*command, "--config", *places], cwd=ROOT, stdout=log, stderr=log)
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0, (folder / "log").read_text()
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def measure(name: str, config: str) -> float:
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        (path := folder / "config.yaml").write_text(config)
        (seconds, memory), (idle, _) = snakemake(path, folder), snakemake(path, folder)
        disk = sum(file.stat().st_size for file in folder.rglob("*")) / 1e9
    sizes = f"largest job {memory:.2f} GB, disk {disk:.2f} GB"
    print(f"{name}: {seconds:.0f} s, {sizes}; with nothing to do {idle:.1f} s", flush=True)
    return seconds


def scaled(replicas: int = 1, duration: int = 1) -> str:
    study = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())["studies"][0]
    study["cases"], study["analysis"]["green_kubo_at"] = [{"T_L": 1, "T_R": 5}], []
    study["analysis"]["window"] = [duration * edge for edge in study["analysis"]["window"]]
    for key, factor in (
        ("replicas", replicas),
        ("duration", duration),
        ("fine_duration", duration),
    ):
        study["run"][key] *= factor
    return yaml.safe_dump({"studies": [study]})


if __name__ == "__main__":
    for name in sys.argv[1:]:
        measure(name, Path(name).read_text())
    if not sys.argv[1:]:
        base = measure("one case", scaled())
        for key in ("replicas", "duration"):
            print(f"ratio {measure(f'ten times the {key}', scaled(**{key: 10})) / base:.1f}")
