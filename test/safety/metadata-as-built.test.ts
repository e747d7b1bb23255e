/** Each expected value means the same as the wheel that setuptools 84 or poetry-core 2.5 builds from these files. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRequirement } from "../../src/features/metadata/requirements";
import { askPython, open } from "../support/safety";
import { ROOT, type Fixture } from "../support/workspace";

const fieldsOf = async (fixture: Fixture) => (await (await open(fixture)).safety.metadata(ROOT))!.fields;
const metadata = async (fixture: Fixture) =>
  Object.fromEntries(
    Object.entries(await fieldsOf(fixture)).map(([name, field]) => [
      name,
      field.kind === "known"
        ? field.value
        : field.kind === "unknown"
          ? `? ${field.reason}`
          : field.alternatives.map(({ value }) => value),
    ]),
  );
const script = (text: string) => `import os, sys\nfrom setuptools import setup\n${text}\n`;
const poetry = (text: string) =>
  metadata({ "pyproject.toml": `build-system.build-backend = "poetry.core.masonry.api"\n${text}` });
const isUnknown = expect.stringMatching(/^\? /);

test("markers in the keys of extras", async () => {
  const extras = `{":os_name=='nt' or os_name=='x'": ["b; python_version<'3'"], "e": "c", "e:os_name=='nt'": ["d @ https://example.org/d"]}`;
  expect(
    await metadata({
      "setup.py": script(`setup(extras_require=${extras})`),
      "setup.cfg": "[options]\ninstall_requires = a\n",
    }),
  ).toMatchObject({
    install_requires: ["a", "b; python_version < '3' and (os_name == 'nt' or os_name == 'x')"],
    extras_require: { e: ["c", "d @ https://example.org/d ; os_name == 'nt'"] },
  });
  const conditional =
    "extras = {}\nif os.name == 'nt': extras[':python_version<\"3\"'] = ['b']\nsetup(install_requires=['a'], extras_require=extras)";
  expect((await metadata({ "setup.py": script(conditional) })).install_requires).toEqual([
    ["a", 'b; python_version < "3"'],
    ["a"],
  ]);
  expect(
    (await metadata({ "setup.py": script("setup(extras_require={':python_version<\"3\"': other()})") }))
      .install_requires,
  ).toEqual(isUnknown);
});

test.each([
  ["tag_build = dev", "1.0", "1.0.dev0"],
  ["tag_build = dev", "1.0.dev0", "1.0.dev0"],
  ["tag_build = +a.1", "1.0", "1.0+a.1"],
  ["tag_build =\ntag_date = 0", "1.0", "1.0"],
  ["tag_date = true", "1.0", isUnknown],
])("%j on %s", async (options, version, expected) =>
  expect(
    (await metadata({ "setup.cfg": `[metadata]\nversion = ${version}\n[egg_info]\n${options}\n` })).version,
  ).toEqual(expected),
);

test("attr: is read from src, unless the packages are listed", async () => {
  const files = { "p/__init__.py": "V = '1'\n", "src/p/__init__.py": "V = '2'\n" };
  const config = "[metadata]\nversion = attr: p.V\n";
  expect((await metadata({ ...files, "setup.cfg": config })).version).toBe("2");
  expect((await metadata({ ...files, "setup.cfg": `${config}[options]\npackages = p\n` })).version).toBe("1");
  expect(
    (await metadata({ ...files, "setup.cfg": config, "setup.py": script("setup(packages=['p'])") })).version,
  ).toEqual(isUnknown);
});

test("licences, and a version from version control", async () => {
  const project = '[project]\nname = "p"\ndynamic = ["version"]\nlicense.file = "L"\n[tool.setuptools_scm]\n';
  expect(await metadata({ "pyproject.toml": project, L: "Terms\n" })).toMatchObject({
    license: "Terms",
    version: "? setuptools_scm works it out from version control",
  });
  expect((await metadata({ "setup.py": script("setup(license_expression='MIT')") })).license).toBe("MIT");
});

test.each([
  ['">= 1.0 <2.0"', "a>=1.0,<2.0"],
  ['"^1.2,>=1.4"', "a>=1.4,<2.0"],
  ['"^0.0.3"', "a>=0.0.3,<0.0.4"],
  ['"^1.0b1"', "a>=1.0b1,<2.0"],
  ['"~=1.2.3"', "a>=1.2.3,<1.3.0"],
  ['"1.x"', "a==1.*"],
  ['{ version = "*", platform = "!=win32", source = "s" }', 'a; sys_platform != "win32"'],
  [
    '{ version = "1", python = ">3.8", platform = "linux || darwin" }',
    'a==1; python_full_version > "3.8.0" and (sys_platform == "linux" or sys_platform == "darwin")',
  ],
])("Poetry's %s", async (given, expected) =>
  expect((await poetry(`tool.poetry.dependencies.a = ${given}`)).install_requires).toEqual([expected]),
);

test("Poetry's extras take their dependencies, optional or not", async () => {
  const found = await poetry(`[tool.poetry.dependencies]
python = "3.9"
A_a = "1"
b = [{ version = "1", python = "<3.9", optional = true }, { version = "2", python = ">=3.9", optional = true }]
c = { git = "https://example.org/c.git", optional = true }
d = { version = "1", markers = "extra == 'y'" }
[tool.poetry.extras]
x = ["a-a", "b", "missing"]`);
  expect(found).toMatchObject({
    python_requires: ">=3.9,<3.10",
    install_requires: [],
    extras_require: { x: ["A_a==1", 'b==1; python_version < "3.9"', 'b==2; python_version >= "3.9"'], y: ["d==1"] },
  });
});

test.each([
  ["", ["a==1"]],
  ['dependencies = ["z"]', ["z"]],
  ['optional-dependencies.x = ["z"]', []],
  ['optional-dependencies.x = ["z"]\ndynamic = ["dependencies"]', ["a==1"]],
])("Poetry's table beside [project] with %j", async (line, expected) =>
  expect(
    await poetry(`[project]\nname = "p"\n${line}\n[tool.poetry]\ndependencies.a = "1"\nscripts.p = "p:main"`),
  ).toMatchObject({
    install_requires: expected,
    entry_points: { console_scripts: ["p = p:main"] },
  }),
);

test("a wheel's markers are split by extra", async () => {
  const headers = [
    "Name: p",
    "License-Expression: MIT",
    "Provides-Extra: x-y",
    'Requires-Dist: a (>=2) ; (os_name == "nt") and (extra == "X_Y")',
    'Requires-Dist: b ; os_name == "nt" or "z" == extra',
  ];
  expect(await metadata({ "p-1.dist-info/METADATA": headers.join("\n") })).toMatchObject({
    license: "MIT",
    install_requires: ['b; os_name == "nt"'],
    extras_require: { "x-y": ['a (>=2); os_name == "nt"'], z: ["b"] },
  });
});

test.each([
  "import configparser\nc = configparser.ConfigParser(delimiters=['='])\nc.read(['none', 's.ini'])\ns = c['DEFAULT']\nversion = s['Version'] if 'major' in s else s.get('x')",
  "from configparser import ConfigParser\nc = ConfigParser()\nc.read_file(open('s.ini'))\nversion = c.get('own', 'version') + c.get('no', 'x', fallback='')",
  "def get():\n    exec(open('v.py').read())\n    return locals()['V']\nversion = get()",
  "def parts(n):\n    if n > 1:\n        yield from parts(n - 1)\n    yield str(n)\nversion = '.'.join(parts(2))",
  "from numpy.distutils.core import setup\nversion = '1.2'",
])("a version by %j", async (text) => {
  const files = { "s.ini": "[DEFAULT]\nmajor = 1\nversion = %(major)s.2\n[own]\n", "v.py": "V = '1.2'\n" };
  expect((await metadata({ ...files, "setup.py": script(`${text}\nsetup(version=version)`) })).version).toBe("1.2");
});

test.each(["c.set('own', 'v', '2')", "c['own']['v'] = '2'", "adjust(c['own'])", "c.optionxform = str"])(
  "a parser is unknown after %s",
  async (change) => {
    const text = `import configparser\nc = configparser.ConfigParser()\nc.read('s.ini')\ns = c['own']\n${change}\nsetup(version=s['v'], name=c.get('own', 'v'))`;
    expect(await metadata({ "s.ini": "[own]\nv = 1\n", "setup.py": script(text) })).toMatchObject({
      version: isUnknown,
      name: isUnknown,
    });
  },
);

test("an unknown outcome does not hide a known one", async () => {
  const { version } = await fieldsOf({
    "setup.py": script("v = '1'\nif os.getenv('N'): v += today()\nsetup(version=v)"),
  });
  expect(version).toMatchObject({
    kind: "unknown",
    alternatives: [
      { value: null, unknown: expect.stringContaining("today") },
      { condition: "not (os.getenv('N'))", value: "1" },
    ],
  });
});

test("a requirement that does not parse makes its field unknown", async () =>
  expect(
    await metadata({ "setup.py": script("setup(install_requires=['-r more.txt'], python_requires='>=3.6.*')") }),
  ).toMatchObject({
    install_requires: "? -r more.txt is no valid requirement",
    python_requires: "? >=3.6.* is no valid specifier",
  }));

const PARSES = `
import json, sys
try: from packaging.requirements import Requirement
except ImportError: from pip._vendor.packaging.requirements import Requirement
def parses(text):
    try: return bool(Requirement(text))
    except Exception: return False
print(json.dumps([parses(text) for text in json.load(sys.stdin)]))
`;

test("what is taken for a requirement is one to packaging", () => {
  const pieces = [
    ["a", "A.b-c", "a-", "a b"],
    ["", "", "[x]", " [x, y]", "[x,]", "[]"],
    [
      "",
      "",
      ">=1",
      " (>=1.0, <2)",
      "==1.*",
      ">=1.*",
      "~=1",
      "==1.0a1.*",
      ">=1<2",
      ">1+l",
      "=1",
      " @ https://example.org/a;b ",
      "(>=1",
    ],
    [
      "",
      "",
      ";",
      "; os_name=='a'",
      '; "a" not in sys_platform and (extra == "b" or os.name<"c")',
      "; os == 'a'",
      "; os_name == 'a' and ()",
      "; os_name == 'a' or",
    ],
  ];
  const texts = fc
    .sample(fc.tuple(...pieces.map((each) => fc.constantFrom(...each))), { seed: 1, numRuns: 3000 })
    .map((each) => each.join(""));
  const taken = texts.filter((text) => {
    try {
      return parseRequirement(text);
    } catch {
      return false;
    }
  });
  const answers = askPython<boolean[]>(PARSES, taken);
  expect(taken.length).toBeGreaterThan(200);
  expect(taken.filter((_, at) => !answers[at])).toEqual([]);
});

test("so does a name or a version, as with the comments and quotes that setup.cfg does not have", async () =>
  expect(await metadata({ "setup.cfg": '[metadata]\nname = p  # ours\nversion = "1"\n' })).toMatchObject({
    name: "? p # ours is no valid name",
    version: '? "1" is no valid version',
  }));
