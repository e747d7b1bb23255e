"""Sets the breaking changes of `pyglass diff` beside griffe's, by the name that changed. Nothing is imported from either version.

usage: python bench/compare-griffe.py [PACKAGE...]    (run it with a Python that has griffe)

It prints each name on which the two disagree, then the counts, and the processor time beside `check` of both versions.
"""

import json
import logging
import sys
import tempfile
from collections import Counter
from pathlib import Path

import griffe  # pyright: ignore[reportMissingImports]
from corpus import github
from timing import check_seconds, seconds

PAIRS = {
    "click": ("pallets/click", "8.1.8", "8.2.1"),
    "httpx": ("encode/httpx", "0.23.3", "0.28.1"),
    "marshmallow": ("marshmallow-code/marshmallow", "2.21.0", "3.0.0"),
    "urllib3": ("urllib3/urllib3", "1.26.20", "2.0.2"),
    "flask": ("pallets/flask", "2.2.5", "3.0.0"),
}


def load(package: str, folder: Path) -> griffe.Module:
    paths = [folder / "src", folder]
    return griffe.load(
        package, search_paths=paths, allow_inspection=False, resolve_aliases=True, resolve_external=False
    )


def definition_of(root: griffe.Module, name: str) -> str:
    """Its name within its module: both tools may tell an object under any of its paths, old or new."""
    try:
        found = root.modules_collection[name]
        found = found.final_target if found.is_alias else found
        return found.path if found.is_module else found.path.removeprefix(f"{found.module.path}.")
    except (KeyError, griffe.GriffeError, griffe.AliasResolutionError, griffe.CyclicAliasError):
        return name


def compare(package: str, old_folder: Path, new_folder: Path) -> None:
    with tempfile.NamedTemporaryFile() as report:
        ratio = seconds(report.name, "diff", old_folder, new_folder) / sum(map(check_seconds, [old_folder, new_folder]))
        changes = json.load(report)["changes"]
    old, new = load(package, old_folder), load(package, new_folder)
    theirs = {}
    for each in griffe.find_breaking_changes(old, new):
        holder = old if each.kind.name == "OBJECT_REMOVED" else new
        theirs.setdefault(definition_of(holder, each.obj.path), []).append(f"{each.kind.name} {each.obj.path}")
    ours, milder = {}, {}
    for each in changes:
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
    print(f"== {package}: {dict(counts)}; {ratio:.2f} x check", flush=True)


if __name__ == "__main__":
    logging.disable()
    for name in sys.argv[1:] or PAIRS:
        repository, *versions = PAIRS[name]
        compare(name, *(github(f"{repository}@{version}") for version in versions))
