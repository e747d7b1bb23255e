/** The navigation commands, on real files. It needs `npm run build`. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import iconv from "iconv-lite";
import { afterAll, describe, expect, test } from "vitest";
import { fromWindowsPath } from "../../src/host/node/files";

const scratch = mkdtempSync(join(tmpdir(), "pyglass-cli-"));
afterAll(() => rmSync(scratch, { recursive: true }));

function project(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(scratch, "a b#%é-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const env = { ...process.env, PYGLASS_CACHE_DIR: join(scratch, "cache") };
  const run = (args: string, input?: string) =>
    spawnSync(process.execPath, [resolve("dist/cli.js"), ...args.split(" ")], {
      cwd: folder,
      env,
      input,
      encoding: "utf8",
    });
  return { folder, run, json: (args: string, input?: string) => JSON.parse(run(`${args} --json`, input).stdout) };
}

const shop = project({
  "shop/__init__.py": "",
  "shop/cart.py":
    "class Cart:\n    def total(self, tax: float = 0.2) -> float:\n        return len([])\nclass Gift(Cart):\n    def total(self): ...\n",
  "app.py": "from shop.cart import Cart\ndef pay(cart):\n    cart.total()\npay(Cart())\nkept = Cart.total\n",
});

test("outline", () => {
  const [module] = shop.json("outline shop/cart.py --source").modules;
  expect(module).toMatchObject({ file: "shop/cart.py", name: "shop.cart" });
  expect(module.definitions[0].children[0]).toMatchObject({
    name: "total",
    qualifiedName: "shop.cart.Cart.total",
    kind: "method",
    file: "shop/cart.py",
    line: 2,
    endLine: 3,
    returns: "float",
    parameters: [
      { name: "self", kind: "positional", default: null, annotation: null },
      { name: "tax", kind: "positional", default: "0.2", annotation: "float" },
    ],
    calls: ["builtins.len"],
    source: "def total(self, tax: float = 0.2) -> float:\n        return len([])",
  });
  expect(shop.run("outline -", "def piped(a): ...\n").stdout).toBe(
    "1 module, 1 function.\n<stdin> (<stdin>)\n     1  def piped(a)\n",
  );
});

test("implementors", () => {
  expect(shop.json("implementors to*").implementors.map((each) => each.qualifiedName)).toEqual([
    "shop.cart.Cart.total",
    "shop.cart.Gift.total",
  ]);
  expect(shop.run("implementors Cart.total").stdout).toContain("  5  def total(self)  in Gift, overrides");
});

test("callers, with why", () => {
  const { calls, references } = shop.json("callers Cart.total --explain");
  expect(calls).toMatchObject([
    { file: "app.py", line: 3, column: 10, name: "total", caller: "app.pay", open: true, tier: "possible" },
  ]);
  expect(calls[0].targets).toEqual([
    { qualifiedName: "shop.cart.Cart.total", file: "shop/cart.py", line: 2, confidence: "possible" },
  ]);
  expect(calls[0].explanation.map((step) => step.line)).toEqual([2, 4, 4, 2, 3]);
  expect(references).toMatchObject([{ line: 5, kind: "reference" }]);
  expect(shop.run("callers nothing").stdout).toBe("Nothing defines or calls nothing.\n");
});

test("callees, calls and paths", () => {
  expect(shop.json("callees Cart.total").calls[0].targets).toEqual([
    { qualifiedName: "builtins.len", file: null, line: null, confidence: "resolved" },
  ]);
  expect(shop.run("calls app.py").stdout).toBe(
    `1 file with 3 calls: 2 resolved, 1 possible.
app.py
  3  total → shop.cart.Cart.total (possible), unknown
  4  pay → app.pay
  4  Cart → shop.cart.Cart
`,
  );
  expect(shop.json("paths pay").reached).toMatchObject([
    { importedBy: ["app"], chains: [{ entry: "import", calls: [{ line: 4 }] }] },
  ]);
});

test("bad usage and a missing path end with status 2", () => {
  expect(
    ["outline nowhere", "callers", "nonsense", "calls . --root app.py", "--help"].map((args) => shop.run(args).status),
  ).toEqual([2, 2, 2, 2, 0]);
  expect(shop.run("outline nowhere").stderr).toBe("pyglass: nowhere: it does not exist\n");
});

test("nothing that is read is run", () => {
  const trap = "open('marker', 'w').close()\ndef f(): ...\nf()\n";
  const { folder, run } = project({ "trap.py": trap, "setup.py": trap, "sitecustomize.py": trap });
  for (const args of [
    "outline . --purity",
    "callers f",
    "calls .",
    "check .",
    "trace trap",
    "metadata .",
    "value trap.py f",
    "fix .",
  ])
    expect(run(args).status).toBeLessThan(2);
  expect(existsSync(join(folder, "marker"))).toBe(false);
  execFileSync("python3", ["setup.py"], { cwd: folder });
  expect(existsSync(join(folder, "marker"))).toBe(true);
});

describe("files as people save them", () => {
  const text = (word: string, coding = "") =>
    `# ${coding && `coding: ${coding}`}\nclass K:\n    def f(self): ...\nx = "${word}", K().f()\n`;
  const FILES: Record<string, string | Buffer> = {
    plain: text("abc"),
    crlf: text("abc").replaceAll("\n", "\r\n"),
    cr: text("abc").replaceAll("\n", "\r"),
    bom: `\ufeff${text("éèà")}`,
    utf16: Buffer.from(`\ufeff${text("éèà")}`, "utf16le"),
    latin: iconv.encode(text("éèà", "latin-1"), "latin1"),
    gbk: iconv.encode(text("中文字", "gbk"), "gbk"),
    sjis: iconv.encode(text("表示ソ", "shift_jis"), "shift_jis"),
    cyrillic: iconv.encode(text("мир", "cp1251"), "cp1251"),
    replacement: text("a\ufffdc"),
    tabs: text("abc").replace("    ", "\t").replace("class", "\fclass").trimEnd(),
    emoji: text("😀😀😀"),
    nfkc: text("abc").replace("def f", "def ｆ"),
  };
  const { json } = project(Object.fromEntries(Object.entries(FILES).map(([name, content]) => [`${name}.py`, content])));
  const { calls, skipped } = json("callers f");

  test.each(Object.keys(FILES))("%s", (name) => {
    expect(skipped).toEqual([]);
    expect(calls.filter((call) => call.file === `${name}.py`)).toMatchObject([
      { line: 4, column: 16, targets: [{ qualifiedName: `${name}.K.f`, line: 3 }] },
    ]);
  });
});

test("link loops end, and what is no source is skipped by name", () => {
  const { folder, run } = project({
    "pkg/a.py": "def f(): ...\n",
    "binary.py": Buffer.from([0x7f, 0, 0, 1, 2]),
    "huge.py": "",
  });
  symlinkSync(folder, join(folder, "pkg/loop"));
  symlinkSync(join(folder, "pkg"), join(folder, "again"));
  symlinkSync("gone.py", join(folder, "broken.py"));
  truncateSync(join(folder, "huge.py"), 2 ** 30);
  execFileSync("mkfifo", [join(folder, "pipe.py")]);
  const { stdout, stderr, status } = run("outline . --json");
  expect([status, JSON.parse(stdout).modules.map((module) => module.file)]).toEqual([0, ["pkg/a.py"]]);
  expect(stderr.trim().split("\n")).toEqual([
    "pyglass: skipped binary.py: it is a binary file (it has a NUL byte), or UTF-16 without a byte order mark",
    "pyglass: skipped broken.py: it is a link that leads to no file",
    "pyglass: skipped huge.py: it is larger than 64 MB",
    "pyglass: skipped pipe.py: it is not a regular file",
  ]);
});

test("the user's text cannot drive the terminal", () => {
  const { run } = project({ "a\x1b[2J.py": 'def f(x="\x1b[31m\u202e"): f("\x1b]0;title\x07")\n' });
  for (const args of ["outline . --source", "callers f", "calls .", "implementors f"]) {
    const { stdout } = run(args);
    expect(stdout).toContain("\\u001b");
    expect([...stdout].filter((character) => "\x1b\x07\u202e".includes(character))).toEqual([]);
  }
});

test("a Windows path has one spelling", () =>
  expect(fromWindowsPath("C:\\Users\\Zoë\\a.py")).toBe("c:/Users/Zoë/a.py"));
