import { expect, onTestFinished, test, vi } from "vitest";
import type { Engine } from "../../src/engine/engine";
import { Classes } from "../../src/names/classes";
import { COMPLETE, open, shortPlace } from "../support/engine";
import { ROOT } from "../support/workspace";

const senders = async (engine: Engine, id: string, options: object = COMPLETE) =>
  (await engine.senders(`${ROOT}/${id}`, options)).value.map((each) => `${shortPlace(each)} ${each.kind} ${each.tier}`);
const bases = async (engine: Engine, id: string) =>
  (await engine.supertypes(`${ROOT}/${id}`)).value.map((each) => each.qualifiedName);

function spyOn(prototype: object, method: string) {
  const spy = vi.spyOn(prototype as Record<string, (...given: never[]) => unknown>, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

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
