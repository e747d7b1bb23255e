#!/usr/bin/env python3
"""Writes src/knowledge/data/types.json from typeshed's standard-library stubs.

usage: generate_library_types.py TYPESHED_FOLDER > src/knowledge/data/types.json

Each top-level module gets one string of records, so that nothing is parsed until the module is asked about:
  name=other   another name for `other`      name<a,b   a class and its bases
  name>class   calling it gives an instance  name:class it holds an instance
A type is recorded only where every overload and platform agrees on one class; `None` in a union is ignored.
"""

import ast
import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

LEFT_OUT = {"_typeshed", "typing_extensions", "lib2to3", "encodings", "distutils", "msilib", "pydoc_data"}
# Names that say too little about the object to be worth following.
VAGUE = ("typing.", "collections.abc.", "builtins.object", "builtins.type")
SPELLINGS = {"LiteralString": "builtins.str", "Self": "Self"}
WRAPPERS = {"Final", "ClassVar", "Optional"}
PATH_MODULES = {"posixpath", "ntpath", "genericpath"}


def statements(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        if isinstance(node, ast.If):
            yield from statements(node.body + node.orelse)
        else:
            yield node


def is_public(name: str) -> bool:
    return not any(part.startswith("_") and not part.endswith("__") for part in name.split("."))


class Stubs:
    def __init__(self, folder: Path) -> None:
        self.definitions: dict[str, list[ast.stmt]] = defaultdict(list)
        self.imports: dict[str, dict[str, str]] = defaultdict(dict)
        self.stars: dict[str, list[str]] = defaultdict(list)
        self.exports: dict[str, set[str]] = defaultdict(set)
        for path in sorted(folder.rglob("*.pyi")):
            parts = path.relative_to(folder).with_suffix("").parts
            if parts[0] not in LEFT_OUT:
                self.read(".".join(parts).removesuffix(".__init__"), parts[:-1], ast.parse(path.read_text()))
        self.spellings: dict[str, set[str]] = defaultdict(set)
        for module in list(self.exports):
            for name in self.exported(module):
                if origin := self.origin(module, name):
                    self.spellings[origin].add(f"{module}.{name}")

    def read(self, module: str, package: tuple[str, ...], tree: ast.Module) -> None:
        exports = self.exports[module]
        for node in statements(tree.body):
            if isinstance(node, ast.Import):
                self.imports[module] |= {
                    (a.asname or a.name.split(".")[0]): a.name if a.asname else a.name.split(".")[0] for a in node.names
                }
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else ()
                source = ".".join([*base, *filter(None, [node.module])])
                for alias in node.names:
                    if alias.name == "*":
                        self.stars[module].append(source)
                    else:
                        self.imports[module][alias.asname or alias.name] = f"{source}.{alias.name}"
                        exports.update([alias.name] if alias.asname == alias.name else [])
            elif name := bound_name(node):
                self.definitions[f"{module}.{name}"].append(node)
                exports.add(name)

    def exported(self, module: str) -> set[str]:
        starred = {name for source in self.stars[module] for name in self.exported(source) if is_public(name)}
        return self.exports.get(module, set()) | starred

    def origin(self, module: str, name: str) -> str | None:
        """Where the name that a module uses is defined."""
        if f"{module}.{name}" in self.definitions:
            return f"{module}.{name}"
        if target := self.imports[module].get(name):
            source, _, member = target.rpartition(".")
            return target if target in self.exports else self.origin(source, member) if source else None
        return next(filter(None, (self.origin(source, name) for source in self.stars[module])), None)

    def canonical(self, origin: str) -> str:
        """The spelling that the documentation uses: public, and as short as can be."""

        def rank(name: str) -> tuple[bool, bool, int, bool, str]:
            top = name.split(".")[0]
            return (
                not is_public(name),
                top in PATH_MODULES or top in ("posix", "nt"),
                name.count("."),
                name != origin,
                name,
            )

        return min(self.spellings.get(origin) or [origin], key=rank)

    def resolve(self, module: str, node: ast.expr) -> str | None:
        if isinstance(node, ast.Name):
            return self.origin(module, node.id) or self.origin("builtins", node.id)
        if isinstance(node, ast.Attribute) and (owner := self.resolve(module, node.value)):
            return self.origin(owner, node.attr)
        return self.resolve(module, node.value) if isinstance(node, ast.Subscript) else None

    def class_of(self, module: str, node: ast.expr | None) -> str | None:
        if isinstance(node, ast.BinOp):
            sides = [side for side in (node.left, node.right) if ast.unparse(side) not in ("None", "MaybeNone")]
            return only({self.class_of(module, side) for side in sides})
        if isinstance(node, ast.Subscript) and ast.unparse(node.value) in WRAPPERS:
            return self.class_of(module, node.slice)
        if isinstance(node, ast.Name) and node.id in SPELLINGS:
            return SPELLINGS[node.id]
        origin = node and self.resolve(module, node)
        if origin and any(isinstance(each, ast.ClassDef) for each in self.definitions.get(origin, [])):
            return None if self.canonical(origin).startswith(VAGUE) else self.canonical(origin)
        return None

    def records(self, module: str, name: str, nodes: list[ast.stmt]) -> Iterator[str]:
        if classes := [node for node in nodes if isinstance(node, ast.ClassDef)]:
            yield f"{name}<{','.join(filter(None, (self.class_of(module, base) for base in classes[0].bases)))}"
            members = defaultdict(list)
            for node in statements([each for owner in classes for each in owner.body]):
                if (member := bound_name(node)) and is_public(member) and member not in ("__new__", "__init__"):
                    members[member].append(node)
            for member, found in members.items():
                yield from self.records(module, f"{name}.{member}", found)
        elif functions := [node for node in nodes if isinstance(node, ast.FunctionDef)]:
            getters = [node for node in functions if any("property" in ast.unparse(d) for d in node.decorator_list)]
            result = only({self.class_of(module, node.returns) for node in getters or functions})
            if is_useful(result):
                yield f"{name}{':' if getters else '>'}{result}"
        elif isinstance(nodes[0], ast.AnnAssign):
            if is_useful(held := only({self.class_of(module, getattr(node, "annotation", None)) for node in nodes})):
                yield f"{name}:{held}"


def is_useful(found: str | None) -> bool:
    """Nobody follows a call on a number or a truth value, and they would double the file."""
    return found not in (None, "builtins.int", "builtins.bool", "builtins.float")


def only(options: set[str | None]) -> str | None:
    return next(iter(options)) if len(options) == 1 else None


def bound_name(node: ast.stmt) -> str | None:
    if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
        return node.name
    target = (
        node.target if isinstance(node, ast.AnnAssign) else node.targets[0] if isinstance(node, ast.Assign) else None
    )
    return target.id if isinstance(target, ast.Name) and target.id != "__all__" else None


def main() -> None:
    stubs = Stubs(Path(sys.argv[1], "stdlib"))
    records: set[str] = set()
    for origin, nodes in list(stubs.definitions.items()):
        name = stubs.canonical(origin)
        records.update(stubs.records(origin.rpartition(".")[0], name, nodes))
        if isinstance(nodes[0], (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
            records.update(
                f"{other}={name}"
                for other in stubs.spellings[origin] - {name}
                if other.split(".")[0] not in PATH_MODULES and not other.startswith("os.path.")
            )
    by_module = defaultdict(list)
    for record in sorted(records):
        top, _, rest = record.partition(".")
        if top not in PATH_MODULES:
            by_module[top].append(rest.replace("builtins.", "."))
    print(json.dumps({top: " ".join(found) for top, found in by_module.items()}, indent=0))


if __name__ == "__main__":
    main()
