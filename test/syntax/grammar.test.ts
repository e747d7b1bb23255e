import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Node as TreeNode } from "web-tree-sitter";
import { BadInput } from "../../src/base/errors";
import { Facts } from "../../src/ir/facts";
import { Flag, Kind } from "../../src/ir/kinds";
import { lower } from "../../src/syntax/lower";
import type { Syntax } from "../../src/syntax/wasm-tree";
import { COMPLETE, open } from "../support/engine";
import { dedent, parser, ROOT } from "../support/workspace";

const factsOf = (text: string) => Facts.of(lower(parser, text));
const sources = (text: string, kind: Kind, facts = factsOf(text)) =>
  facts.all(kind).map((node) => text.slice(facts.start(node), facts.end(node)));
const functions = (text: string, facts = factsOf(text)) => facts.all(Kind.Function).map((node) => facts.text(node));
const stored = (text: string, facts = factsOf(text)) =>
  facts
    .all(Kind.Name)
    .filter((node) => facts.has(node, Flag.Store))
    .map((node) => facts.text(node));

const SAMPLE = dedent(`
  """Doc."""
  from . import a as b, c
  import os.path
  @wrap(1, *more, key=lambda x, /, *y, z=2: x)
  class K[T: int](Base, metaclass=M):
      n: "int" = 0x1F  # comment é 😀
      async def go(self, *, p: list[int] | None = None, **rest) -> K:
          global g
          async with a as (x, y), b:
              yield [q async for q in await x if not q is not None]
          try:
              del x[1:2, ::3], y.z
          except (A, B) as error:
              raise C from error
          else:
              g += f"{x!r:>{y}} {{ {z=}" 'tail'
          finally:
              assert (w := -1) < 2 ** 3, {1: 2, **w}
  while not done:
      match point:
          case P(0, y=[*ys]) | {"k": v} if v: break
          case _: continue
  for i, (j, *k) in {1, 2}: exec("def made(): pass")
  else: print >>out, \`i\`
`);

test("the reader of wasm memory sees the tree that the library's own API sees", () => {
  const KEPT = /_operator$|^augmented_assignment$|^slice$/;
  const expected = (node: TreeNode): Syntax => ({
    type: node.type,
    start: node.startIndex,
    end: node.endIndex,
    children: node.children
      .filter((child) =>
        child.isNamed
          ? !/^(?:comment|string_(?:start|content|end))$/.test(child.type)
          : KEPT.test(node.type) && node.type !== "not_operator",
      )
      .map(expected),
  });
  for (const text of [
    SAMPLE,
    SAMPLE.repeat(40),
    `${" ".repeat(300)}\nx = ${"y".repeat(300)}\n`,
    "def f(:\n  a b $\n",
  ]) {
    const tree = parser.parser.parse(text)!;
    const { root, faults } = parser.parse(text);
    expect(root).toEqual(expected(tree.rootNode));
    expect(faults.length > 0).toBe(tree.rootNode.hasError);
    tree.delete();
  }
});

describe("where the grammar is not Python", () => {
  test.each(["[*g(x)]", "{*g(x)}", "y = *g(x), 1", "print(*g(x))"])("the star in %s takes the whole call", (text) => {
    expect(sources(text, Kind.Star)).toEqual(["*g(x)"]);
    expect(sources(text, Kind.Call)).toContain("g(x)");
  });

  test("type(m).a = b is a call and a store", () => {
    expect([sources("type(m).a = b", Kind.Call), sources("type(m).a = b", Kind.Assign)]).toEqual([
      ["type(m)"],
      ["type(m).a = b"],
    ]);
  });

  test("a format that starts with = is no walrus", () => {
    const facts = factsOf('f"{x:=10}"');
    expect([stored('f"{x:=10}"'), facts.all(Kind.String).map((node) => facts.text(node))]).toEqual([[], ["=10"]]);
  });

  test("a walrus takes a whole conditional, and so does a with's as", () => {
    expect(sources("(a := b if c else d)", Kind.Walrus)).toEqual(["a := b if c else d"]);
    expect(sources("with a if b else c as d: pass", Kind.Conditional)).toEqual(["a if b else c"]);
  });

  test("& binds more tightly than ^", () =>
    expect(sources("a & b ^ c | d", Kind.Binary)).toEqual(["a & b ^ c | d", "a & b ^ c", "a & b"]));

  test.each(["def f():\n", "def f():\nx = 1\n", "x = 1\n    y = 2\n", "if x:\n    a\n  b\n"])(
    "%j is an error",
    (text) => expect(factsOf(text).errors).not.toEqual([]),
  );

  test.each([
    "def f[T = int, *Ts = *tuple[int]](): g()",
    "class A[T: str = int]: g()",
    "type X[T = int] = g()",
    "lazy import a\nlazy from b import c\ng()",
    "def f():\n    return (a.\nb + g() +\n  c)\n",
    "class A:\n    @property\n# dedented\n    def f(self): g()\n",
    "x = 1\rdef f():\r    g()\r",
    "def f(async=1): g(async)",
    "a = [{1: x.False,\n  2: g(02)}]",
    "True, False = 1, g(0)",
    'exec "%s" % g() in names',
    "try: pass\nexcept E, e: print e, `g()`, 1 <> 2",
    "try: pass\nexcept A, B: g()",
    'f"{g("same quotes")} {x:#x}"',
    "\fif x:\n\tg()\n        y",
  ])("%j is valid, and its call is found", (text) => {
    const facts = factsOf(text);
    expect(facts.errors).toEqual([]);
    expect(facts.all(Kind.Call).map((call) => text.slice(facts.start(call), facts.parenthesis(call)))).toEqual(["g"]);
  });

  test("magics are errors of their own lines", () => {
    const text = "%matplotlib inline\n!pip install x\ndef f(): g()\n";
    expect([factsOf(text).errors.length, functions(text)]).toEqual([2, ["f"]]);
  });

  test("a long run of comments, and a long sum", () => {
    expect(functions(`x = 1\n${"# note\n".repeat(50_000)}def f(): pass\n`)).toEqual(["f"]);
    expect(factsOf(`x = ${"1 + ".repeat(200_000)}1\n`).all(Kind.Operation)).toHaveLength(200_000);
  });

  test.each([
    ["(".repeat(100_000), /brackets are nested more than 600/],
    [`x = a${".b()".repeat(5000)}`, /nested more than 600/],
    [`x = ${"-".repeat(5000)}1`, /nested more than 600/],
    ...[
      ["x = [", "1,", "]"],
      ["", "x\n", ""],
      ["", "#\n", ""],
      ["", "a b ", ""],
      ["x = '", "\\n\\t", "'"],
      ["x = f'", "{a}", "'"],
    ].map(([start, part, end]) => [start + part.repeat(1_600_000) + end, /more than 3,000,000 tokens/] as const),
  ])("past a limit it refuses (%#)", (text, reason) => expect(() => factsOf(text)).toThrow(reason));
});

describe("after a syntax error", () => {
  test.each([
    "x = foo(1, [2",
    "x = foo.",
    "def half(a, ",
    "def half",
    "class Half(",
    "if x ==",
    "for x in",
    "x = 'open",
    "import",
    "from a import (b,",
    "@",
    "return return",
    "x = 1 +",
    ")",
    "$?",
    "else:",
    "except E:",
    "with open(f) as",
    "lambda",
    "x = {1: ",
  ])("the definitions below %j still show", (broken) => {
    const text = `class A:\n    def before(self):\n        ${broken}\n    def inside(self): ok()\n${broken}\ndef after(): pass\n`;
    const facts = factsOf(text);
    expect(facts.errors).not.toEqual([]);
    expect(
      facts
        .all(Kind.Function)
        .filter((node) => facts.text(node) !== "half")
        .map((node) => `${facts.text(facts.owner(node))}.${facts.text(node)}`),
    ).toEqual(["A.before", "A.inside", ".after"]);
    expect(sources(text, Kind.Call, facts)).toContain("ok()");
  });

  test("an unclosed long string ends with its line", () =>
    expect(functions('x = """open\ndef after(): pass\n')).toEqual(["after"]));

  test("a half-typed call is still a call", () => expect(sources("total = add(1, \n", Kind.Call)).toEqual(["add(1,"]));
});

const PIECES = [
  "(",
  ")",
  "[",
  "]",
  "{",
  "}",
  '"',
  "'",
  '"""',
  "\n",
  "\r",
  "\t",
  " ",
  ":",
  ",",
  "*",
  "=",
  ".",
  "\\",
  "#",
  "@",
  "def ",
  "lambda ",
  " if ",
  " as ",
  "f'{",
  "😀",
  "`",
];
const mutated = fc
  .array(fc.tuple(fc.nat(SAMPLE.length), fc.nat(12), fc.constantFrom("", ...PIECES)), { minLength: 1, maxLength: 6 })
  .map((edits) => edits.reduce((text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut), SAMPLE));
const runs = Number(process.env.FUZZ_RUNS ?? 300);

test("mutated text lowers to sound spans, and every question about it has an answer", () =>
  fc.assert(
    fc.asyncProperty(mutated, async (text) => {
      let facts: Facts;
      try {
        facts = factsOf(text);
      } catch (error) {
        if (error instanceof BadInput) return;
        throw error;
      }
      const spans = Array.from({ length: facts.size }, (_, node) => [facts.start(node), facts.end(node)]);
      expect(spans.filter(([start, end]) => !(start >= 0 && start <= end && end <= text.length))).toEqual([]);
      const { engine } = open({});
      const path = `${ROOT}/main.py`;
      engine.setOverlay(path, text);
      expect(engine.outline(path)).toBeDefined();
      for (const { id } of (await engine.find("*", COMPLETE)).value)
        await Promise.all([engine.senders(id, COMPLETE), engine.callees(id), engine.implementors(id)]);
      await Promise.all([
        engine.calls(path),
        engine.safety.check(path),
        engine.safety.guard(path),
        engine.safety.definitionsOnly(path),
      ]);
    }),
    { seed: 5, numRuns: runs },
  ));

test("reparsing an edited text gives the facts of a fresh parse", () =>
  fc.assert(
    fc.property(fc.array(fc.oneof(mutated, fc.constant(SAMPLE)), { minLength: 2, maxLength: 4 }), (versions) => {
      for (const text of versions) expect(Buffer.compare(lower(parser, text, "edited"), lower(parser, text))).toBe(0);
    }),
    { seed: 6, numRuns: 100 },
  ));
