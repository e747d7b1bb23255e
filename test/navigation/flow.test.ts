import { describe, test } from "vitest";
import { checkCalls } from "../support/engine";

describe("value flow", () => {
  test("a callback reaches the function that calls it, by any kind of argument", () =>
    checkCalls(`
      def a(): ...
      def b(): ...
      def c(): ...
      def d(): ...
      def retry(action=d):
          action()  # calls ?main.a ?main.b ?main.c ?main.d open
      def forward(*args, **kwargs):
          retry(*args, **kwargs)  # calls main.retry
      retry(a)  # calls main.retry
      forward(b)  # calls main.forward
      forward(action=c)  # calls main.forward
    `));

  test("one caller's argument does not come back to another", () =>
    checkCalls(`
      def same(value): return value
      def a(): ...
      def b(): ...
      same(a)()  # calls main.same main.a
      same(b)()  # calls main.same main.b
      def make(f): return lambda: f
      make(a)()()  # calls main.make main.make.<lambda> main.a
    `));

  test("containers keep constant keys and places apart", () =>
    checkCalls(`
      def a(): ...
      def b(): ...
      first, second = a, b
      second()  # calls main.b
      table = {"x": a}
      table["y"] = b
      table["x"]()  # calls ?main.a open
      for key, f in table.items():
          f()  # calls ?main.a ?main.b open
      for index, (f, g) in enumerate(zip((a,), (b,))):
          g()  # calls main.b
    `));

  test("a registry that a decorator fills", () =>
    checkCalls(`
      import collections
      HANDLERS = collections.defaultdict(list)
      def on(event):
          def register(f):
              HANDLERS[event].append(f)
              return f
          return register
      @on("click")  # calls main.on
      def clicked(): ...
      def fire(event):
          for handler in HANDLERS[event]:
              handler()  # calls ?main.clicked open
    `));

  test("a decorated name stands for its function; the wrapper is possible; an unknown decorator opens it", () =>
    checkCalls(`
      import functools, missing
      def logged(f):
          @functools.wraps(f)
          def wrapper(*args):
              return f(*args)  # calls ?main.work open
          return wrapper
      @logged
      def work(): ...
      work()  # calls main.work ?main.logged.wrapper
      @missing.magic
      def odd(): ...
      odd()  # calls ?main.odd open
    `));

  test("properties, descriptors, __getattr__ and __call__", () =>
    checkCalls(`
      class Lazy:
          def __init__(self, f): ...
          def __get__(self, instance, owner): ...
      class Engine:
          def start(self): ...
          def __call__(self): ...
      class Car:
          @property
          def engine(self): return Engine()  # calls main.Engine
          @engine.setter
          def engine(self, value): ...
          @Lazy
          def spare(self): return self.engine
          def __getattr__(self, name): return getattr(self.engine, name)
      car = Car()  # calls main.Car
      car.spare.start()  # calls main.Engine.start
      car.engine()  # calls main.Engine.__call__
      car.start()  # calls ?main.Engine.start open
    `));

  test("iteration, generators, await and with", () =>
    checkCalls(`
      class Row:
          def save(self): ...
      class Rows:
          def __iter__(self): return self
          def __next__(self): return Row()  # calls main.Row
          async def __aenter__(self): return self
      def rows(): yield from Rows()  # calls main.Rows
      async def one(): return next(rows())  # calls main.rows
      async def run(source: Rows):
          (await one()).save()  # calls main.one main.Row.save
          async with source as opened:
              for row in opened:
                  row.save()  # calls main.Row.save
    `));

  test("stores from outside a class, and a dataclass's fields", () =>
    checkCalls(`
      from dataclasses import dataclass
      def ring(): ...
      def knock(): ...
      class Door:
          def visit(self):
              self.bell()  # calls ?main.ring open
      class Gate:
          def visit(self):
              self.bell()
      Door().bell = ring  # calls main.Door
      @dataclass
      class Task:
          name: str
          action: object
      Task("a", knock).action()  # calls main.Task ?main.knock open
    `));

  test("partial moves the later arguments along", () =>
    checkCalls(`
      from functools import partial
      def a(): ...
      def b(): ...
      def both(first, second):
          first()  # calls ?main.a open
          second()  # calls ?main.b open
      partial(both, a)(b)  # calls main.both
    `));

  test("the attributes used on an unknown value single out its class", () =>
    checkCalls(`
      class Door:
          def swing(self): ...
          def latch(self): ...
          def get(self): ...
      class Bat:
          def swing(self): ...
      def shut(thing):
          thing.swing()  # calls ?main.Door.swing open
          thing.latch()  # calls ?main.Door.latch open
      def look(options):
          options.get()
    `));

  test("values that grow in a loop come to an end", () =>
    checkCalls(`
      def wrap(f): return lambda: f()  # calls ?main.wrap.<lambda> ?main.start open
      def start(): ...
      f, name, rest = start, "a", [start]
      while input():
          f = wrap(f)  # calls main.wrap
          name = name + "b" + name
          rest = [rest] + rest[1:]
      getattr(f, name)()
    `));
});

describe("calls by string", () => {
  test("getattr with a literal, a prefix or a format", () =>
    checkCalls(`
      import operator
      class Shell:
          def do_go(self): ...
          def do_it_now(self): ...
          def undo(self): ...
          def run(self, word):
              getattr(self, "undo")()  # calls main.Shell.undo
              getattr(self, "do_" + word)()  # calls ?main.Shell.do_go ?main.Shell.do_it_now open
              getattr(self, f"do_{word}_now")()  # calls ?main.Shell.do_it_now open
              getattr(self, "%s_go" % word)()  # calls ?main.Shell.do_go open
              getattr(self, "do_{}".format("go"))()  # calls main.Shell.do_go
              operator.methodcaller("undo")(self)  # calls main.Shell.undo
    `));

  test("modules by name, by pattern and by path", () =>
    checkCalls(`
      import importlib, importlib.machinery, pkgutil, runpy, sys
      importlib.import_module("plugs.a").go()  # calls plugs.a.go
      __import__("plugs.b", fromlist=["go"]).go()  # calls plugs.b.go
      importlib.import_module("plugs." + input()).go()  # calls ?plugs.a.go ?plugs.b.go open
      sys.modules["plugs.a"].go()  # calls plugs.a.go
      runpy.run_path("plugs/b.py")["go"]()  # calls plugs.b.go
      importlib.machinery.SourceFileLoader("x", "plugs/a.py").load_module().go()  # calls plugs.a.go
      pkgutil.resolve_name("plugs.b:go")()  # calls plugs.b.go
      # file: plugs/__init__.py
      # file: plugs/a.py
      def go(): ...
      # file: plugs/b.py
      def go(): ...
    `));

  test("definitions made by exec, globals() and setattr", () =>
    checkCalls(`
      CODE = "def made(): pass"
      exec(CODE)
      made()  # calls main.made
      globals()["quick"] = lambda: 1
      quick()  # calls main.quick
      class Box: ...
      def lid(self): ...
      setattr(Box, "open", lid)
      Box().open()  # calls main.Box ?main.lid open
    `));
});

test("a descriptor class calls the functions that it decorates", () =>
  checkCalls(`
  class lazy:
    def __init__(self, make): self.make = make
    def __get__(self, owner, kind): return self.make(owner)  # calls ?main.Page.title ?main.Page.body open
  class Page:
    @lazy
    def title(self): ...
    @lazy
    def body(self): ...
  class cached(property):
    def __init__(self, make): super().__init__(make)
    def __get__(self, owner, kind): return self.fget(owner)  # calls ?main.Book.index open
  class Book:
    @cached
    def index(self): ...
`));

test("what a metaclass stores on its instances is a member of their classes", () =>
  checkCalls(`
  def describe(self): ...
  def equip(target): target.show = lambda self: 0
  class Meta(type):
    def __new__(mcs, name, bases, members):
      made = super().__new__(mcs, name, bases, members)
      equip(made)  # calls main.equip
      return made
    def __init__(cls, name, bases, members): cls.describe = describe
  class Node(metaclass=Meta):
    def use(self):
      self.describe()  # calls ?main.describe open
      self.show()  # calls ?main.equip.<lambda> open
`));

test("a constructor never comes from __getattr__", () =>
  checkCalls(`
  def anything(): ...
  class Proxy(make_base()):
    def __getattr__(self, name): return anything
  Proxy()  # calls main.Proxy
`));

test("a name that was tested against a list is one of its strings", () =>
  checkCalls(`
  class View:
    verbs = ["a", "b", "c", "d", "e", "f", "g", "get", "post"]
    def dispatch(self, request):
      if request.method.lower() in self.verbs:
        getattr(self, request.method.lower())()  # calls ?main.Form.get ?main.Form.post open
      getattr(self, request.path.lower())()
  class Form(View):
    def get(self): ...
    def post(self): ...
    def other(self): ...
`));

test("where a name may be left unbound, a computed name may give it", () =>
  checkCalls(`
  try:
    import fast
    def parse(): ...
  except ImportError:
    globals().update(fast.fallbacks)
  def always(): ...
  parse()  # calls ?main.parse open
  always()  # calls main.always
`));
