import { expect, onTestFinished, test, vi } from "vitest";
import type { Engine } from "../../src/engine/engine";
import { DeepFlow } from "../../src/flow/deep-flow";
import { Classes } from "../../src/names/classes";
import { COMPLETE, open, shortPlace } from "../support/engine";
import { ROOT } from "../support/workspace";

vi.mock("../../src/base/limits", async (original) => ({ ...(await original<object>()), MAX_REGION_NODES: 10 }));

const senders = async (engine: Engine, id: string, options: object = COMPLETE) =>
  (await engine.senders(`${ROOT}/${id}`, options)).value.map((each) => `${shortPlace(each)} ${each.kind} ${each.tier}`);
const bases = async (engine: Engine, id: string) =>
  (await engine.supertypes(`${ROOT}/${id}`)).value.map((each) => each.qualifiedName);

function spyOn(prototype: object, method: string) {
  const spy = vi.spyOn(prototype as Record<string, (...given: never[]) => unknown>, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

const LINKED = {
  "one/run.py": "def run(action): action()\n",
  "two/use.py": "from one.run import run\ndef job(): ...\nrun(job)\n",
  "apart/door.py": "class Door:\n  @property\n  def latch(self): ...\ndef close(door): door.latch\nclose(Door())\n",
};

test("values are followed across the folders that import each other, and an edit solves only its region again", async () => {
  const solve = spyOn(DeepFlow.prototype, "solve");
  const solved = () =>
    (solve.mock.contexts.splice(0) as DeepFlow[]).map(({ region }) =>
      region.map(({ path }) => path.slice(ROOT.length + 1)),
    );
  const { engine } = open(LINKED);
  expect(await senders(engine, "two/use.py#job")).toEqual([
    "two/use.py:3 reference resolved",
    "one/run.py:1 call possible",
  ]);
  expect(solved()).toEqual([["apart/door.py"], ["one/run.py", "two/use.py"]]);

  engine.setOverlay(`${ROOT}/two/use.py`, "from one.run import run\ndef job(): ...\n");
  expect(await senders(engine, "two/use.py#job")).toEqual([]);
  expect(await senders(engine, "apart/door.py#Door.latch")).toEqual(["apart/door.py:4 implicit possible"]);
  expect(solved()).toEqual([["one/run.py", "two/use.py"]]);
});

test("a caller is explained in a region whose solver has been dropped", async () => {
  const { engine } = open(LINKED);
  const id = `${ROOT}/apart/door.py#Door.latch`;
  const [sender] = (await engine.senders(id, COMPLETE)).value;
  expect((await engine.explain(id, sender)).map(({ text }) => text)).toContain(
    "the parameter door of close receives it",
  );
});

test("a new import joins two regions", async () => {
  const { engine } = open(LINKED);
  await senders(engine, "two/use.py#job");
  engine.setOverlay(`${ROOT}/apart/door.py`, "from one import run\ndef knock(): ...\nrun.run(knock)\n");
  expect(await senders(engine, "apart/door.py#knock")).toContain("one/run.py:1 call possible");
});

test("just after an edit of a class, the receivers that were found for it elsewhere still show", async () => {
  const door = "class Door:\n  @property\n  def latch(self): ...\n";
  const { engine } = open({
    "door.py": door,
    "use.py": "from door import Door\ndef close(door): door.latch\nclose(Door())\n",
  });
  await senders(engine, "door.py#Door.latch");
  engine.setOverlay(`${ROOT}/door.py`, `x = 1\n${door}`);
  expect(await senders(engine, "door.py#Door.latch", {})).toEqual(["use.py:2 implicit possible"]);
  await engine.dispose();
});

test("an edit drops the ancestry that rests on it, through re-exports too, and keeps the rest", async () => {
  const { engine } = open({
    "base.py": "class A: ...\nclass B: ...\n",
    "front.py": "from base import A as Base\n",
    "stars.py": "from front import *\n",
    "user.py": "import stars\nclass User(stars.Base): ...\n",
    "other.py": "from base import B\nclass Other(B): ...\n",
  });
  const both = async () => [await bases(engine, "user.py#User"), await bases(engine, "other.py#Other")];
  expect(await both()).toEqual([["base.A"], ["base.B"]]);
  const trace = spyOn(Classes.prototype, "trace");
  engine.setOverlay(`${ROOT}/front.py`, "from base import B as Base\n");
  expect(await both()).toEqual([["base.B"], ["base.B"]]);
  expect(trace).toHaveBeenCalledTimes(1);
});

test("an edit of sys.path changes where another file's import leads", async () => {
  const { engine } = open({
    "start.py": "",
    "app/user.py": "from base import A\nclass User(A): ...\n",
    "vendor/base.py": "class A: ...\n",
  });
  expect(await bases(engine, "app/user.py#User")).toEqual([]);
  engine.setOverlay(`${ROOT}/start.py`, "import sys\nsys.path.append('vendor')\n");
  expect(await bases(engine, "app/user.py#User")).toEqual(["vendor.base.A"]);
});
