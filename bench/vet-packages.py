"""Vets the real packages of packages.txt, and sets the processor time beside that of `check` on the same files.

usage: python3 bench/vet-packages.py OUT [WORD...]    OUT gets each JSON report; a WORD selects the lines that hold it
"""

import json
import statistics
import sys
from collections import Counter, defaultdict
from pathlib import Path

from corpus import package
from timing import check_seconds, seconds


def main(out: Path, words: list[str]) -> None:
    out.mkdir(exist_ok=True)
    verdicts, times, ratios = defaultdict(Counter), [], []
    for source in Path(__file__).with_name("packages.txt").read_text().split():
        if words and not any(word in source for word in words):
            continue
        path = package(source)
        report = out / f"{path.name}.json"
        vet = seconds(report, "vet", path)
        ratio = vet / check_seconds(path)
        verdict = json.loads(report.read_text() or "{}").get("verdict", "failed")
        verdicts[source.split(":")[0]][verdict] += 1
        times.append(vet)
        ratios.append(ratio)
        print(f"{verdict:8}{vet:6.1f} s {ratio:5.2f} x check  {source}", flush=True)
    for origin, counts in verdicts.items():
        print(origin, dict(counts))
    print(f"seconds: median {statistics.median(times):.1f}, most {max(times):.1f}, in all {sum(times):.0f}")
    print(f"times check: median {statistics.median(ratios):.2f}, most {max(ratios):.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
