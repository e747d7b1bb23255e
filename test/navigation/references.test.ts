import { expect, test } from "vitest";
import { open, positionOf, shortPlace } from "../support/engine";
import { filesOf, ROOT } from "../support/workspace";

/** Asks a fresh engine at `needle`. The lines that it must give, and no others, end in `# ref`. */
async function checkReferences(fixture: string, needle: string, file = "main.py") {
  const { engine } = open(fixture);
  const expected = Object.entries(filesOf(fixture)).flatMap(([name, text]) =>
    String(text)
      .split("\n")
      .flatMap((line, index) => (line.endsWith("# ref") ? `${name}:${index + 1}` : [])),
  );
  const { value, partial, truncated } = await engine.findReferences(
    `${ROOT}/${file}`,
    positionOf(engine, file, needle),
  );
  expect(value.map(shortPlace).sort()).toEqual(expected.sort());
  expect([partial, truncated]).toEqual([false, undefined]);
}

test("of a field take in keywords, class patterns and listed names", () =>
  checkReferences(
    `
    import dataclasses
    @dataclasses.dataclass
    class Crate:
        __slots__ = ("mass",)  # ref
        mass: int  # ref
    def weigh(mass): ...
    weigh(mass=1)
    crate = Crate(mass=2)  # ref
    dataclasses.replace(crate, mass=3)  # ref
    match crate:
        case Crate(mass=0): ...  # ref
    crate.mass = 4  # ref
  `,
    "|mass: int",
  ));

test("of a named tuple's field are found from a keyword", () =>
  checkReferences(
    `
    from shapes import Size
    size = Size(wide=3)  # ref
    size._replace(wide=4)  # ref
    # file: shapes.py
    from typing import NamedTuple
    class Size(NamedTuple):
        wide: int  # ref
  `,
    "|wide=3",
  ));

test("of a TypedDict's field take in its keys", () =>
  checkReferences(
    `
    from typing import TypedDict
    class Row(TypedDict):
        name: str  # ref
    row: Row = {"name": "a"}  # ref
    row["name"]  # ref
    row.get("name")  # ref
    def make() -> Row:
        return {"name": "b"}  # ref
    other = {"name": 1}
    other["name"]
  `,
    "|name: str",
  ));

test("of a class take in quoted types, but no other strings", () =>
  checkReferences(
    `
    from typing import Annotated, Literal, TypeVar, cast
    a: "Dock"  # ref
    b: Annotated[int, "Dock"]
    c: Literal["Dock"]
    T = TypeVar("T", bound="Dock")  # ref
    cast("Dock", None)  # ref
    print("Dock")
    class Dock: ...  # ref
  `,
    "class |Dock",
  ));

test.each(["bulb.py", "bulb.pyi"])("join a stub and its source, asked in %s", (file) =>
  checkReferences(
    `
    from bulb import Bulb
    Bulb().light()  # ref
    # file: bulb.py
    class Bulb:
        def light(self): return 1  # ref
    # file: bulb.pyi
    class Bulb:
        def light(self) -> int: ...  # ref
  `,
    "def |light",
    file,
  ),
);

test("of a special method take in what runs it", () =>
  checkReferences(
    `
    class Coin:
        def __init__(self): ...  # ref
        @classmethod
        def mint(cls):
            return cls()  # ref
    Coin()  # ref
    Coin.mint()
  `,
    "def |__init__",
  ));

test("of a private method take in its mangled spelling", () =>
  checkReferences(
    `
    class Safe:
        def __unlock(self): ...  # ref
        def use(self): self.__unlock()  # ref
    class Other:
        def __unlock(self): ...
        def use(self): self.__unlock()
    Safe()._Safe__unlock()  # ref
    Other()._Other__unlock()
  `,
    "def |__unlock",
  ));

const INJECTED = `
  class Siren:
      def wail(self): ...  # ref
  class Baby:
      def wail(self): ...
  def alert(device):
      device.wail()  # ref
  def plain(): ...
  alert(Siren())
  plain()
`;

test("start value flow themselves, and wait for it where that is brief", () => checkReferences(INJECTED, "def |wail"));

test("are partial while value flow is at work, unless it can add nothing", async () => {
  const filler = Array.from({ length: 400 }, (_, n) => `# file: f${n}.py\n  x = ${n}\n  `).join("");
  const { engine } = open(`
  import tools
  def use(module): module.polish()
  use(tools)
  tools.grind()
  # file: tools.py
  def polish(): ...
  def grind(): ...
  ${filler}`);
  const ask = (needle: string, complete = false) =>
    engine.findReferences(`${ROOT}/tools.py`, positionOf(engine, "tools.py", needle), { complete });
  const [early, sure] = await Promise.all([ask("def |polish"), ask("def |grind")]);
  expect([early.partial, early.value.map(shortPlace)]).toEqual([true, ["tools.py:1"]]);
  expect([sure.partial, sure.value.map(shortPlace)]).toEqual([false, ["main.py:4", "tools.py:2"]]);
  await expect.poll(() => engine.status().phase).toBe("ready");
  const late = await ask("def |polish");
  expect([late.partial, late.value.map(shortPlace)]).toEqual([false, ["main.py:2", "tools.py:1"]]);
});

test("say so when value flow was stopped", async () => {
  let isShort = false;
  const { engine } = open(INJECTED, {}, { isShortOfMemory: () => isShort });
  await engine.whenIndexed();
  isShort = true;
  const ask = (needle: string) => engine.findReferences(`${ROOT}/main.py`, positionOf(engine, "main.py", needle));
  expect(await ask("def |wail")).toMatchObject({ partial: false, truncated: true });
  expect((await ask("def |plain")).truncated).toBeUndefined();
});

test("of a class are found inside quoted types", () =>
  checkReferences(
    `
    class Line: ...  # ref
    first: "list[Line]"  # ref
    second: "Line | None"  # ref
    third: "Literal['Line'] | None"
    print("list[Line]")
    # file: dotted.py
    import main
    def total(lines: "dict[str, main.Line]"): ...  # ref
    # file: starred.py
    from main import *
    last: "None | Line"  # ref
    # file: other.py
    class Line: ...
    lines: "list[Line]"
  `,
    "class |Line",
  ));

test("of a TypedDict's key take in update and dict", () =>
  checkReferences(
    `
    from typing import TypedDict
    class Box(TypedDict):
        grams: int  # ref
    box: Box = dict(grams=1)  # ref
    box.update(grams=2)  # ref
    box.update({"grams": 3})  # ref
    dict(grams=4).update(grams=5)
  `,
    "|grams: int",
  ));
