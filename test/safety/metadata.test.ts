import fc from "fast-check";
import { expect, test } from "vitest";
import { parseIni } from "../../src/interpret/ini";
import { askPython, open } from "../support/safety";
import { ROOT, type Fixture } from "../support/workspace";

async function metadata(fixture: Fixture) {
  const { fields } = (await (await open(fixture)).safety.metadata(ROOT))!;
  return Object.fromEntries(
    Object.entries(fields).map(([name, field]) => [
      name,
      field.kind === "known"
        ? field.value
        : field.kind === "unknown"
          ? `? ${field.reason}`
          : Object.fromEntries(field.alternatives.map((each) => [each.condition, each.value])),
    ]),
  );
}

const script = (text: string, others = {}) =>
  metadata({
    "setup.py": `import os, re, sys\nfrom setuptools import setup, find_packages\n${text}\n`,
    "p/__init__.py": "import missing\n__version__ = '1.2'\n",
    ...others,
  });

test.each([
  "version = re.search(r\"^__version__ = '(.+)'$\", open('p/__init__.py').read(), re.M).group(1)",
  "about = {}\nwith open(os.path.join(os.path.dirname(__file__), 'p', '__init__.py')) as f:\n    exec(f.read(), about)\nversion = about['__version__']",
  "import importlib.util\nspec = importlib.util.spec_from_file_location('v', 'p/__init__.py')\nm = importlib.util.module_from_spec(spec)\nspec.loader.exec_module(m)\nversion = m.__version__",
  "import imp\nversion = imp.load_source('v', 'p/__init__.py').__version__",
  "import ast\nversion = [ast.parse(line).body[0].value.s for line in open('p/__init__.py') if line.startswith('__v')][0]",
  "version = globals().get('missing', '1.2')",
  "from p import __version__ as version",
  "version = __import__('p').__version__",
  "from pathlib import Path\ndef find():\n    for line in (Path(__file__).parent / 'p/__init__.py').read_text().splitlines():\n        if line.startswith('__v'):\n            return line.split(\"'\")[1]\n    raise RuntimeError\nversion = find()",
  "if sys.argv[-1] == 'publish':\n    os.system('twine')\n    sys.exit()\nversion = '.'.join(map(str, (1, 2)))",
])("a version by %j", async (text) =>
  expect(await script(`${text}\nsetup(name='p', version=version)`)).toMatchObject({
    name: "p",
    version: "1.2",
    install_requires: [],
  }),
);

test("keywords, files and packages", async () => {
  expect(
    await script(
      "options = dict(name='p', install_requires=open('requirements.txt').readlines())\noptions['entry_points'] = '[console_scripts]\\n p=p:main'\nsetup(packages=find_packages(exclude=['tests*']), **options)",
      {
        "requirements.txt": "# Pinned.\r\na>=1  # why\r\n\r\nb; os_name == 'nt'\r\n",
        "p/sub/__init__.py": "",
        "tests/__init__.py": "",
      },
    ),
  ).toMatchObject({
    install_requires: ["a>=1", "b; os_name == 'nt'"],
    packages: ["p", "p.sub"],
    entry_points: { console_scripts: ["p = p:main"] },
    version: "? no version is declared, so a plug-in may work it out",
  });
});

test("conditions give alternatives, for the fields that depend on them", async () => {
  const found = await script(
    "needs = ['a']\nOLD = sys.version_info < (3, 8)\nif OLD:\n    needs.append('b')\nif os.name == 'nt':\n    url = 'x'\nsetup(name='p', install_requires=needs)",
  );
  expect(found).toMatchObject({
    name: "p",
    install_requires: { "sys.version_info < (3, 8)": ["a", "b"], "not (sys.version_info < (3, 8))": ["a"] },
  });
});

test("outcomes that no version of Python has are left out", async () => {
  const found = await script(
    "needs = []\ntry:\n    if sys.version_info < (3, 4): needs.append('a')\nexcept Exception: pass\nif sys.version_info[0] == 2: needs.append('b')\nsetup(install_requires=needs)",
  );
  expect(Object.values(found.install_requires as object)).toEqual([["a", "b"], ["a"], []]);
});

test("a branch for Python 2 that cannot be followed does not hide the value for Python 3", async () => {
  const found = await script(
    "data = b'v1.2'\nif sys.version_info[0] >= 3: data = data.decode()\nsetup(version=re.search('[0-9.]+', data).group())",
  );
  expect(found.version).toBe("1.2");
});

test("pbr takes requirements and entry points from its own places", async () => {
  expect(
    await script("setup(pbr=True)", {
      "setup.cfg":
        "[metadata]\nname = p\npython-requires = >=3.8\n[entry_points]\nconsole_scripts =\n  p = p:main\n[extras]\nold =\n  c:python_version<'3'\n",
      "requirements.txt": "--index-url https://example.org\na>=1  # MIT\n-r more.txt\n",
      "more.txt": "b\n",
    }),
  ).toMatchObject({
    name: "p",
    version: "? pbr works it out from version control",
    python_requires: ">=3.8",
    install_requires: ["a>=1", "b"],
    entry_points: { console_scripts: ["p = p:main"] },
    extras_require: { old: ["c;python_version<'3'"] },
  });
});

test("entry points in a file of their own", async () => {
  const found = await metadata({
    "setup.cfg": "[options]\nentry_points = file: points.cfg\n",
    "points.cfg": "[console_scripts]\np = p:main\n",
  });
  expect(found.entry_points).toEqual({ console_scripts: ["p = p:main"] });
});

test("an unknown back end's requirements are unknown, not empty", async () => {
  const found = await metadata({ "pyproject.toml": "[build-system]\nbuild-backend = 'other.api'\n" });
  expect(found.install_requires).toBe("? the build back end works it out");
});

test.each([
  ["import versioneer\nsetup(version=versioneer.get_version())", /versioneer.get_version\(\)/],
  ["setup(version='0', use_scm_version=True)", /plug-in/],
  ["setup(**unknown)", /unknown is not defined/],
  ["options = {'version': '1'}\nadjust(options)\nsetup(**options)", /adjust\(\)/],
  ["setup(version=open('../VERSION').read())", /outside the project/],
  ["open('VERSION', 'w').write(now())\nsetup(version=open('VERSION').read())", /written by the code/],
  ["for _ in unknown:\n    setup(version='1')\nsetup(version='2')", /unknown is not defined/],
  ["setup(version='1'", /syntax error/],
])("%j gives no guess", async (text, reason) => {
  const { version } = await script(text, { "/VERSION": "9", VERSION: "9" });
  expect(version).toMatch(/^\? /);
  expect(version).toMatch(reason);
});

test("[project] wins over setup(), and that over setup.cfg", async () => {
  const config =
    "[metadata]\nname = cfg\nversion = attr: p.__version__\nsummary = file: ABOUT\n[options]\ninstall_requires =\n  a; os_name == 'nt'\n  # no\n  b\n[options.extras_require]\nx = c; d\n";
  const files = { "setup.cfg": config, ABOUT: "About.\n" };
  expect(await script("setup(name='py', install_requires=[])", files)).toMatchObject({
    name: "py",
    version: "1.2",
    description: "About.",
    install_requires: ["a; os_name == 'nt'", "b"],
    extras_require: { x: ["c", "d"] },
  });
  expect(
    await script("setup(name='py')", {
      ...files,
      "pyproject.toml": "[project]\nname = 'toml'\ndynamic = ['version']\n[project.scripts]\np = 'p:main'\n",
    }),
  ).toMatchObject({
    name: "toml",
    version: "1.2",
    install_requires: [],
    entry_points: { console_scripts: ["p = p:main"] },
  });
});

test.each([
  [
    "setuptools.build_meta",
    "[project]\nname = 'p'\ndynamic = ['version', 'dependencies']\n[tool.setuptools.dynamic]\nversion = { attr = 'p.__version__' }\ndependencies = { file = ['in.txt'] }",
  ],
  ["flit_core.buildapi", "[project]\nname = 'p'\ndynamic = ['version']\ndependencies = ['a>=0.2,<0.3']"],
  [
    "hatchling.build",
    "[project]\nname = 'p'\ndynamic = ['version']\ndependencies = ['a>=0.2,<0.3']\n[tool.hatch.version]\npath = 'src/p/__init__.py'",
  ],
  [
    "poetry.core.masonry.api",
    "[tool.poetry]\nname = 'p'\nversion = '1.2'\n[tool.poetry.dependencies]\npython = '^3.9'\na = '^0.2'",
  ],
])("%s", async (backend, text) => {
  expect(
    await metadata({
      "pyproject.toml": `[build-system]\nbuild-backend = '${backend}'\n${text}\n`,
      "src/p/__init__.py": "__version__ = '1.2'\n",
      "in.txt": "a>=0.2,<0.3\n",
    }),
  ).toMatchObject({ name: "p", version: "1.2", install_requires: ["a>=0.2,<0.3"] });
});

test("Poetry's conditions become markers", async () => {
  const dependencies =
    "a = { version = '^1.1', python = '~2.7 || >=3.6.1' }\nb = [{ version = '1', platform = 'win32' }, { version = '2', markers = 'os_name == \"posix\"' }]";
  expect(
    (await metadata({ "pyproject.toml": `[tool.poetry.dependencies]\n${dependencies}\n` })).install_requires,
  ).toEqual([
    'a>=1.1,<2.0; python_version >= "2.7" and python_version < "2.8" or python_full_version >= "3.6.1"',
    'b==1; sys_platform == "win32"',
    'b==2; os_name == "posix"',
  ]);
});

test("a wheel's METADATA, and a broken file", async () => {
  expect(
    await metadata({
      "p-1.dist-info/METADATA": "Name: p\nVersion: 1\nRequires-Dist: a\nRequires-Dist: b; extra == 'x'\n\nName: no\n",
    }),
  ).toMatchObject({ name: "p", version: "1", install_requires: ["a"], extras_require: { x: ["b"] } });
  expect((await metadata({ "setup.cfg": "[metadata]\nname = a\nname = b\n" })).name).toBe(
    "? setup.cfg: line 3 repeats the key name",
  );
});

const READ_INI = `
import configparser, json, sys
def read(text):
    parser = configparser.ConfigParser()
    parser.optionxform = str
    try:
        parser.read_string(text)
        return {name: dict(parser[name]) for name in parser.sections()}
    except configparser.Error:
        return None
print(json.dumps([read(text) for text in json.load(sys.stdin)]))
`;

test("generated INI files read as configparser reads them", () => {
  const line = fc.constantFrom(
    "[b]",
    "[DEFAULT]",
    "k = v",
    "Key: a = b ; c",
    "e =",
    "  more",
    "\tx = 1",
    "",
    "  ",
    "# no",
    "  ; no",
    "p = 5%%",
    "stray",
    " i = 1",
    "[c] # d",
  );
  const texts = fc
    .sample(fc.array(line, { maxLength: 7 }), { seed: 1, numRuns: 1000 })
    .map((lines) => `[a]\n${lines.join("\n")}`);
  const read = (text: string) => {
    try {
      return Object.fromEntries([...parseIni(text)].map(([name, values]) => [name, Object.fromEntries(values)]));
    } catch {
      return null;
    }
  };
  expect(texts.map(read)).toEqual(askPython(READ_INI, texts));
});
