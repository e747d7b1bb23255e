import { expect, test } from "vitest";
import { frameworkProblem } from "../../src/knowledge/framework-rules";
import { SHIPPED_FRAMEWORKS } from "../../src/knowledge/frameworks";
import { COMPLETE } from "../support/engine";
import { ROOT } from "../support/workspace";
import { application } from "./support";

test.each(SHIPPED_FRAMEWORKS.map((each) => [each.name, each]))("the table of %s follows the schema", (_, table) => {
  expect(frameworkProblem(table)).toBeUndefined();
});

const FORM = `from django import forms
class Checks:
    def clean_age(self): ...
class Signup(Checks, forms.Form):
    def clean_nick(self): ...
    def helper(self): ...
class Longer(Signup): ...
`;
const DJANGO = { "/lib/django/__init__.py": "", "/lib/django/forms.py": "class Form: ...\n" };

test.each([[[]], [["/lib"]]])(
  "a base class calls its hooks, also in a mixin, with the search paths %j",
  async (searchPaths) => {
    const { callers } = application({ "a.py": FORM, ...DJANGO }, { searchPaths });
    expect(await callers("clean_nick")).toEqual(["a.py:4 resolved Django"]);
    expect(await callers("clean_age")).toEqual(["a.py:4 resolved Django"]);
    expect(await callers("helper")).toEqual([]);
  },
);

test.each([[[]], [["/lib"]]])(
  "a library with no table may call what it gets, with the search paths %j",
  async (searchPaths) => {
    const { callers } = application(
      {
        "a.py": `import acme
manager = acme.Manager()
@manager.loader
def find(): ...
def later(): ...
acme.schedule(later)
class Mine(acme.Base):
    def public(self): ...
    def _private(self): ...
`,
        "/lib/acme.py": "class Base: ...\nclass Manager:\n    def loader(self, f): return f\ndef schedule(f): ...\n",
      },
      { searchPaths },
    );
    expect(await callers("find")).toEqual(["a.py:3 possible handed"]);
    expect(await callers("later")).toEqual(["a.py:6 resolved handed"]);
    expect(await callers("public")).toEqual(["a.py:7 possible acme"]);
    expect(await callers("_private")).toEqual([]);
  },
);

test("a decorator that only wraps is no caller, and a wrapper leads only to the function that was called", async () => {
  const { callers, chains } = application({
    "a.py": `import flask, functools, torch
app = flask.Flask("")
@torch.no_grad()
def idle(): ...
def logged(f):
    @functools.wraps(f)
    def wrapper(): return f()
    return wrapper
@logged
def one(): ...
@logged
def two(): ...
@app.get("/one")
def first(): one()
@app.get("/two")
def second(): two()
`,
  });
  expect(await callers("idle")).toEqual([]);
  expect(await chains("one")).toEqual(["route GET /one"]);
});

test("a manager, a relation and a query give the model's instances", async () => {
  const { callers } = application({
    "a.py": `from django.db import models
from django.shortcuts import get_object_or_404
from sqlalchemy.orm import Session
class Book(models.Model):
    def label(self): ...
class Shelf(models.Model):
    book = models.ForeignKey("shop.Book", models.CASCADE)
    def label(self): ...
def use(session: Session):
    Book.objects.filter().order_by("a")[0].label()
    get_object_or_404(Book).label()
    for book in Book.objects.all(): book.label()
    Book.objects.get_or_create()[0].label()
    Shelf().book.label()
    session.query(Book).filter_by().first().label()
    Book().shelf_set.first().label()
`,
  });
  expect((await callers("Book.label")).join()).toBe(
    [10, 11, 12, 13, 14, 15].map((line) => `a.py:${line} resolved call`).join(),
  );
  expect(await callers("Shelf.label")).toEqual(["a.py:16 resolved call"]);
});

test("one method stands for another, and a signal joins its sender to its receivers", async () => {
  const { callers } = application({
    "a.py": `from celery import shared_task
from PySide6.QtCore import QObject, Signal
from torch import nn
@shared_task
def bill(): ...
class Net(nn.Module):
    def forward(self): ...
class Window(QObject):
    done = Signal()
    other = Signal()
    def __init__(self): self.done.connect(self.after)
    def after(self): ...
    def go(self):
        self.done.emit()
        self.other.emit()
        bill.delay()
        Net().cuda()()
`,
  });
  expect(await callers("bill")).toEqual(["a.py:4 resolved Celery", "a.py:16 resolved Celery"]);
  expect(await callers("after")).toEqual(["a.py:11 resolved Qt", "a.py:14 resolved Qt"]);
  expect(await callers("forward")).toContain("a.py:17 resolved call");
});

test("the nearest fixture fills a parameter, and follows an edit", async () => {
  const conftest = (made: string) => `import pytest
from a import Oven, Stove
@pytest.fixture
def oven():
    yield ${made}()
@pytest.fixture(name="stove")
def make_stove(): return Stove()
`;
  const { callers, engine } = application({
    "a.py": "class Oven:\n    def heat(self): ...\nclass Stove:\n    def heat(self): ...\n",
    "conftest.py": conftest("Oven"),
    "test_a.py": "def test_a(oven, stove):\n    oven.heat()\n    stove.heat()\n",
    "test_b.py": "import pytest\n@pytest.fixture\ndef stove(): return 1\ndef test_b(stove): ...\n",
  });
  expect(await callers("Oven.heat")).toEqual(["test_a.py:2 resolved call"]);
  expect(await callers("make_stove")).toEqual(["conftest.py:6 resolved pytest", "test_a.py:1 resolved pytest"]);
  engine.setOverlay(`${ROOT}/conftest.py`, conftest("Stove"));
  expect(await callers("Oven.heat")).toEqual([]);
});

test("a template is a caller down to the line, and leads on to the route that renders it", async () => {
  const { callers, chains, engine, files } = application({
    "a.py": `from flask import Flask, render_template
app = Flask("")
class Pet:
    def badge(self): ...
    def quiet(self): ...
class Car:
    def badge(self): ...
@app.template_filter("loud")
def shout(text): ...
@app.get("/pets")
def page(): return render_template("page.html", pets=[Pet()])
`,
    "templates/page.html": '{% for pet in pets %}\n{% include "row.html" %}{% endfor %}',
    "templates/row.html": "{# pet.quiet #}{% raw %}{{ pet.quiet }}{% endraw %} pet.quiet\n{{ pet.badge() | loud }}",
  });
  expect(await callers("Pet.badge")).toEqual(["templates/row.html:2 possible a template"]);
  expect(await callers("Car.badge")).toEqual(["templates/row.html:2 by-name a template"]);
  expect(await callers("shout")).toEqual(["a.py:8 resolved Flask", "templates/row.html:2 resolved Flask"]);
  expect(await callers("quiet")).toEqual([]);
  expect(await chains("Pet.badge")).toEqual(["route GET /pets"]);
  files.write(`${ROOT}/templates/row.html`, "{{ pet.quiet }}");
  engine.filesChanged([`${ROOT}/templates/row.html`]);
  expect(await callers("quiet")).toEqual(["templates/row.html:1 possible a template"]);
});

test("each entry has its own chain, before the tests however many they are", async () => {
  const tests = [...Array(40).keys()].map((at) => `def test_${at}(): web.total()\n`).join("");
  const { chains, engine } = application({
    "web.py": `from typing import Annotated
from fastapi import Depends, FastAPI
api = FastAPI()
def total(): ...
def whoami(): total()
Me = Annotated[str, Depends(whoami)]
@api.get("/me")
def show(me: Me): ...
@api.post("/test-mail")
def test_mail(): whoami()
`,
    "test_web.py": `import web\n${tests}`,
  });
  expect((await chains("total")).slice(0, 3)).toEqual(["route GET /me", "route POST /test-mail", "test test_0"]);
  expect((await engine.reach(`${ROOT}/web.py#total`, COMPLETE)).value.tests).toBe(40);
});
