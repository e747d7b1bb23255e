import { describe, expect, test } from "vitest";
import { checkCalls, COMPLETE, open } from "../support/engine";
import { ROOT } from "../support/workspace";

describe("scopes and bindings", () => {
  test("the binding in force decides", () =>
    checkCalls(`
      def old(): ...
      def new(): ...
      act = old
      act()  # calls main.old
      act = new
      act()  # calls main.new
      if input():
          act = old
      act()  # calls ?main.new ?main.old
    `));

  test("a loop brings later bindings round, and a return takes its own away", () =>
    checkCalls(`
      def a(): ...
      def b(): ...
      def c(): ...
      def run(items):
          step = a
          for item in items:
              step()  # calls ?main.a ?main.b
              step = b
          if items:
              step = c
              return
          step = a
          step()  # calls main.a
    `));

  test("a method does not see its class's names, and a comprehension hides nothing outside it", () =>
    checkCalls(`
      def size(): ...
      class Box:
          width = size()  # calls main.size
          def size(self): ...
          def grow(self):
              size()  # calls main.size
              [size for size in ()]
              size()  # calls main.size
    `));

  test("global and nonlocal bind in the outer scope", () =>
    checkCalls(`
      hook = None
      def beep(): ...
      def install():
          global hook
          hook = beep
      def fire():
          hook()  # calls main.beep
      def outer():
          def set():
              nonlocal later
              later = beep
          later = None
          return lambda: later()  # calls main.beep
    `));

  test("a function sees each binding that is in force during some call", () =>
    checkCalls(`
      def a(): ...
      def b(): ...
      def c(): ...
      choice = c
      choice = a
      def use():
          choice()  # calls ?main.a ?main.b
      use()  # calls main.use
      choice = b
    `));

  test("a handler sees all of its try block, and what follows finally does not", () =>
    checkCalls(`
      def a(): ...
      def b(): ...
      f = a
      try:
          f = b
      finally:
          f()  # calls ?main.a ?main.b
      f()  # calls main.b
    `));
});

describe("imports", () => {
  test("relative, aliased and re-exported", () =>
    checkCalls(`
      import shop.till.coins as money
      from shop import tally as add_up
      import shop.till
      money.count()  # calls shop.till.coins.count
      add_up()  # calls shop.till.coins.count
      shop.till.coins.count()  # calls shop.till.coins.count
      # file: shop/__init__.py
      from .till.coins import count as tally
      from . import till
      # file: shop/till/__init__.py
      # file: shop/till/coins.py
      from .. import till
      def count(): ...
      till.coins.count()  # calls shop.till.coins.count
    `));

  test("a star brings __all__ in its literal forms, and overwrites what came before", () =>
    checkCalls(`
      def one(): ...
      def hidden(): ...
      from kit import *
      one()  # calls kit.parts.one
      two()  # calls kit.two
      hidden()  # calls main.hidden
      # file: kit/__init__.py
      from . import parts
      from .parts import *
      __all__ = ["two"]
      __all__ += parts.__all__
      def two(): ...
      def hidden(): ...
      # file: kit/parts.py
      __all__ = []
      __all__.append("one")
      def one(): ...
    `));

  test("modules that star-import each other", () =>
    checkCalls(`
      from left import *
      west(); east()  # calls left.west right.east
      # file: left.py
      from right import *
      def west(): ...
      # file: right.py
      from left import *
      def east(): west()  # calls left.west
    `));

  test("src layouts, namespace packages and scripts beside each other", () =>
    checkCalls(`
      # file: apps/one/pyproject.toml
      # file: apps/one/src/acme/tools/saw.py
      def cut(): ...
      # file: apps/one/tests/check.py
      from acme.tools.saw import cut
      import helper
      cut()  # calls acme.tools.saw.cut
      helper.fix()  # calls tests.helper.fix
      # file: apps/one/tests/helper.py
      def fix(): ...
      # file: helper.py
      def fix(): ...
    `));

  test("Python 2 imports from its own package without a dot", () =>
    checkCalls(`
      # file: old/__init__.py
      # file: old/a.py
      import b
      print b.f()  # calls old.b.f
      # file: old/b.py
      def f(): ...
    `));

  test("each root of a workspace can import from the others", () =>
    checkCalls(
      `
      # file: one/app.py
      import shared
      shared.f()  # calls shared.f
      # file: two/shared.py
      def f(): ...
    `,
      { roots: [`${ROOT}/one`, `${ROOT}/two`] },
    ));

  test("a search path gives a library's source, and its stub where it is compiled", () =>
    checkCalls(
      `
      import gadget, fast, json
      gadget.make().spin()  # calls gadget.make gadget.Top.spin
      fast.run()  # calls fast.run
      json.dumps(1)  # calls json.dumps
      # file: /site/gadget.py
      class Top:
          def spin(self): ...
      def make(): return Top()
      # file: /site/fast.pyi
      def run() -> None: ...
      # file: /site/fast.cpython-311-x86_64-linux-gnu.so
      # file: /site/json/__init__.py
      def dumps(value): ...
    `,
      { searchPaths: ["/site"] },
    ));

  test("sys.path is followed, but not out of the workspace", () =>
    checkCalls(`
      import sys, pathlib
      sys.path.insert(0, str(pathlib.Path(__file__).resolve().parent / "extra"))
      sys.path.append("/elsewhere")
      import near, far
      near.f()  # calls extra.near.f
      far.f()
      # file: extra/near.py
      def f(): ...
      # file: /elsewhere/far.py
      def f(): ...
    `));

  test("a call into a missing package is open; one into the standard library is not", async () => {
    const { engine } = open("import missing, os\nmissing.run()\nos.getcwd()\n");
    const { value } = await engine.calls(`${ROOT}/main.py`, COMPLETE);
    expect(value.map(({ open, targets }) => [open, targets[0].qualifiedName])).toEqual([
      [true, "missing.run"],
      [false, "os.getcwd"],
    ]);
  });
});

describe("classes", () => {
  test("the resolution order of a diamond, and super() for each subclass", () =>
    checkCalls(`
      class Top:
          def go(self): ...
      class Left(Top):
          def go(self):
              super().go()  # calls main.Top.go ?main.Right.go
      class Right(Top):
          def go(self): ...
          def stop(self): ...
      class Both(Left, Right): ...
      Both().go()  # calls main.Both main.Left.go
    `));

  test("self may be a subclass; a constructed instance may not", () =>
    checkCalls(`
      class Shape:
          def area(self): ...
          def show(self):
              self.area()  # calls main.Shape.area ?main.Disc.area
          @classmethod
          def unit(cls):
              return cls()  # calls main.Shape ?main.Disc.__init__
      class Disc(Shape):
          def __init__(self): ...
          def area(self): ...
      Shape().area()  # calls main.Shape main.Shape.area
      Disc.unit().area()  # calls main.Shape.unit main.Disc.area
    `));

  test("a metaclass's __new__ makes classes, not their instances", () =>
    checkCalls(`
      class Meta(type):
          def __new__(cls, *rest): ...
          def listing(cls): ...
      class Thing(metaclass=Meta):
          def __init__(self): ...
      Thing()  # calls main.Thing main.Thing.__init__
      Thing.listing()  # calls main.Meta.listing
    `));

  test("annotations, in strings and containers too", () =>
    checkCalls(`
      from typing import Optional, Iterator, Type
      class Job:
          def run(self) -> "Job | None": ...
      Jobs = list[Job]
      def f(a: Optional[Job], b: "dict[str, Job]", c: Jobs, d: Type[Job], e: Iterator["Job"]):
          a.run().run()  # calls main.Job.run
          b["x"].run()  # calls main.Job.run
          [each.run() for each in c]  # calls main.Job.run
          d()  # calls main.Job
          next(e).run()  # calls main.Job.run
    `));

  test("isinstance narrows, after an early return too", () =>
    checkCalls(`
      class Cat:
          def get(self): ...
      class Dog:
          def get(self): ...
      def pet(animal):
          if isinstance(animal, Cat):
              animal.get()  # calls main.Cat.get
          if not isinstance(animal, Dog):
              return
          animal.get()  # calls main.Dog.get
    `));

  test("classes that inherit from each other in a circle", () =>
    checkCalls(`
      from other import B
      class A(B):
          def f(self): ...
      A().f()  # calls main.A main.A.f
      # file: other.py
      from main import A
      class B(A): ...
    `));
});
