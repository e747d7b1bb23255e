import fc from "fast-check";
import { expect, test } from "vitest";
import { applyEdits } from "../../src/base/positions";
import { askPython, MAIN, open } from "../support/safety";

const GUARD = 'if __name__ == "__main__":';
const USER = MAIN.replace("main.py", "user.py");

/** Runs each text in an empty folder and environment: as a script, through its importer, and imported to try its functions. */
const RUN_THREE_WAYS = `
import builtins, contextlib, io, json, os, sys, tempfile, types
def run(text, name, then):
    output, asked = io.StringIO(), []
    module = sys.modules["main"] = types.ModuleType(name)
    builtins.input = lambda: asked.append(1) or "7"
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(output):
        os.chdir(folder)
        os.environ.clear()
        try:
            exec(text, vars(module))
            seen = {"output": output.getvalue(), "asked": len(asked), "environment": dict(os.environ)}
            seen["files"] = sorted(os.path.relpath(os.path.join(top, each), folder) for top, a, b in os.walk(folder) for each in a + b)
            return seen | {"result": then(module)}
        except Exception as error:
            return {"failure": type(error).__name__}
        finally:
            os.chdir("/")
def working(module):
    def works(function):
        try: function()
        except Exception: return False
        return True
    return [key for key in sorted(vars(module)) if key.startswith("get") and works(getattr(module, key))]
def use(user):
    names = {}
    exec(user, names)
    return names.get("result")
print(json.dumps([
    [{"script": run(text, "__main__", bool), "module": run(text, "main", working), "user": run(text, "main", lambda _: use(user))} for text in texts]
    for user, *texts in json.load(sys.stdin)
]))
`;

interface Seen {
  readonly failure?: string;
  readonly result?: string[];
}

function statementOf(x: string, y: string, form: number): string {
  return [
    `${x} = int(input())`,
    `print(${x})`,
    `${x} = ${y} + 1`,
    `${x} += 1`,
    `${x} = 5`,
    `items.append(${x})`,
    `print(items)`,
    `def get_${x}():\n    return ${y}`,
    `def get_default(n=${x}):\n    return n`,
    `${x} = len(items)`,
    `for ${x} in range(2):\n    print(${x}, ${y})`,
    `if ${x} > 5:\n    print("""big\n  ${y}""")\nelse:\n    ${y} = 0`,
    `${x} = 1; print(${y}); ${y} = 2`,
    `def bump():\n    global ${x}\n    ${x} += 1\n    print(${x})\nbump()`,
    `${GUARD}\n    print(${x})`,
    `try:\n    print(10 // ${x})\nexcept ZeroDivisionError:\n    ${y} = 3`,
    `fresh_${x} = input()\nprint(fresh_${x})`,
    `late_${x} = input()\ndef get_late():\n    return late_${x}`,
    `def peek():\n    return ${x}\n${y} = peek()`,
    `temporary = input()\ncopy = [temporary for _ in "ab"]\ndel temporary`,
    `def get_item():\n    return items[0]`,
    `os.environ["K_${x}"] = str(${y})`,
    `os.environ["K_${x}"] = "1"\ndef get_key():\n    return os.environ["K_${y}"]`,
    `def main():\n    print()\n    os.environ["K_${x}"] = "2"\ndef get_key():\n    return os.environ["K_${y}"]\nmain()`,
    `os.environ["K_${x}"] = "3"\nMODE = os.environ["K_${x}"]`,
    `with open("${x}.txt", "w") as out:\n    out.write("1")\ndef get_file():\n    return open("${y}.txt").read()`,
    `def run():\n    print("1", file=open("${x}.txt", "w"))\nrun()\nTEXT = open("${x}.txt").read()`,
    `os.makedirs("${x}", exist_ok=True)\ndef get_log():\n    open("${y}/log", "w").close()`,
    `os.makedirs("in", exist_ok=True)\nos.chdir("in")`,
  ][form];
}

/** What a second module does with the first. */
const USERS = [
  "",
  "",
  "",
  "import main",
  "import main\nresult = main.a",
  "from main import items\nresult = items",
  "import main\nresult = main.get_key()",
  "import main\nresult = main.get_file()",
  "import main, os\nmain.__doc__\nresult = dict(os.environ)",
];

test("generated scripts do in CPython what they did, and their importers keep working", async () => {
  const name = fc.constantFrom("a", "b", "c", "LIMIT");
  const statements = fc.array(fc.tuple(name, name, fc.nat(28)), { minLength: 2, maxLength: 6 });
  const samples = fc.sample(fc.tuple(statements, fc.constantFrom(...USERS)), { seed: 3, numRuns: 700 });
  const engine = await open({ "main.py": "", "user.py": "" });
  const cases: [user: string, before: string, after: string][] = [];
  for (const [forms, user] of samples) {
    const before = `import os\na = b = c = LIMIT = 1\nitems = []\n${forms.map((each) => statementOf(...each)).join("\n")}\n`;
    engine.setOverlay(USER, user);
    for (const request of [{}, { intoMain: true }]) {
      engine.setOverlay(MAIN, before);
      const plan = await engine.safety.guard(MAIN, request);
      if (plan?.kind !== "safe") continue;
      const after = applyEdits(before, plan.edits);
      engine.setOverlay(MAIN, after);
      expect(await engine.safety.actingStatements(MAIN), after).toEqual([]);
      expect(user, after).not.toBe("import main");
      cases.push([user, before, after]);
    }
  }
  for (const part of ["    os.environ", "    with open", "    os.makedirs"])
    expect(cases.filter(([, , after]) => after.includes(part)).length).toBeGreaterThan(10);
  expect(cases.filter(([user]) => user).length).toBeGreaterThan(50);
  askPython<Record<"script" | "module" | "user", Seen>[][]>(RUN_THREE_WAYS, cases).forEach(([old, fixed], at) => {
    const [user, , after] = cases[at];
    const shown = `${after}# user.py\n${user}`;
    expect(fixed.script, shown).toEqual(old.script);
    if (old.module.failure) return;
    expect(fixed.module, shown).toMatchObject({ output: "", asked: 0, environment: {}, files: [] });
    expect(fixed.module.result, shown).toEqual(expect.arrayContaining(old.module.result!));
    if (!old.user.failure) expect(fixed.user, shown).toMatchObject({ result: old.user.result });
  });
});
