import { test } from "vitest";
import { checkCalls } from "../support/engine";

test("a function is taken from the dictionary in which a file was run", () =>
  checkCalls(`
    from pathlib import Path
    def first():
        names = {}
        exec(open("plugin.py").read(), names)
        names["setup"]()  # calls ?plugin.setup open
    def second(key):
        names = {}
        with open(Path(__file__).parent / "plugin.py") as source:
            exec(compile(source.read(), "plugin", "exec"), names)
        names[key]()  # calls ?plugin.finish open
    second("finish")  # calls main.second
    # file: plugin.py
    def setup(): ...
    def finish(): ...
  `));

test("a helper is given a path and a function's name", () =>
  checkCalls(`
    import importlib.util, os, runpy
    def call(path, name):
        spec = importlib.util.spec_from_file_location("loaded", str(path))
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        getattr(module, name)()  # calls ?tools.tidy.run open
    def execute(path):
        names = {}
        exec(open(path).read(), names)
        return names
    TIDY = os.path.join(os.path.dirname(__file__), "tools", "tidy.py")
    call(TIDY, "run")  # calls main.call
    execute("tools/tidy.py")["stop"]()  # calls main.execute ?tools.tidy.stop open
    # file: tools/tidy.py
    def run(): ...
    def stop(): ...
  `));

test("an outer decorator stores the inner one's wrapper", () =>
  checkCalls(`
    HANDLERS = []
    def register(function):
        HANDLERS.append(function)
        return function
    def timed(function):
        def wrapper():
            return function()  # calls ?main.job open
        return wrapper
    @register
    @timed
    def job(): ...
    HANDLERS[0]()  # calls ?main.job ?main.timed.wrapper open
  `));

test("a private name is found under its mangled spelling", () =>
  checkCalls(`
    class Cart:
        def __total(self): ...
    Cart()._Cart__total()  # calls main.Cart main.Cart.__total
  `));

test("an enum member's value is what it was assigned", () =>
  checkCalls(`
    import enum
    class Json: ...
    class Format(enum.Enum):
        JSON = Json
    Format.JSON.value()  # calls ?main.Json open
  `));

test("a call of a dispatching function may run its variants", () =>
  checkCalls(`
    from functools import singledispatch, singledispatchmethod
    @singledispatch
    def render(value): ...
    @render.register
    def render_int(value: int): ...
    @render.register(str)
    def render_text(value): ...
    def render_list(value): ...
    render.register(list, render_list)
    class Pen:
        @singledispatchmethod
        def draw(self, value): ...
        @draw.register
        def draw_text(self, value: str): ...
    render(3)  # calls main.render ?main.render_int ?main.render_text ?main.render_list
    Pen().draw("a")  # calls main.Pen main.Pen.draw ?main.Pen.draw_text
  `));
