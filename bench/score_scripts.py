"""Scores `fix` on copies of folders of real scripts.

whole or untouched  Of the files with a warning, the share that have none afterwards, or are as they were.
no warning left     Of the same files, the share that have none afterwards.
no needless guard   Of those, the share without two guards that have nothing between them which must stay outside.
same output         Of the fixed scripts that CPython runs, the share that print and end as before.
no new error        Of those that acted on import, the share whose import raises nothing new.
keeps globals       Of those, the share whose import still gives each definition, and each global that one reads.

CPython runs only the scripts that import harmless standard modules: as nobody, without a network, in an empty
folder, with canned input. That takes root, and a Python that nobody may run.
"""

import argparse
import ast
import builtins
import dis
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import types
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from corpus import AS_NOBODY, github
from score_effects import DEFINITIONS, IMPORTS, Result, run

COLLECTIONS = [
    "ehmatthes/pcc_2e@99e082e6c9",
    "Python-World/python-mini-projects@e0cfd4b0fe",
    "AllenDowney/ThinkPython2@bbe57aef00",
]
HARMLESS = re.compile(
    "__future__|abc|array|bisect|calendar|cmath|collections|copy|dataclasses|datetime|decimal|enum|fractions|functools"
    "|heapq|itertools|json|math|numbers|operator|pprint|random|re|statistics|string|sys|textwrap|time|typing"
)
BARRED = {"open", "exec", "__import__", "breakpoint", "help"}
DRIVER = r"""
import builtins, io, json, os, random, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (1 << 29, 1 << 29))
name, source, written = sys.argv.pop(), sys.stdin.buffer.read(), []
module = sys.modules[name] = type(sys)(name)
def finish(status):
    print(json.dumps([status, "".join(written), canned.tell() > 0, list(vars(module))]), file=sys.__stdout__, flush=True)
    os._exit(0)
class Output(io.TextIOBase):
    def write(self, text):
        written.append(text)
        return len(text) if len(written) < 4000 else finish("cut off")
canned = sys.stdin = io.StringIO("3\n2\n5\n1\n4\ny\n7\nabc\nn\n10\nq\nquit\n0\n" * 3)
sys.stdout, sys.stderr, builtins.exit, builtins.quit = Output(), Output(), sys.exit, sys.exit
time.sleep, time.time, module.__file__ = (lambda seconds: None), (lambda: 1e9), "script.py"
random.seed(0)
try: exec(compile(source, "script.py", "exec"), vars(module))
except SystemExit as error: finish(f"exit {error.code}")
except BaseException as error: finish(type(error).__name__)
finish("ok")
"""


class Seen(NamedTuple):
    status: str
    output: str
    has_read: bool
    names: list[str]


def observe(source: bytes, name: str) -> Seen | None:
    """What CPython does with the source under that __name__, if it is done in three seconds."""
    sandbox = ["unshare", "-n", *AS_NOBODY, "PYTHONHASHSEED=0"]
    command = [*sandbox, sys.executable, "-SsPB", "-Wignore", "-c", DRIVER, name]
    with tempfile.TemporaryDirectory() as empty:
        try:
            done = subprocess.run(command, input=source, cwd=empty, capture_output=True, timeout=3, check=False)
            return Seen(*json.loads(re.sub(rb"0x[0-9a-f]{8,}", b"0x", done.stdout)))
        except (subprocess.TimeoutExpired, ValueError):
            return None


def parse(source: bytes) -> ast.Module:
    """Empty for what Python 3 cannot read."""
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.parse("")


def names_in(statements: list[ast.stmt]) -> set[str]:
    return {each.id for node in statements for each in ast.walk(node) if isinstance(each, ast.Name)}


def is_harmless(tree: ast.Module) -> bool:
    nodes = list(ast.walk(tree))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += ["." * node.level + (node.module or "") for node in nodes if isinstance(node, ast.ImportFrom)]
    is_barred = bool(names_in(tree.body) & BARRED)
    return bool(tree.body) and not is_barred and all(HARMLESS.fullmatch(name.split(".")[0]) for name in modules)


def tests_name(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and "__name__" in ast.unparse(node.test)


def has_needless_guard(tree: ast.Module) -> bool:
    kept = (*DEFINITIONS, *IMPORTS)
    needed = names_in([node for node in tree.body if isinstance(node, kept)]) - set(dir(builtins))
    guards = [at for at, node in enumerate(tree.body) if tests_name(node)]
    return any(
        not any(isinstance(each, kept) for node in gap for each in ast.walk(node))
        and not any(name in needed or name.isupper() for name in names_in(gap))
        for gap in (tree.body[first + 1 : second] for first, second in zip(guards, guards[1:], strict=False))
    )


def unguarded(source: bytes) -> ast.Module:
    return ast.Module([node for node in parse(source).body if not tests_name(node)], [])


def globals_read(code: types.CodeType) -> set[str]:
    found = {each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL"}
    return found.union(*(globals_read(each) for each in code.co_consts if isinstance(each, types.CodeType)))


def keeps_globals(original: bytes, fixed: bytes, before: Seen, after: Seen) -> bool:
    tree = unguarded(original)
    defined = {node.name for node in tree.body if isinstance(node, DEFINITIONS)}
    stored = {each.argval for each in dis.get_instructions(compile(tree, "", "exec")) if each.opname == "STORE_NAME"}
    bound = stored - set(dir(builtins)) | set(before.names)
    return defined | globals_read(compile(unguarded(fixed), "", "exec")) & bound <= set(after.names)


def judge(file: str, original: bytes, fixed: bytes) -> Iterator[Result]:
    before = observe(original, "script")
    if not before or not (before.output or before.has_read):
        return
    old, new = observe(original, "__main__"), observe(fixed, "__main__")
    # A script that differs from its own second run tells nothing.
    if old and new and (old[:2] == new[:2] or old == observe(original, "__main__")):
        yield "same output", old[:2] == new[:2], file
    if after := observe(fixed, "script"):
        yield "no new error", after.status in ("ok", before.status), file
        if after.status == "ok":
            yield "keeps globals", keeps_globals(original, fixed, before, after), file


def warned(cli: list[str], folder: Path) -> set[str]:
    found = json.loads(run(cli, "check", str(folder), "--json", "--no-ignore", "--no-environment"))["diagnostics"]
    return {
        each["file"]
        for each in found
        if each["code"] == "import-side-effect" and each["severity"] in ("warning", "error")
    }


def score(cli: list[str], folder: Path, judged: set[bytes]) -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "scripts")
        shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(".git"), ignore_dangling_symlinks=True)
        before = warned(cli, copy)
        run(cli, "fix", str(copy), "--no-ignore", "--no-environment")
        left = warned(cli, copy)
        for file in sorted(before):
            original, fixed = (folder / file).read_bytes(), (copy / file).read_bytes()
            yield "whole or untouched", file not in left or original == fixed, file
            yield "no warning left", file not in left, file
            if file not in left:
                yield "no needless guard", not has_needless_guard(parse(fixed)), file
            if original != fixed and original not in judged and is_harmless(parse(original)):
                judged.add(original)
                yield from judge(file, original, fixed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, help="default: three collections from GitHub")
    parser.add_argument("--cli", default="node dist/cli.js")
    parser.add_argument("--misses", action="store_true", help="list each failure")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if not observe(b"", "script"):
        parser.error("CPython cannot be run as nobody without a network")
    judged: set[bytes] = set()
    folders: list[Path] = options.folders or [github(each) for each in COLLECTIONS]
    results = [result for folder in folders for result in score(shlex.split(options.cli), folder, judged)]
    for measure in dict.fromkeys(name for name, _, _ in results):
        flags = [(flag, file) for name, flag, file in results if name == measure]
        passed = sum(flag for flag, _ in flags)
        print(f"{measure}: {passed / len(flags):.1%} ({passed}/{len(flags)})")
        for flag, file in flags:
            if options.misses and not flag:
                print(f"  {file}")


if __name__ == "__main__":
    main()
