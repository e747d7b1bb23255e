import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import type { CallSite, Sender } from "../../src/base/answers";
import type { Engine } from "../../src/engine/engine";
import { COMPLETE, open } from "../support/engine";
import { ROOT } from "../support/workspace";

const MODULES = ["a", "b", "main"];
const index = fc.nat(2);

const values = fc.letrec<{ callable: string; object: string }>((tie) => ({
  callable: fc.oneof(
    { maxDepth: 3 },
    index.map((n) => `f${n}`),
    index.map((n) => `v${n}`),
    tie("callable").map((f) => `same(${f})`),
    tie("callable").map((f) => `wrap(${f})`),
    tie("callable").map((f) => `functools.partial(${f})`),
    fc.tuple(tie("callable"), tie("callable"), fc.nat(1)).map(([f, g, at]) => `[${f}, ${g}][${at}]`),
    fc.tuple(tie("callable"), tie("callable")).map(([f, g]) => `(${f} if flip() else ${g})`),
    tie("callable").map((f) => `{"k": ${f}}.get("k")`),
    tie("callable").map((f) => `Box(${f}).item`),
    tie("object").map((o) => `${o}.act`),
    tie("object").map((o) => `getattr(${o}, "a" + "ct")`),
    fc.constant("HOOKS[-1]"),
  ),
  object: fc.oneof(
    { maxDepth: 2 },
    index.map((n) => `C${n}()`),
    tie("object").map((o) => `same(${o})`),
    tie("object").map((o) => `Box(${o}).item`),
  ),
}));

const statement = fc.oneof(
  values.callable.map((f) => `${f}()`),
  fc.tuple(index, values.callable).map(([n, f]) => `v${n} = ${f}`),
  fc.tuple(index, values.callable).map(([n, f]) => `if flip():\n    v${n} = ${f}`),
  fc.tuple(index, values.callable).map(([n, f]) => `for _ in range(2):\n    v${n}()\n    v${n} = ${f}`),
  values.callable.map((f) => `apply(${f})`),
  values.callable.map((f) => `HOOKS.append(${f})`),
  index.map((n) => `def f${n}():\n    pass`),
  index.map((n) => `@wrap\ndef f${n}():\n    pass`),
  fc
    .tuple(index, index)
    .map(
      ([n, base]) =>
        `class C${n}(C${base}):\n    def act(self):\n        super().act()\n    def step(self):\n        pass`,
    ),
);

const BASE = `import functools
HOOKS, FLIPS = [], []
def flip():
    FLIPS.append(0)
    return len(FLIPS) % 2
def same(value):
    return value
def apply(action):
    action()
def wrap(inner):
    def wrapper():
        return inner()
    return wrapper
class Box:
    def __init__(self, item):
        self.item = item
class C0:
    def act(self):
        self.step()
    def step(self):
        pass
C1 = C2 = C0
def f0():
    pass
f1 = f2 = v0 = v1 = v2 = f0
HOOKS.append(f0)
`;

const textOf = (module: string, statements: string[]) =>
  `${module === "a" ? BASE : `from ${MODULES[MODULES.indexOf(module) - 1]} import *\n`}${statements.join("\n")}\n`;
const body = fc.array(statement, { minLength: 2, maxLength: 7 });
const program = fc
  .tuple(body, body, body)
  .map((bodies) => Object.fromEntries(MODULES.map((name, at) => [`${name}.py`, textOf(name, bodies[at])])));

const pathsOf = (engine: Engine) => engine.modules().map((module) => module.path);
const allCalls = async (engine: Engine) =>
  (await Promise.all(pathsOf(engine).map((path) => engine.calls(path, COMPLETE)))).flatMap((each) => each.value);
const summary = (sites: Awaited<ReturnType<typeof allCalls>>) =>
  sites
    .map(
      ({ path, range, open, targets }) =>
        `${path} ${JSON.stringify(range.start)} ${open} ${targets.map((each) => `${each.tier} ${each.symbol?.id}`).sort()}`,
    )
    .sort();

test("the order of questions does not matter", () =>
  fc.assert(
    fc.asyncProperty(
      program,
      fc.shuffledSubarray(["f0", "act", "step", "wrapper", "C1", "apply"]),
      async (files, names) => {
        const [{ engine: plain }, { engine: asked }] = [open(files), open(files)];
        for (const path of pathsOf(asked).reverse()) await asked.calls(path);
        for (const name of names) await asked.sendersOfName(name);
        expect(summary(await allCalls(asked))).toEqual(summary(await allCalls(plain)));
      },
    ),
    { seed: 1, numRuns: 40 },
  ));

test("after any edits the answers equal a fresh index's", () => {
  const edit = fc.record({
    module: fc.constantFrom(...MODULES),
    body,
    how: fc.constantFrom("type", "save", "delete", "break"),
    asks: fc.boolean(),
  });
  return fc.assert(
    fc.asyncProperty(program, fc.array(edit, { minLength: 1, maxLength: 5 }), async (start, edits) => {
      const { engine, files } = open(start);
      const now = { ...start };
      for (const { module, body: statements, how, asks } of edits) {
        if (asks) await allCalls(engine);
        const [name, path] = [`${module}.py`, `${ROOT}/${module}.py`];
        const text = textOf(module, statements);
        now[name] = how === "break" ? text.slice(0, -4) : text;
        if (how === "delete") delete now[name];
        engine.setOverlay(path, how === "type" || how === "break" ? now[name] : undefined);
        if (how === "save") files.write(path, text);
        if (how === "delete") files.delete(path);
        if (how === "save" || how === "delete") engine.filesChanged([path]);
      }
      expect(summary(await allCalls(engine))).toEqual(summary(await allCalls(open(now).engine)));
    }),
    { seed: 2, numRuns: 40 },
  );
});

const SPECIAL = `import threading, atexit
class Field:
    def __set_name__(self, owner, name): pass
    def __get__(self, owner, kind): return 1
    def __set__(self, owner, value): pass
class Meta(type):
    def __init__(cls, *rest): pass
    def __getitem__(cls, key): return cls
class Cursor:
    def __next__(self): pass
class S(metaclass=Meta):
    field = Field()
    def __init__(self): pass
    def __init_subclass__(cls): pass
    def __enter__(self): return self
    def __exit__(self, *rest): pass
    def __iter__(self): return Cursor()
    def __len__(self): return 1
    def __add__(self, other): return self
    __radd__ = __add__
    __neg__ = lambda self: self
    def __eq__(self, other): pass
    def __getitem__(self, key): pass
    def __setitem__(self, key, value): pass
    def __getattr__(self, name): pass
    def __repr__(self): return ""
    def __call__(self): pass
    def get_name(self): pass
    name = property(get_name)
    @property
    def size(self): pass
    @size.setter
    def size(self, value): pass
class T(S):
    def __bool__(self): pass
    def __iadd__(self, other): return self
    def __contains__(self, item): pass
    def __str__(self): return ""
    @property
    def size(self): pass
class Failure(Exception):
    def __init__(self): pass
`;

/** `$` stands for an object, and `&` for a function. */
const USES = [
  ...["with $: pass", "for item in $: pass", "x, y = $", "list($)", "if $: pass", "not $", "len($)", "print($)"],
  ...["$ + 1", "1 + $", "-$", "$ != 1", "1 in $", "held = $; held += 1", "$[0]", "$[0] = 1", "$[0] += 1", "S[int]"],
  ...["$.size", "$.size = 1", "$.name", "$.field", "$.field = 1", "$.absent", "getattr($, 'size')", "f'{$!r}'"],
  ...["$()", "raise Failure", "class New(T): other = Field()", "(lambda: $.size)()", "[len(each) for each in [$]]"],
  ...["threading.Thread(target=&)", "sorted([], key=&)", "atexit.register($.get_name)", "atexit.register(T)"],
];
const use = fc
  .tuple(
    fc.constantFrom(...USES),
    fc.constantFrom("S()", "T()", "same(T())", "Box(S()).item", "given", "typed"),
    values.callable,
  )
  .map(([text, object, callable]) => text.replace("$", object).replace("&", callable));
const decorator = fc.constantFrom("", "@wrap\n", "@atexit.register\n", "@same(wrap)\n");
const users = fc.array(fc.tuple(decorator, fc.array(use, { minLength: 3, maxLength: 8 })), {
  minLength: 2,
  maxLength: 4,
});

test("callers are the inverse of callees, for every kind", async () => {
  const kinds = new Set<string>();
  await fc.assert(
    fc.asyncProperty(program, users, async (files, bodies) => {
      const functions = bodies.map(
        ([above, lines], n) =>
          `${above}def use${n}(given, typed: S):\n    ${lines.join("\n    ")}\nuse${n}(T(), S())\n`,
      );
      const { engine } = open({
        ...files,
        "special.py": SPECIAL,
        "user.py": `from main import *\nfrom special import *\n${functions.join("")}`,
      });
      const definitions = (await engine.find("*", COMPLETE)).value.filter(({ kind }) => kind !== "variable");
      const ids = new Set(definitions.map(({ id }) => id));
      const edge = ({ caller, range: { start }, kind }: Sender | CallSite, tier: string, callee: string) =>
        `${caller.id} ${start.line}:${start.character} ${kind} ${tier} ${callee}`;
      const edgesOf = (sites: readonly CallSite[]) =>
        sites.flatMap((site) =>
          site.targets.flatMap(({ symbol, tier }) => (symbol && ids.has(symbol.id) ? edge(site, tier, symbol.id) : [])),
        );
      const [forward, backward, byFile]: string[][] = [[], [], []];
      for (const { id } of [...engine.modules(), ...definitions.filter(({ kind }) => kind !== "class")])
        forward.push(...edgesOf((await engine.callees(id, COMPLETE)).value));
      for (const path of pathsOf(engine))
        byFile.push(...edgesOf((await engine.calls(path, { ...COMPLETE, all: true })).value));
      for (const id of ids) {
        for (const each of (await engine.senders(id, COMPLETE)).value) {
          if (each.kind === "reference" || each.tier === "by-name") continue;
          backward.push(edge(each, each.tier, id));
          kinds.add(`${each.kind} ${each.tier}`);
        }
      }
      expect(new Set(backward)).toEqual(new Set(forward));
      expect(new Set(byFile)).toEqual(new Set(forward));
    }),
    { seed: 3, numRuns: 30 },
  );
  for (const kind of ["call resolved", "call possible", "implicit resolved", "implicit possible", "handed resolved"])
    expect(kinds).toContain(kind);
});

test("the senders of a pattern are those of each definition that it matches", () =>
  fc.assert(
    fc.asyncProperty(program, async (files) => {
      const { engine } = open(files);
      const label = (id: string, { path, range }: Sender) => `${id} ${path} ${JSON.stringify(range.start)}`;
      const apart = new Set<string>();
      for (const { id } of (await engine.find("*", COMPLETE)).value) {
        for (const each of (await engine.senders(id, COMPLETE)).value)
          if (each.tier !== "by-name") apart.add(label(id, each));
      }
      const together = (await engine.sendersOfName("*", COMPLETE)).value.flatMap((each) =>
        each.definitions.map(({ id }) => label(id, each)),
      );
      expect(together.sort()).toEqual([...apart].sort());
    }),
    { seed: 5, numRuns: 15 },
  ));

/** Runs each program with `f(x)` rewritten to note what `f` is, and prints its calls of functions that it defines. */
const ORACLE = `
import ast, builtins, functools, json, sys, types
class Note(ast.NodeTransformer):
    def __init__(self, name): self.name = name
    def visit_Call(self, call):
        self.generic_visit(call)
        if getattr(call.func, "id", "") != "super":
            named = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
            column = call.func.end_col_offset - len(named)
            if not named: column = lines[call.lineno - 1].index("(", column)
            call.func = ast.Call(ast.Name("note", ast.Load()), [ast.Constant((self.name, call.lineno, column)), call.func], [])
        return call
def note(site, callee):
    function = callee
    while isinstance(function, functools.partial): function = function.func
    code = getattr(getattr(function, "__func__", function), "__code__", None)
    if code and code.co_filename in files: edges.add((*site, code.co_filename, code.co_name, code.co_firstlineno))
    return callee
builtins.note = note
results = []
for files in json.load(sys.stdin):
    edges = set()
    for name, text in files.items():
        lines = text.split("\\n")
        module = sys.modules[name[:-3]] = types.ModuleType(name[:-3])
        exec(compile(ast.fix_missing_locations(Note(name).visit(ast.parse(text))), name, "exec"), vars(module))
    results.append(sorted(edges))
json.dump(results, sys.stdout)
`;

test("a call that CPython makes is found, or its site is open", async () => {
  const programs = fc.sample(program, { seed: 4, numRuns: 150 });
  const runs = JSON.parse(
    execFileSync("python3", ["-c", ORACLE], { input: JSON.stringify(programs), encoding: "utf8" }),
  );
  let [found, all] = [0, 0];
  for (const [at, files] of programs.entries()) {
    const sites = await allCalls(open(files).engine);
    for (const [file, line, column, targetFile, name, targetLine] of runs[at]) {
      const site = sites.find(
        ({ path, range: { start } }) =>
          path === `${ROOT}/${file}` && start.line === line - 1 && start.character === column,
      )!;
      const isFound = site.targets.some(
        ({ symbol }) =>
          symbol?.path === `${ROOT}/${targetFile}` &&
          symbol.name === name &&
          symbol.range.start.line === targetLine - 1,
      );
      expect(
        isFound || site.open,
        `${file}:${line}:${column} runs ${targetFile}:${targetLine} in\n${Object.values(files).join("-----\n")}`,
      ).toBe(true);
      found += Number(isFound);
      all++;
    }
  }
  // Marking every site open would pass the test above.
  expect(found / all).toBeGreaterThan(0.95);
});
