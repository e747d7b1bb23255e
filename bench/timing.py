"""The processor time of a command with no cache. Unlike the clock's, it counts every thread, and no other program."""

import os
import subprocess
from pathlib import Path

CLI = os.environ.get("PYGLASS_CLI", Path(__file__).parent.parent / "dist/cli.js")


def seconds(output: Path | str, *arguments: str | Path) -> float:
    """Runs `pyglass ARGUMENTS`, with its JSON going to `output`."""
    with open(output, "wb") as file:
        child = subprocess.Popen(["node", CLI, *arguments, "--json", "--no-cache"], stdout=file)
        _, _, usage = os.wait4(child.pid, 0)
    return usage.ru_utime + usage.ru_stime


def check_seconds(package: Path) -> float:
    """`check` on the files that `vet` and `diff` read: all of the package, and no environment."""
    return seconds(os.devnull, "check", package, "--no-environment", "--no-ignore")
