import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { askPython, MAIN, open } from "../support/safety";
import { ROOT, type Fixture } from "../support/workspace";

async function valueOfX(fixture: Fixture) {
  const answer = await (await open(fixture)).safety.value(MAIN, "X");
  return answer.known ? answer.repr : `? ${answer.reason}`;
}

describe("known", () => {
  test.each([
    ["A = 2\nX = f'{A * 21:>4}|{\"é\"!a}'", String.raw`"  42|'\\xe9'"`],
    ["X = {k: n for n, k in enumerate('ab') if n}", "{'b': 1}"],
    ["X = []\nfor n in range(9):\n    if n == 2: break\n    X += [n]", "[0, 1]"],
    [
      "def fact(n, *, acc=1):\n    return acc if n < 2 else fact(n - 1, acc=acc * n)\nX = fact(21)",
      "51090942171709440000",
    ],
    [
      "from config import PORT\nimport config as c\nX = c.HOST, PORT\n# file: config.py\nHOST = 'a'\nPORT = 80\n",
      "('a', 80)",
    ],
    [
      "from table import X\nimport plugin\n# file: table.py\nX = []\n# file: plugin.py\nimport table\ntable.X.append(1)\n",
      "[1]",
    ],
    ["X = [1]\nprint(X)\nunknown(len(X))", "[1]"],
    ["X = {'a': 1}\n@unknown\ndef view(): return X['a']", "{'a': 1}"],
    ["X = 1\nif __name__ == '__main__':\n    X = 2", "1"],
    ["class Limits:\n    low = 2\nX = Limits.low", "2"],
    ["try:\n    raise KeyError\nexcept LookupError:\n    X = 1", "1"],
    ["import re\nX = re.search(r'(?P<v>\\d+)\\.', 'v12.3')['v']", "'12'"],
    ["while True: pass\nX = 1", "1"],
  ])("%j", async (text, repr) => expect(await valueOfX(text)).toBe(repr));
});

describe("unknown, with a reason", () => {
  test.each([
    ["X = 9**9**9", /larger than the limit/],
    ["X = 'x' * 10**12", /longer than the limit/],
    ["X = f'{1:99999999999}'", /longer than the limit/],
    ["X = 0\nwhile True: X += 1", /too many steps/],
    ["X = []\nfor _ in range(99): X = [X, X]", /deeply|limit|steps/],
    ["def f(): return f()\nX = f()", /nested too deeply/],
    ["X = []\nX.append(X)", /nested too deeply/],
    ["import re\nX = re.match(r'(a+)+\\1$', 'a' * 99 + 'b')", /not modelled/],
    ["X = input()", /input\(\) at main.py:1/],
    ["X = [1]\nunknown(X)", /unknown\(\) at main.py:2 may change it/],
    ["Y = []\nX = [Y]\nZ = unknown[0] or Y\nZ.append(1)", /./],
    ["import copy\nX = [[]]\ncopy.copy(X)[0].append(1)", /may change it/],
    ["X = 1\nif unknown: X = 2", /the condition `unknown`/],
    ["def f():\n    global X\n    X = 2\nunknown(f)\nX = 1\nother()", /may change it/],
    ["X = 1\ntry:\n    import missing\n    X = 2\nexcept ImportError: pass", /whether `import missing`/],
    ["X = 1\nfrom missing import *", /may bind it/],
    ["X = 1\nunknown(globals())", /may change it/],
    ["X = 1\nexec(unknown)", /may change it/],
    ["X = list({'a', 'b'})", /order of a set/],
    ["X = open('/etc/hostname').read()", /outside the project/],
    [
      "import os\nX = open(os.path.dirname(__file__) + '/../secret').read()\n# file: /secret\nno\n",
      /outside the project/,
    ],
    [
      "import lib\nif unknown: import patch\nX = lib.V\n# file: lib.py\nV = 1\n# file: patch.py\nimport lib\nlib.V = 2\n",
      /not followed may have changed it/,
    ],
    ["X = 1\ndel X", /does not define X/],
    ["X = 1\nraise SystemExit", /does not finish/],
  ])("%j", async (text, reason) => {
    const answer = await valueOfX(text);
    expect(answer).toMatch(/^\? /);
    expect(answer).toMatch(reason);
  });
});

const EVALUATE = `
import json, sys
def outcome(text):
    names = {}
    try:
        exec(text, names)
        return repr(names["X"])
    except Exception:
        return None
print(json.dumps([outcome(text) for text in json.load(sys.stdin)]))
`;

async function compareWithPython(programs: string[], leastKnown: number) {
  const engine = await open({ "main.py": "" });
  const expected = askPython<(string | null)[]>(EVALUATE, programs);
  const wrong = [];
  let known = 0;
  for (const [at, program] of programs.entries()) {
    engine.setOverlay(MAIN, program);
    const answer = await engine.safety.value(MAIN, "X");
    if (answer.known) known++;
    if (answer.known && answer.repr !== expected[at]) wrong.push({ program, ours: answer.repr, python: expected[at] });
  }
  expect(wrong.slice(0, 8)).toEqual([]);
  expect(known / expected.filter((each) => each !== null).length).toBeGreaterThan(leastKnown);
}

const shape = (templates: string[], parts: Record<string, fc.Arbitrary<string>>) =>
  fc
    .constantFrom(...templates)
    .chain((template) =>
      fc
        .tuple(...template.split(/\$(\w)/).map((piece, at) => (at % 2 ? parts[piece] : fc.constant(piece))))
        .map((pieces) => pieces.join("")),
    );

test("generated expressions have the values that CPython gives them", async () => {
  const small = fc.integer({ min: -5, max: 7 }).map((n) => `(${n})`);
  const specification = fc
    .tuple(
      fc.constantFrom("", "", "*^", "<", "0="),
      fc.constantFrom("", "", "+", " "),
      fc.constantFrom("", "", "", "#", "0"),
      fc.constantFrom("", "9"),
      fc.constantFrom("", "", ","),
      fc.constantFrom("", ".0", ".2", ".12"),
      fc.constantFrom("", "d", "x", "b", "f", "f", "e", "g", "G", "%"),
    )
    .map((parts) => parts.join(""));
  const percent = fc
    .tuple(
      fc.constantFrom("", "-", "0", "+"),
      fc.constantFrom("", "8"),
      fc.constantFrom("", ".3"),
      fc.constantFrom(..."dsrxfeg"),
    )
    .map((parts) => parts.join(""));
  const { any } = fc.letrec<Record<string, string>>((tie) => {
    const parts = {
      i: tie("int"),
      f: tie("float"),
      s: tie("text"),
      l: tie("list"),
      k: small,
      n: fc.oneof(tie("int"), tie("float")),
      F: specification,
      P: percent,
    };
    const either = (leaf: fc.Arbitrary<string>, templates: string[]) =>
      fc.oneof({ maxDepth: 2, depthIdentifier: "all" }, leaf, { weight: 3, arbitrary: shape(templates, parts) });
    return {
      int: either(
        fc.oneof(
          small,
          fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }).map((n) => `(${n})`),
          fc.constant("True"),
        ),
        [
          "($i + $i)",
          "($i * $i)",
          "($i // $i)",
          "($i % $i)",
          "($i ** 3)",
          "($i << 70)",
          "($i >> 3)",
          "($i & $i)",
          "($i ^ $i)",
          "(~$i)",
          "abs($i)",
          "len($s)",
          "int($f)",
          "round($f)",
          "round($i, $k)",
          "$s.find($s)",
          "$s.count($s)",
          "sum($l)",
          "max($l)",
          "($n < $n)",
          "($s <= $s)",
          "($i in $l)",
        ],
      ),
      float: either(
        fc
          .oneof(
            fc.double({ noNaN: true, noDefaultInfinity: true }),
            fc.integer({ min: -9999, max: 9999 }).map((n) => n / 8),
            fc.integer().map((n) => n / 1000),
          )
          .map((n) => `(${n.toExponential()})`),
        [
          "($n / $n)",
          "($f // $n)",
          "($f % $n)",
          "($f * $n)",
          "($n - $f)",
          "round($f, $k)",
          "float($i)",
          "(2 ** $k)",
          "min($n, $n)",
        ],
      ),
      text: either(
        fc
          .array(fc.constantFrom(..."aB ,\n\t'\"\\é1-", "😀"), { maxLength: 7 })
          .map((each) => JSON.stringify(each.join(""))),
        [
          "format($n, '$F')",
          "format($n, '$F')",
          "'{:$F}'.format($n)",
          "('%$P' % $n)",
          "str($n)",
          "repr($s)",
          "($s + $s)",
          "($s * $k)",
          "$s[$k:$k]",
          "$s[::$k]",
          "$s[$k]",
          "$s.strip()",
          "$s.rstrip($s)",
          "$s.upper()",
          "$s.title()",
          "$s.center(9, '*')",
          "$s.center(8)",
          "$s.zfill(9)",
          "$s.replace($s, $s, $k)",
          "$s.join($s.split())",
          "str($s.rsplit(None, $k))",
          "str($s.split(',', $k))",
          "str($s.splitlines())",
          "str($s.rpartition($s))",
          "str($s.encode())",
          "hex($i)",
          "format($s, '^7.3')",
        ],
      ),
      list: either(
        fc.array(small, { maxLength: 5 }).map((items) => `[${items.join(", ")}]`),
        [
          "($l + $l)",
          "$l[$k:$k:$k]",
          "sorted($l, reverse=True)",
          "list(range($k, $k, $k))",
          "[n * $i for n in $l if n % 2]",
          "[*$l, $i]",
          "sorted(set($l))",
          "list({n: 0 for n in $l})",
        ],
      ),
      any: shape(["$i", "$f", "$s", "$s", "$l", "dict(zip($l, $s))", "divmod($n, $n)"], parts),
    };
  });
  await compareWithPython(
    fc.sample(any, { seed: 5, numRuns: 2500 }).map((expression) => `X = ${expression}\n`),
    0.8,
  );
});

test("whatever unknown code does in a generated program, a known value is CPython's", async () => {
  const name = fc.constantFrom("X", "X", "Y", "Z");
  const statement = shape(
    [
      "$v = [1]",
      "$v = $v",
      "$v = [$v]",
      "$v = $v + $v",
      "$v += [2]",
      "$v.append($v[:1])",
      "$v = $v.copy()",
      "$v.append(3)",
      "$v = [len($v)]",
      "operator.iadd($v, [4])",
      "if os.getpid(): $v.append(5)",
      "if not os.getpid(): $v = [6]",
      "for item in [$v, $v]: item.append(7)",
      "heapq.heappush([], $v)",
      "copy.copy([$v])[0].append(8)",
      "def f(): $v.append(9)",
      "def f():\n    global $v\n    $v = [10]",
      "f()",
      "hooks.append(lambda: $v.append(11))",
      "for hook in hooks: hook()",
      "functools.reduce(lambda a, b: f(), 'ab')",
      "try:\n    $v = [12]\n    os.stat('')\n    $v = [13]\nexcept OSError: pass",
      "with contextlib.suppress(OSError):\n    os.stat('')\n    $v = [14]",
      "($v if os.getpid() else []).append(15)",
      "globals()['$v'] = [16]",
      "exec('$v = [17]')",
      "class C: items = $v\nC().items.append(18)",
    ],
    { v: name },
  );
  const head =
    "import collections, contextlib, copy, functools, heapq, operator, os\nX, Y, Z, hooks = [], [], [], collections.deque()\ndef f(): pass\n";
  await compareWithPython(
    fc
      .sample(fc.array(statement, { minLength: 1, maxLength: 6 }), { seed: 7, numRuns: 1000 })
      .map((all) => `${head}${all.join("\n")}\n`),
    0.25,
  );
});

test("lazy iterators, hooks and patches never give a value that CPython does not", () =>
  compareWithPython(
    [
      "K = 1\ndef keep(g): return g\ng = keep(n * K for n in [1, 2])\nK = 5\nX = list(g)",
      "K, X = 1, []\nfor a in (n * K for n in [1, 2]):\n    K = 10\n    X.append(a)",
      "X = []\ndef g():\n    X.append(1)\n    yield 1\n    X.append(2)\n    yield 2\nfor a in g(): break",
      "X = []\nany(X.append(n) or 1 for n in [1, 2])",
      "X = []\nX.extend(n for n in [1, 1] if n not in X)",
      "L = [[1]]\nm = map(len, L)\nL[0].append(2)\nX = list(m)",
      "it = iter([1, 2])\ng = enumerate(n for n in it)\nX = list(it)",
      "X = []\ndef f(a: X.append(1)): pass",
      "class A: 'text'\nclass B(A): pass\nA.__doc__ = 'a'\nX = B.__doc__",
      "class D:\n    def __set_name__(self, owner, name): owner.v = 2\nclass C:\n    v = 1\n    d = D()\nX = C.v",
      "class A:\n    @property\n    def p(self): X.append(1)\na = A()\nX = []\na.p",
      "def f(a=1): return a\nf.__defaults__ = (2,)\nX = f()",
      "X = 1\nimport sys\nsys._getframe().f_globals['X'] = 2",
      "d = {'v': 1}\nexec('def f(): return v', d)\nd['v'] = 3\nX = d['f']()",
      "import functools\nX = [1]\nfunctools.reduce(list.append, [2], X)",
      "import string\nstring.digits = 'a'\nX = string.digits",
      "import re\nX = re.search('(a|)+', 'aa').group(1)",
      "import os\nX = os.path.dirname('a//b')",
      "X = []\nfor n, a in enumerate(c.upper() for c in 'ab'): X.append(a * n)",
      "def lines(text):\n    for line in text.split():\n        yield line\nX = []\nX.extend(lines('a b'))\nX += map(str, [1])",
      "X = next(n for n in [1, 2] if n > 1), any(c == 'a' for c in 'ba')",
    ],
    0.18,
  ));

test("what a parent package does on the way counts", async () => {
  const engine = await open({
    "kit/__init__.py": "from . import plugin\n",
    "kit/table.py": "NAMES = []\nSIZES = [1]\ndef add(name): NAMES.append(name)\n",
    "kit/plugin.py": "from . import table\ntable.add('a')\ntable.SIZES[0] = 2\n",
  });
  expect(
    await Promise.all(["NAMES", "SIZES"].map((name) => engine.safety.value(`${ROOT}/kit/table.py`, name))),
  ).toMatchObject([{ value: ["a"] }, { value: [2] }]);
});
