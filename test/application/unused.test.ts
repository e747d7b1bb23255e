import { expect, test } from "vitest";
import { application } from "./support";

const MAIN = 'if __name__ == "__main__":\n    main()\n';

test("dead chains, cycles, namesakes of live methods and classes that nothing makes are unused", async () => {
  const { unused } = application({
    "a.py": `class Book:
    def label(self): ...
    def __repr__(self): return self.short()
    def short(self): ...
class Shelf:
    def label(self): ...
class Never:
    def label(self): ...
def label(): ...
def head(): tail()
def tail(): ...
def ping(): pong()
def pong(): ping()
def checked(): ...
def main():
    Book().label()
    Shelf()
${MAIN}`,
    "test_a.py": "from a import checked\ndef test_a(): checked()\ndef leftover(): ...\n",
  });
  expect(await unused()).toEqual([
    ...["Shelf.label", "Never", "label", "head", "tail", "ping", "pong"].map((name) => `unused ${name}`),
    "tests-only checked",
    "unused leftover",
  ]);
});

test("a decorator that keeps a function makes it live, and one that wraps it does not", async () => {
  const { unused } = application({
    "a.py": `import functools, acme
HANDLERS = {}
def register(f):
    HANDLERS[f.__name__] = f
    return f
def logged(f):
    @functools.wraps(f)
    def wrapper(): return f()
    return wrapper
def queued(f):
    def wrapper(): return f()
    return acme.task(wrapper)
@register
def kept(): ...
@queued
def sent(): ...
@acme.on("start")
def handed(): ...
@logged
def wrapped(): ...
@functools.cache
def cached(): ...
@logged
def main(): ...
${MAIN}`,
  });
  expect(await unused()).toEqual(["unused wrapped", "unused cached"]);
});

test("what cannot be followed is unsure, and what it uses is not listed", async () => {
  const { unused } = application({
    "a.py": `import acme, b
class Plugin(acme.Base):
    def start(self): helper()
    def _own(self): ...
class Shell:
    def greet(self): ...
class Visitor:
    def visit_name(self): ...
    def other(self): ...
def helper(): ...
def deployed(): ...
def main(name):
    Plugin()
    getattr(Shell(), name)()
    getattr(Visitor(), "visit_" + name)()
    acme.scan(b)
${MAIN}`,
    "b.py": "def scanned(): ...\n",
    "serverless.yml": "handler: a.deployed\n",
  });
  expect(await unused()).toEqual([
    "unsure Plugin.start",
    "unsure Plugin._own",
    "unsure Shell.greet",
    "unused Visitor.other",
    "unsure deployed",
    "unsure scanned",
  ]);
});

test("a library's public interface is a root, with the classes that it hands out", async () => {
  const core = `class Database:
    def table(self): return Table()
class Table:
    def drop(self): ...
    def _gone(self): ...
def loose(): ...
def _private(): ...
`;
  const library = (init: string) =>
    application({ "pyproject.toml": "", "lib/__init__.py": init, "lib/core.py": core }).unused();
  expect(await library("from .core import Database\n")).toEqual([
    "unused Table._gone",
    "unsure loose",
    "unused _private",
  ]);
  expect(await library("")).toEqual(["unused Table._gone", "unused _private"]);
});

test("a package with a command is a library as far as it is documented, or once it is installed", async () => {
  const files = {
    "lib/__init__.py": "from .cli import main\n",
    "lib/cli.py": "import click\n@click.command()\ndef main(): ...\n",
    "lib/text.py": "def slug(): ...\ndef loose(): ...\n",
  };
  const documented = application({ ...files, "pyproject.toml": "", "docs/api/text.md": "# lib.text\n`slug()`" });
  expect(await documented.unused()).toEqual(["unsure slug", "unused loose"]);
  const installed = application({ ...files, "lib-1.dist-info/METADATA": "" });
  expect(await installed.unused()).toEqual(["unsure slug", "unsure loose"]);
});

test("a module that is stored somewhere is asked for its names by whoever finds it there", async () => {
  const { unused } = application({
    "a.py":
      "import flask, forms\napp = flask.Flask('')\napp.jinja_env.globals['Forms'] = forms\nflask.render_template('a.html')\n",
    "forms.py": "class Login: ...\nclass Old: ...\n",
    "templates/a.html": "{{ Forms.Login() }}",
  });
  expect(await unused()).toEqual(["unused Old"]);
});

test("a package may rebind the name of a submodule that it has imported", async () => {
  const { unused } = application({
    "app/__init__.py": "from app import Message\nMessage = Message.Message\n",
    "app/Message.py": "class Message: ...\nclass Other: ...\n",
  });
  expect(await unused()).toEqual(["unused Other"]);
});

test("a comment and the configuration keep a definition, and what it calls", async () => {
  const { unused } = application({
    "pyproject.toml": '[tool.pyglass]\nkeep = ["api_*"]\n',
    "_a.py":
      "def kept(): helper()  # pyglass: ignore[unused-code]\ndef helper(): ...\ndef api_get(): ...\ndef dead(): ...\n",
  });
  expect(await unused()).toEqual(["unused dead"]);
});

test("what a contract requires is used by whoever set it", async () => {
  const { unused } = application({
    "pyproject.toml": '[[tool.pyglass.contracts]]\nfiles = ["_plug*.py"]\nrequire = ["execute(job)"]\n',
    "_plugin.py": "def execute(job): helper()\ndef helper(): ...\ndef dead(): ...\n",
  });
  expect(await unused()).toEqual(["unused dead"]);
});

test("a file that was not read may use anything", async () => {
  const { unused } = application({ "a.py": "def dead(): ...\n", "b.py": new Uint8Array([0x23, 0xff, 0xfe, 0x0a]) });
  expect(await unused()).toEqual(["unsure dead"]);
});
