"""Prints the definitions and calls that CPython's `ast` finds in the files named on standard input. Runs on 2.7 and 3."""

import ast
import json
import sys
import warnings

DEFINITIONS = ("FunctionDef", "AsyncFunctionDef", "ClassDef", "Lambda")


def summarise(node, owner, found):
    kind = type(node).__name__
    if kind == "Call":
        found.append("%s calls %s" % (owner, getattr(node.func, "id", None) or getattr(node.func, "attr", "")))
    if kind in DEFINITIONS:
        name = owner + "." + getattr(node, "name", "<lambda>")
        # Before 3.8 a decorated definition has the line of its first decorator.
        found.append("defines %s" % name if sys.version_info < (3, 8) else "defines %s at %d" % (name, node.lineno))
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                summarise(child, name if kind in DEFINITIONS and field == "body" else owner, found)
    return found


def main():
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(10000)
    for path in json.load(sys.stdin):
        try:
            with open(path, "rb") as source:
                text = source.read()
            # `ast` accepts some files that the compiler then refuses.
            compile(text, path, "exec", dont_inherit=True)
            found = summarise(ast.parse(text), "", [])
        except (SyntaxError, ValueError, TypeError):
            found = None
        print(json.dumps(found))


main()
