"""Records the truth for score_calls.py: the calls that a package makes in a part of its own test suite.

usage: record_calls.py PACKAGE...    (as root, on Debian 12)

This RUNS the package: a copy of it, as nobody, with no network but a loopback of its own.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from corpus import AS_NOBODY, TRUTH, debian

SECONDS = "300"
# For each package, the packages that its tests need, and how to run them.
WORKLOADS = {
    "python3-tornado": (
        "",
        "-m unittest "
        + " ".join(
            f"tornado.test.{name}_test"
            for name in (
                "auth escape gen httpclient httpserver httputil ioloop iostream locale locks log options queues routing "
                "simple_httpclient template util web websocket wsgi"
            ).split()
        ),
    ),
    "python3-networkx": (
        "python3-pytest python3-pluggy python3-iniconfig python3-packaging python3-attr python3-py",
        "-m pytest -q -p no:cacheprovider --pyargs "
        + " ".join(
            f"networkx.{name}"
            for name in (
                "classes readwrite utils algorithms.shortest_paths algorithms.traversal algorithms.tree "
                "algorithms.components algorithms.operators algorithms.bipartite"
            ).split()
        ),
    ),
    "python3-twisted": (
        "python3-zope.interface python3-attr python3-automat python3-constantly python3-incremental python3-hyperlink "
        "python3-idna python3-six python3-typing-extensions python3-pkg-resources",
        "-m twisted.trial --reporter=summary twisted.web twisted.logger twisted.names twisted.words",
    ),
}


def record(package: str) -> None:
    needed, workload = WORKLOADS[package]
    shown = subprocess.check_output(["apt-cache", "show", package], text=True)
    version = next(line.split()[1] for line in shown.splitlines() if line.startswith("Version:"))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(debian(package), Path(folder, "root"))
        for each in needed.split():
            shutil.copytree(debian(each), Path(folder, "libs"), dirs_exist_ok=True)
        shutil.copy(Path(__file__).with_name("trace_calls.py"), folder)
        subprocess.run(["chown", "-R", "nobody", folder], check=True)
        isolated = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *AS_NOBODY]
        python = [
            f"PYTHONPATH={folder}/libs",
            f"HOME={folder}",
            "timeout",
            "-s",
            "INT",
            SECONDS,
            "/usr/bin/python3",
            "-BS",
        ]
        about = ["--package", package, "--version", version, "--workload", workload]
        # Some tests fail without a network, and what ran until then is still true.
        subprocess.run(
            [*isolated, *python, "trace_calls.py", "root", "out.gz", *about, "--", *workload.split()],
            cwd=folder,
            check=False,
        )
        shutil.copyfile(Path(folder, "out.gz"), TRUTH / f"calls/{package}.json.gz")


if __name__ == "__main__":
    for name in sys.argv[1:] or sys.exit(__doc__):
        record(name)
