/** Small packages with cycles, imported by CPython from each of their modules. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { askPython, open } from "../support/safety";
import { ROOT } from "../support/workspace";

const MODULES = ["pkg", "pkg.a", "pkg.b", "pkg.sub", "pkg.sub.c", "top"];
const fileOf = (module: string) =>
  module.replaceAll(".", "/") + (module === "pkg" || module === "pkg.sub" ? "/__init__.py" : ".py");

/** The prints and the failure of each import, each in a `sys.modules` of its own. */
const IMPORT_EACH = `
import contextlib, importlib, io, json, os, sys, tempfile, traceback
sys.dont_write_bytecode = True
results = []
for files, modules in json.load(sys.stdin):
    with tempfile.TemporaryDirectory() as root:
        for name, text in files.items():
            os.makedirs(os.path.dirname(f"{root}/{name}"), exist_ok=True)
            with open(f"{root}/{name}", "w") as file: file.write(text)
        sys.path.insert(0, root)
        outcomes = []
        for module in modules:
            failure = None
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                try: importlib.import_module(module)
                except Exception as error:
                    last = [each for each in traceback.extract_tb(error.__traceback__) if each.name != "__getattr__"][-1]
                    failure = f"{type(error).__name__} {os.path.relpath(last.filename, root)}:{last.lineno}"
            outcomes.append({"prints": printed.getvalue().split(), "failure": failure})
            for name in modules: sys.modules.pop(name, None)
        sys.path.pop(0)
        results.append(outcomes)
json.dump(results, sys.stdout)
`;

const [module, name] = [fc.constantFrom(...MODULES), fc.constantFrom("X", "Y")];
const indent = (lines: string[]) => lines.map((line) => `    ${line}`);
/** `@` becomes a number of its own, and `HERE` the file and line. */
const simple = fc.oneof(
  { weight: 3, arbitrary: module.map((each) => [`import ${each}`]) },
  { weight: 3, arbitrary: fc.tuple(module, name).map(([from, each]) => [`from ${from} import ${each} as got@`]) },
  fc.constantFrom(["from pkg import a"], ["from pkg.sub import c"], ["from pkg import sub"]),
  fc.tuple(module, name).map(([from, each]) => [`import ${from} as m@`, `class K@(m@.${each}): pass`]),
  fc.tuple(module, name).map(([from, each]) => [`import ${from}`, `${from}.${each}`]),
  { weight: 3, arbitrary: fc.constant(['print("HERE")']) },
);
const block = fc.array(simple, { minLength: 1, maxLength: 2 }).map((parts) => indent(parts.flat()));
const statement = fc.oneof(
  { weight: 8, arbitrary: simple },
  fc
    .tuple(block, fc.constantFrom("ImportError", "(ImportError, AttributeError)"), block)
    .map(([body, type, handler]) => ["try:", ...body, `except ${type}:`, ...handler]),
  fc.tuple(block, block).map(([run, dead]) => ["def f@():", ...run, "    return", ...dead, "f@()"]),
  block.map((body) => ["def unused@():", ...body]),
  fc.tuple(fc.constantFrom("True", "False"), block, block).map(([test, a, b]) => [`if ${test}:`, ...a, "else:", ...b]),
  module.map((each) => [`from ${each} import *`]),
);
const source = fc
  .tuple(fc.array(statement, { maxLength: 4 }), fc.nat(4), fc.nat(4), fc.nat(20))
  .map(([statements, x, y, hook]) => {
    const all = statements.toSpliced(x, 0, ["class X: pass"]);
    if (hook > 1) all.splice(y, 0, ["class Y: pass"]);
    if (hook === 1)
      all.splice(y, 0, [
        "def __getattr__(name):",
        '    if name == "Y":',
        "        return object",
        "    raise AttributeError(name)",
      ]);
    return all;
  });

function write(sources: string[][][]): Record<string, string> {
  return Object.fromEntries(
    sources.map((statements, at) => {
      const lines = statements.flatMap((each, index) => each.map((line) => line.replaceAll("@", `${at}_${index}`)));
      const file = fileOf(MODULES[at]);
      return [file, lines.map((line, index) => `${line.replace("HERE", `${file}:${index + 1}`)}\n`).join("")];
    }),
  );
}

const short = ({ path, range }: { path: string; range: { start: { line: number } } }) =>
  `${path.slice(ROOT.length + 1)}:${range.start.line + 1}`;

test("the order of prints, and the statement that raises, are CPython's", async () => {
  const arbitrary = fc.array(source, { minLength: MODULES.length, maxLength: MODULES.length });
  const packages = fc.sample(arbitrary, { seed: 14, numRuns: Number(process.env.PYGLASS_RUNS ?? 60) }).map(write);
  const truths = askPython<{ prints: string[]; failure: string | null }[][]>(
    IMPORT_EACH,
    packages.map((files) => [files, MODULES]),
  );
  const tally = { decided: 0, raising: 0, flagged: 0 };
  for (const [index, files] of packages.entries()) {
    const { safety } = await open(files);
    const shown = Object.entries(files)
      .map(([file, text]) => `# file: ${file}\n${text}`)
      .join("");
    const errors = (await Promise.all(Object.keys(files).map((file) => safety.check(`${ROOT}/${file}`))))
      .flat()
      .filter(({ code }) => code === "import-fails");
    for (const { message } of errors) {
      const first = /(\S+) is imported/.exec(message)![1];
      expect(truths[index][MODULES.indexOf(first)].failure, `${message}\n${shown}`).not.toBeNull();
    }
    for (const [at, first] of MODULES.entries()) {
      const { effects, failure, modules, unfollowed } = (await safety.trace(`${ROOT}/${fileOf(first)}`))!;
      const prints = effects.filter(({ category }) => category === "output").map(({ chain }) => short(chain.at(-1)!));
      const seen = { prints, failure: failure && `${failure.exception} ${short(failure)}` };
      // Any code may raise an AttributeError, so the trace shows such a handler with its condition.
      const hasConditions = modules.some(({ path }) => files[path.slice(ROOT.length + 1)].includes("AttributeError):"));
      if (hasConditions || unfollowed.length > 0) {
        if (failure) expect(truths[index][at].failure, `import ${first}\n${shown}`).not.toBeNull();
        continue;
      }
      expect(seen, `import ${first}\n${shown}`).toEqual(truths[index][at]);
      tally.decided++;
      tally.raising += Number(failure !== null);
      tally.flagged += Number(failure !== null && errors.some((error) => short(error) === short(failure)));
    }
  }
  expect(tally.decided / truths.flat().length).toBeGreaterThan(0.6);
  expect(tally.raising / tally.decided).toBeGreaterThan(0.2);
  expect(tally.flagged / tally.raising).toBeGreaterThan(0.9);
  if (process.env.PYGLASS_RUNS) console.log(tally);
}, 600_000);
