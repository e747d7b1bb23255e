"""Vets each package of a folder, and sets its processor time beside that of `check` on the same files.

usage: python3 bench/vet-packages.py FOLDER OUT    (OUT gets each package's JSON report)
"""

import json
import os
import statistics
import subprocess
import sys
from collections import Counter
from pathlib import Path

CLI = os.environ.get("PYGLASS_CLI", Path(__file__).parent.parent / "dist/cli.js")


def seconds(output: Path | str, *arguments: str | Path) -> float:
    with open(output, "wb") as file:
        child = subprocess.Popen(["node", CLI, *arguments, "--json", "--no-cache"], stdout=file)
        _, _, usage = os.wait4(child.pid, 0)
    return usage.ru_utime + usage.ru_stime


def main(folder: Path, out: Path) -> None:
    out.mkdir(exist_ok=True)
    verdicts, times, ratios = Counter(), [], []
    for package in sorted(folder.iterdir(), key=lambda path: path.name.lower()):
        report = out / f"{package.name}.json"
        vet = seconds(report, "vet", package)
        check = seconds(os.devnull, "check", package, "--no-environment", "--no-ignore")
        verdict = json.loads(report.read_text() or "{}").get("verdict", "failed")
        verdicts[verdict] += 1
        times.append(vet)
        ratios.append(vet / check)
        print(f"{verdict:8}{vet:6.1f} s {vet / check:5.2f} x check  {package.name}", flush=True)
    print(dict(verdicts))
    print(f"seconds: median {statistics.median(times):.1f}, most {max(times):.1f}, in all {sum(times):.0f}")
    print(f"times check: median {statistics.median(ratios):.2f}, most {max(ratios):.2f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
