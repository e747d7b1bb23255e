"""Sets the breaking changes of `pyglass diff` beside griffe's, by the name that changed. Nothing is imported from either version.

usage: python bench/compare-griffe.py PACKAGE OLD NEW    (two wheels; run it with a Python that has griffe)
"""

import json
import logging
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

import griffe  # pyright: ignore[reportMissingImports]


def load(package: str, wheel: str, folder: Path) -> griffe.Module:
    zipfile.ZipFile(wheel).extractall(folder)
    return griffe.load(
        package, search_paths=[folder], allow_inspection=False, resolve_aliases=True, resolve_external=False
    )


def definition_of(root: griffe.Module, name: str) -> str:
    """Its name within its module: both tools may tell an object under any of its paths, old or new."""
    try:
        found = root.modules_collection[name]
        found = found.final_target if found.is_alias else found
        return found.path if found.is_module else found.path.removeprefix(f"{found.module.path}.")
    except (KeyError, griffe.GriffeError, griffe.AliasResolutionError, griffe.CyclicAliasError):
        return name


def main(package: str, old_wheel: str, new_wheel: str) -> None:
    logging.disable()
    cli = Path(__file__).parent.parent / "dist/cli.js"
    output = subprocess.run(["node", cli, "diff", old_wheel, new_wheel, "--json"], capture_output=True).stdout
    with tempfile.TemporaryDirectory() as scratch:
        old, new = (load(package, wheel, Path(scratch, side)) for side, wheel in [("a", old_wheel), ("b", new_wheel)])
        theirs = {}
        for each in griffe.find_breaking_changes(old, new):
            holder = old if each.kind.name == "OBJECT_REMOVED" else new
            theirs.setdefault(definition_of(holder, each.obj.path), []).append(f"{each.kind.name} {each.obj.path}")
        ours, milder = {}, {}
        for each in json.loads(output)["changes"]:
            told = ours if each["breaking"] else milder
            told.setdefault(definition_of(old, each["qualifiedName"]), []).append(each["message"])
    counts = Counter(both=len(ours.keys() & theirs.keys()))
    for name in sorted(theirs.keys() - ours.keys()):
        kinds = {text.split()[0] for text in theirs[name]}
        usual = kinds <= {"ATTRIBUTE_CHANGED_VALUE", "PARAMETER_CHANGED_DEFAULT"}
        counts["only griffe: a value or a default" if usual else "only griffe: other"] += 1
        if not usual:
            print("griffe ", *sorted(set(theirs[name]))[:2], *milder.get(name, [])[:1], sep=" | ")
    for name in sorted(ours.keys() - theirs.keys()):
        counts["only pyglass"] += 1
        print("pyglass", *ours[name][:2], sep=" | ")
    print(dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
