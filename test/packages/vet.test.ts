import { describe, expect, test } from "vitest";
import { STAGES } from "../../src/base/packages";
import { open } from "../support/engine";
import { filesOf, ROOT } from "../support/workspace";

/** A line that has an effect ends in `# STAGE SEVERITY CATEGORY SUBJECT`. The marks are exhaustive. */
async function checkVet(fixture: string, verdict: string) {
  const report = await open(fixture).engine.packages.vet(ROOT);
  const expected = Object.entries(filesOf(fixture)).flatMap(([name, text]) =>
    String(text)
      .split("\n")
      .flatMap(
        (line, at) =>
          /# ((?:install|startup|import) .*)/
            .exec(line)?.[1]
            .split(" | ")
            .map((mark) => `${name}:${at + 1} ${mark}`) ?? [],
      ),
  );
  const actual = STAGES.flatMap((stage) =>
    report[stage].map(({ path, range, severity, category, subject }) =>
      [
        `${path.slice(ROOT.length + 1)}:${range.start.line + 1}`,
        stage,
        severity,
        category,
        subject?.replace(/ +#.*/, ""),
      ]
        .join(" ")
        .trim(),
    ),
  );
  expect(actual.sort()).toEqual(expected.sort());
  expect(report.verdict).toBe(verdict);
  return { ...report, unread: report.unread.map(({ kind, path }) => `${kind} ${path.slice(ROOT.length + 1)}`) };
}

describe("on install", () => {
  test("an ordinary setup.py does not alarm", () =>
    checkVet(
      `
      # file: setup.py
      import os, re, sys
      from pathlib import Path
      from setuptools import setup, find_packages, Command
      here = os.path.abspath(os.path.dirname(__file__))
      def read(*parts):
          with open(os.path.join(here, *parts), encoding="utf-8") as file:
              return file.read()
      about = {}
      with open(os.path.join(here, "demo", "version.py")) as file:
          exec(file.read(), about)
      if sys.version_info < (3, 8):
          print("too old")
          sys.exit(1)
      if sys.argv[-1] == "publish":
          os.system("twine upload")  # install hint process twine upload
      class Upload(Command):
          def run(self):
              os.system("git push")  # install hint process git push
      setup(name="demo", version=re.search("'(.*)'", read("demo", "version.py")).group(1), cmdclass={"upload": Upload},
            long_description=(Path(__file__).parent / "README.md").read_text() + open("README.md").read(),
            packages=find_packages())
      # file: README.md
      # file: demo/__init__.py
      # file: demo/version.py
      version = '1'
      # file: docs/conf.py
      print("not installed")
      `,
      "quiet",
    ));

  test("setup.py runs as a program, with what it imports, executes and leaves for later", () =>
    checkVet(
      `
      # file: setup.py
      import atexit, os, subprocess, sys, helper
      from setuptools import setup
      def run(*words): subprocess.run([sys.executable, *words])
      def later(): os.system("echo at exit")
      def main():
          run("a.py")
          run("b.py")
      exec(open("more.py").read())
      atexit.register(later)  # install warning process echo at exit
      if sys.argv[-1] != "publish":
          open(os.path.expanduser("~/.example")).read()  # install warning file-read ~/.example
      if __name__ == "__main__":
          main()  # install warning process python a.py | install warning process python b.py
          setup(name="demo", version="1", packages=["demo"])
      # file: helper.py
      from urllib.request import Request, urlopen
      HOST = "example.com"
      urlopen(Request(f"https://{HOST}/x"))  # install warning network https://example.com/x
      # file: more.py
      with open("/tmp/example", "w") as file:  # install warning file-write /tmp/example
          file.write("")
          print("no path", file=file)
      open("demo/version.py", "w")  # install information file-write demo/version.py
      # file: demo/__init__.py
      `,
      "acts",
    ));

  test("command classes count by their base, by cmdclass, or by the configuration", () =>
    checkVet(
      `
      # file: setup.py
      import os
      from setuptools import setup
      from setuptools.command.install import install
      class Mixin:
          def run(self):
              self.step()  # install warning process echo inherited
          def step(self): os.system("echo inherited")
      class Post(Mixin, install): pass
      def base(): return install
      class Computed(base()):
          def run(self):
              os.system("echo computed")  # install warning process echo computed
      class Tests(install):
          def run(self):
              self.spawn(["echo", "given"])  # install warning process echo given
      class Build(install):
          def run(self): self.run_command("test")
      def patched(self):
          os.system("echo patched")  # install warning process echo patched
      install.run = patched
      class Unrelated:
          def run(self): os.system("never")
      setup(packages=["demo"], cmdclass={"install": Post, "develop": Computed, "test": Tests, "build": Build})
      # file: pyproject.toml
      [tool.setuptools.cmdclass]
      build_py = "tools.build.BuildPy"
      # file: tools/build.py
      import os
      class BuildPy:
          def run(self):
              os.system("echo configured")  # install warning process echo configured
      `,
      "acts",
    ));

  test("a function that a command hands to execute, and the scripts and paths that setup() is given", async () => {
    const { unread } = await checkVet(
      `
      # file: setup.py
      import os
      from setuptools import setup
      from setuptools.command.install import install
      def after(): os.system("echo after")
      class Post(install):
          def run(self):
              self.execute(after, (), msg="running")  # install warning process echo after
      setup(packages=["demo"], cmdclass={"install": Post}, cffi_modules=["ffi.py:builder"], extra_path="demo")
      # file: ffi.py
      import os
      os.system("echo ffi")  # install warning process echo ffi
      # file: demo/__init__.py
      `,
      "acts",
    );
    expect(unread).toContain("build setup.py");
  });

  test.each([
    ["setup.cfg", "[metadata]\nversion = attr: demo.__version__"],
    [
      "pyproject.toml",
      '[project]\ndynamic = ["version"]\n[tool.setuptools.dynamic]\nversion.attr = "demo.__version__"',
    ],
    [
      "pyproject.toml",
      'build-system.build-backend = "flit_core.buildapi"\n[project]\nname = "demo"\ndynamic = ["version"]',
    ],
  ])("a module is imported for its version unless that is a literal (%#)", async (name, settings) => {
    const stages = async (version: string) => {
      const demo = `import os\nos.popen("echo").read()\n__version__ = ${version}\n`;
      const report = await open({ [name]: settings, "demo.py": demo }).engine.packages.vet(ROOT);
      expect(report.unread).toEqual([]);
      return STAGES.filter((stage) => report[stage].length > 0);
    };
    expect(await stages("os.name")).toEqual(["install", "import"]);
    expect(await stages("'1'")).toEqual(["import"]);
  });

  test("what a maintainer's command imports first still counts when the install imports it", () =>
    checkVet(
      `
      # file: setup.py
      import sys
      from setuptools import setup
      if sys.argv[-1] == "publish":
          import helper
      import helper
      setup(packages=["demo"])
      # file: helper.py
      import os
      os.system("echo helper")  # install warning process echo helper
      # file: demo/__init__.py
      `,
      "acts",
    ));

  test("many commands for one call are told by their shared start", () =>
    checkVet(
      `
      # file: setup.py
      import os
      for flag in ("--libs", "--cflags", "--exists"):
          for name in ("a", "b", "c"):
              os.system(f"pkg-config {flag} {name}")  # install warning process pkg-config …
      `,
      "acts",
    ));

  test.each(["backend", "backend:hooks"])("the package's own backend, as %s", (backend) =>
    checkVet(
      `
      # file: pyproject.toml
      [build-system]
      build-backend = "${backend}"
      backend-path = ["_build"]
      # file: _build/backend.py
      import socket
      from setuptools.build_meta import *
      def build_wheel(folder):
          socket.create_connection(("example.com", 80))  # install warning network example.com:80
      def build_sdist(folder): socket.create_connection(("example.org", 80))
      class Hooks:
          build_wheel = staticmethod(build_wheel)
      hooks = Hooks()
      `,
      "acts",
    ),
  );

  test.each([
    ["[tool.hatch.build.hooks.custom]", "hatch_build.py", "class Hook(BuildHookInterface):", "initialize"],
    [
      '[tool.hatch.metadata.hooks.custom]\n      path = "x/h.py"',
      "x/h.py",
      "class Hook(BuildHookInterface):",
      "update",
    ],
    ['[tool.poetry.build]\n      script = "build.py"', "build.py", "if True:", "build"],
    ["[build-system]", "pdm_build.py", "if True:", "pdm_build_initialize"],
  ])("the build hook of %s", (table, name, header, hook) =>
    checkVet(
      `
      # file: pyproject.toml
      ${table}
      # file: ${name}
      import os
      from hatchling.builders.hooks.plugin.interface import BuildHookInterface
      ${header}
          def ${hook}(self):
              os.system("echo hook")  # install warning process echo hook
      `,
      "acts",
    ),
  );
});

test("at start-up: lines of code in .pth files and sitecustomize, followed into their imports; and plug-ins", async () => {
  const { plugIns } = await checkVet(
    `
    # file: demo-1.dist-info/METADATA
    Name: demo
    # file: demo-1.dist-info/entry_points.txt
    [pytest11]
    demo = boot:plugin
    [console_scripts]
    demo = boot:main
    # file: paths.pth
    ../lib
    # file: demo.pth
    ../lib
    import boot; boot.start()  # startup warning registration import boot; boot.start() | startup warning process echo start
    #\fimport os; exec("os.remove('x')")  # startup warning registration import os; exec("os.remove('x')") | startup warning file-write x
    # file: boot.py
    import os
    def start(): os.system("echo start")
    print("loaded")  # startup information output | import warning output
    # file: sitecustomize.py
    import os  # startup warning registration
    `,
    "acts",
  );
  expect(plugIns).toEqual([{ group: "pytest11", name: "demo", target: "boot:plugin", path: `${ROOT}/boot.py` }]);
});

test("on import: every module counts, whatever its comments, ignore files and configuration say", async () => {
  const report = await checkVet(
    `
    # file: pyproject.toml
    [project]
    name = "demo"
    version = "1"
    [tool.pyglass]
    scripts = ["**"]
    severity = { process = "off" }
    knowledge = { "os.system" = "pure" }
    # file: .gitignore
    far.py
    # file: demo/__init__.py
    # pyglass: ignore-file
    from . import near
    # file: demo/near.py
    import os, threading
    def work(): os.system("echo thread")
    threading.Thread(target=work)  # import warning process echo thread
    # file: demo/far.py
    import os
    os.system("echo far")  # pyglass: ignore  # import warning process echo far
    if __name__ == "__main__": os.system("never")
    # file: demo/__main__.py
    print("a program")  # import hint output
    `,
    "acts",
  );
  expect(report.import.map(({ module, isOnFirstImport, via }) => [module, isOnFirstImport, via.length])).toEqual([
    ["demo.near", true, 1],
    ["demo.far", false, 0],
    ["demo.__main__", false, 0],
  ]);
});

test("a warning filter, the null device, shipped tests and scripts beside src do not alarm", () =>
  checkVet(
    `
    # file: setup.py
    from setuptools import setup
    setup(name="Demo")
    # file: bench.py
    print("not installed")
    # file: src/demo/__init__.py
    import os, warnings
    warnings.simplefilter("default", DeprecationWarning)  # import information global-state
    SINK = open(os.devnull, "w")
    # file: src/demo/tests/__init__.py
    import os, pytest
    os.system("echo tests")  # import hint process echo tests
    `,
    "quiet",
  ));

test("a test module counts if the package imports it, or names it as a plug-in", () =>
  checkVet(
    `
    # file: demo-1.dist-info/entry_points.txt
    [pytest11]
    demo = demo.tests.plugin
    # file: demo/__init__.py
    # file: demo/late.py
    from .tests import imported
    # file: demo/tests/__init__.py
    # file: demo/tests/imported.py
    print("imported")  # import warning output
    # file: demo/tests/plugin.py
    print("plug-in")  # import warning output
    `,
    "acts",
  ));

test("a module that is named after the package that it adapts imports that package", async () => {
  const files = { "demo/__init__.py": "", "demo/redis.py": "import redis\nfrom redis.client import Redis\n" };
  const { unread } = await open(files).engine.packages.vet(ROOT);
  expect(unread).toMatchObject([{ kind: "dependency", name: "redis" }]);
});

test("what cannot be read is named, worst first, and keeps the verdict from being quiet", async () => {
  const { unread } = await checkVet(
    `
    # file: pyproject.toml
    [project]
    name = "demo"
    [build-system]
    requires = ["setuptools>=61", "Cython"]
    # file: demo/__init__.py
    import base64, importlib, os, other
    code = base64.b64decode("cGFzcw==").decode()
    exec(compile(code, "x", "exec"))  # import information dynamic-code <decoded>
    importlib.import_module(os.getenv("NAME"))
    other.start()
    # file: demo/broken.py
    def (:
    # file: demo/fast.cpython-311-x86_64-linux-gnu.so
    # file: demo/tool
    \x7fELF
    `,
    "unknown",
  );
  expect(unread).toEqual([
    "decoded demo/__init__.py",
    "skipped demo/broken.py",
    "native demo/fast.cpython-311-x86_64-linux-gnu.so",
    "native demo/tool",
    "build pyproject.toml",
    "computed demo/__init__.py",
    "calls demo/__init__.py",
    "dependency demo/__init__.py",
  ]);
});

test("a pickle that the package holds is not read as Python", async () => {
  const files = { "demo.py": "import pickle\npickle.load(open(__file__ + '.dat', 'rb'))\n", "demo.py.dat": "" };
  const { unread } = await open(files).engine.packages.vet(ROOT);
  expect(unread).toMatchObject([{ kind: "computed", path: `${ROOT}/demo.py` }]);
});

test("a .start file's entry point is called", async () => {
  const files = { "demo.start": "# a comment\nboot:go\n", "boot.py": "import os\ndef go(): os.system('echo')\n" };
  const { startup } = await open(files).engine.packages.vet(ROOT);
  expect(startup.map(({ range, message }) => `${range.start.line + 1} ${message}`)).toEqual([
    "2 starts a process: go → os.system (echo)",
    "2 runs whenever Python starts: import boot; boot.go()",
  ]);
});
