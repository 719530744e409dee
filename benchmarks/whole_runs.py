"""Time, memory and disk of whole runs on two cores, each from an empty cache.

Usage: whole_runs.py [CONFIG...]. Without a config, it takes one case of the default's, and shows
what ten times the replicas and ten times the duration do. Linux only.

whole_runs.py --against COMMIT [ROUNDS] runs that commit's quick and default configs, with its code
and with today's in turn, and then today's default. The commit may need libraries of its own.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import yaml

ROOT = Path(__file__).parents[1]


def snakemake(config: Path, folder: Path, checkout: Path = ROOT) -> tuple[float, float]:
    """The seconds that it took, and the peak memory of its largest job in GB."""
    places = [f"cache_dir={folder / 'cache'}", f"results_dir={folder / 'results'}"]
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--configfile", str(config)]
    start, memory = time.perf_counter(), 0
    with (folder / "log").open("a") as log:
        run = psutil.Popen([*command, "--config", *places], cwd=checkout, stdout=log, stderr=log)
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                memory = max(memory, *map(peak_memory, (run, *run.children(recursive=True))))
            with suppress(psutil.TimeoutExpired):
                assert run.wait(0.5) == 0, (folder / "log").read_text()
    return time.perf_counter() - start, memory / 1e9


def peak_memory(process: psutil.Process) -> int:
    with suppress(OSError, IndexError):  # it has just ended
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    return 0


def against(commit: str, rounds: int) -> None:
    def seconds(config: Path, checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as place:
            return snakemake(config, Path(place), checkout)[0]

    with tempfile.TemporaryDirectory() as place:
        old, files = Path(place), subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "x"], input=files, cwd=old, check=True)
        for checkout in (old, ROOT):
            subprocess.run(
                [sys.executable, "-m", "compileall", "-qq", checkout / "src"], check=True
            )
        for name, count in (("quick.yaml", 3 * rounds), ("config.yaml", rounds)):
            runs = {"then": (old / "config" / name, old), "now": (old / "config" / name, ROOT)}
            if name == "config.yaml":
                runs["today's default"] = ROOT / "config" / name, ROOT
            times = np.array([[seconds(*run) for run in runs.values()] for _ in range(count)])
            for label, own, ratios in zip(runs, times.T, (times / times[:, :1]).T, strict=True):
                spread = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
                print(f"{name}, {label}: {np.median(own):.0f} s, ratio {spread}", flush=True)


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
    if sys.argv[1:2] == ["--against"]:
        sys.exit(against(sys.argv[2], rounds=int(sys.argv[3]) if sys.argv[3:] else 1))
    for name in sys.argv[1:]:
        measure(name, Path(name).read_text())
    if not sys.argv[1:]:
        base = measure("one case", scaled())
        for key in ("replicas", "duration"):
            print(f"ratio {measure(f'ten times the {key}', scaled(**{key: 10})) / base:.1f}")
