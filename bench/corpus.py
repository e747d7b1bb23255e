"""Fetches real code to measure on, into a cache outside the repository. Nothing is installed or run.

usage: corpus.py DEBIAN-PACKAGE...    prints the folder that holds them
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "pyglass-corpora")
TRUTH = Path(__file__).resolve().parent / "truth"
# For the scripts that record a truth, and so do run the code. It takes root.
AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "env", "-i"]


def debian(*packages: str) -> Path:
    """The import root of some Debian packages, unpacked as one."""
    folder = CACHE / "+".join(packages)
    if not folder.is_dir():
        with workbench() as work:
            subprocess.run(["apt-get", "-qq", "download", *packages], cwd=work, check=True)
            for archive in work.glob("*.deb"):
                subprocess.run(["dpkg-deb", "-x", archive, work / "root"], check=True)
            for link in [path for path in work.rglob("*") if path.is_symlink()]:
                link.unlink()
            (work / "root/usr/lib/python3/dist-packages").rename(folder)
    return folder


def github(source: str) -> Path:
    """The files of OWNER/NAME@COMMIT."""
    repository, commit = source.split("@")
    folder = CACHE / source.replace("/", "+")
    if not folder.is_dir():
        with workbench() as work:
            subprocess.run(["git", "clone", "-q", f"https://github.com/{repository}", work / "root"], check=True)
            subprocess.run(["git", "-C", work / "root", "checkout", "-q", commit], check=True)
            (work / "root/.git").rename(work / "git")
            (work / "root").rename(folder)
    return folder


def conda(spec: str) -> Path:
    """The import root of conda-forge's NAME=VERSION=BUILD."""
    folder = CACHE / spec
    if not folder.is_dir():
        with workbench() as work:
            command = ["micromamba", "create", "-qy", "--download-only", "--no-deps", "--override-channels"]
            environment = {**os.environ, "CONDA_PKGS_DIRS": str(CACHE / "conda")}
            subprocess.run([*command, "-c", "conda-forge", "-p", work / "env", spec], env=environment, check=True)
            unpacked = next((CACHE / "conda").rglob(spec.replace("=", "-")))
            next(unpacked.rglob("site-packages")).rename(folder)
    return folder


def package(source: str) -> Path:
    """A line of packages.txt, as people get it: a repository as an sdist, conda's as a wheel, Debian's as a folder."""
    origin, name = source.split(":")
    if origin == "debian":
        return debian(name)
    folder, suffix = (github(name), ".tar.gz") if origin == "github" else (conda(name), ".whl")
    archive = CACHE / (folder.name + suffix)
    if not archive.is_file():
        with workbench() as work:
            kind, root, top = ("gztar", CACHE, folder.name) if origin == "github" else ("zip", folder, ".")
            Path(shutil.make_archive(str(work / "archive"), kind, root, top)).rename(archive)
    return archive


def is_unchanged(path: Path, recorded: str) -> bool:
    """Whether a file is the one that a truth was recorded on. Debian may have patched it since."""
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest().startswith(recorded)


def spread(lines: list[str], most: int) -> list[str]:
    """Some of a list, at even steps through it."""
    return lines[:: max(1, len(lines) // max(1, most))][:most]


@contextmanager
def workbench() -> Iterator[Path]:
    """Beside the cache, so that a folder appears there whole or not at all."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        yield Path(folder)


if __name__ == "__main__":
    print(debian(*sys.argv[1:]) if sys.argv[1:] else __doc__)
