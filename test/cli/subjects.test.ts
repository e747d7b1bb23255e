/** What the commands that take a name say of it, and of the extent of their answer. It needs `npm run build`. */
import { expect, test } from "vitest";
import { project } from "../support/command";

const { run, json } = project({
  ".gitignore": "old.py\n",
  "old.py": "",
  "m.py": `from threading import Thread
class Worker(Thread):
    jobs = 0
    @property
    def busy(self): ...
    def take_job(self): ...
def idle(): ...
def work(): ...
def go(worker: Worker, other):
    work()
    Thread(target=work)
    worker.jobs = worker.busy
    other.take_job()
def again(): work()
`,
});

test.each(["callers", "callees", "implementors", "paths"])(
  "%s tells a typo from a name that nothing uses",
  (command) => {
    const typo = run(`${command} idel --json`);
    expect([typo.status, JSON.parse(typo.stdout).matched]).toEqual([0, []]);
    expect(typo.stderr).toContain("did you mean m.idle?");
    const unused = run(`${command} idle --json`);
    expect(JSON.parse(unused.stdout)).toMatchObject({ matched: ["m.idle"], truncated: false, ignored: { files: 1 } });
    expect(unused.stderr).not.toContain("idle");
  },
);

test("--limit cuts an answer, which then says so", () => {
  expect(json("callers work --limit 2")).toMatchObject({ calls: [{ line: 10 }, { line: 11 }], truncated: true });
  expect(json("callers work --limit 3").truncated).toBe(false);
  expect(json("callees go --limit 1")).toMatchObject({ calls: [{ name: "work" }], truncated: true });
  expect(json("paths work --limit 1")).toMatchObject({ reached: [{ chains: [{}], omitted: 1 }], truncated: true });
  expect(run("implementors * --limit 1").stdout).toMatch(/\nLeft out: 7 more \(--limit all\)\.\n$/);
  expect(run("callers work --limit 0").status).toBe(2);
});

test("writes, guesses and bases have their fields", () => {
  expect(json("callers Worker.jobs")).toMatchObject({ writes: [{ file: "m.py", line: 12 }], references: [] });
  expect(json("callers take_job").calls).toMatchObject([{ targets: [{ guess: true }] }]);
  expect(json("outline m.py").modules[0].definitions[0].bases).toEqual(["Thread"]);
  expect(json("implementors threading.Thread")).toMatchObject({
    matched: ["threading.Thread"],
    implementors: [{ qualifiedName: "m.Worker" }],
  });
});

test("calls --all adds what is not written as a call", () => {
  const unwritten = (flags: string) =>
    json(`calls m.py${flags}`).calls.flatMap(({ kind, name }) => (kind === "call" ? [] : `${kind} ${name}`));
  expect(unwritten("")).toEqual([]);
  expect(unwritten(" --all")).toEqual(["handed work", "implicit busy"]);
});

test("a chain that rests on a name is counted where there is a surer one", () => {
  const { run } = project({
    "a.py": "class A:\n    def save(self): ...\ndef sure(): A().save()\n",
    "b.py": "class B:\n    def save(self): ...\n",
    "c.py": "class C:\n    def save(self): ...\nclass D:\n    def save(self): ...\n",
    "web.py": "import flask\n",
    "templates/page.html": "{{ thing.save() }}",
  });
  const folded = run("paths A.save").stdout;
  expect(folded).toMatch(/1 from the program, 1 by name[^]* sure [^]*Left out: 1 by name \(--by-name\)/);
  expect(folded).not.toContain("page.html");
  expect(run("paths A.save --by-name").stdout).toContain("page.html");
  expect(run("paths B.save").stdout).toContain("page.html");
});
