/** Uses that the program's code does not spell: a framework or a runner makes them by its own conventions. */
import { expect, test } from "vitest";
import { application } from "./support";

const MAIN = { "main.py": 'if __name__ == "__main__": pass\n' };

test("a model's fields read attributes of their names, and its quoted types and options are in use", async () => {
  const app = application({
    "app.py": `from fastapi import FastAPI
from pydantic import BaseModel
class User:
    @property
    def full_name(self): ...
    def dead(self): ...
class Out(BaseModel):
    full_name: str
    lines: "list[Line]"
    class Config:
        def alias_generator(name): ...
class Line(BaseModel): ...
app = FastAPI()
@app.get("/me", response_model=Out)
def me(): return User()
`,
  });
  expect(await app.unused()).toEqual(["unused User.dead"]);
});

test("a factory is in use, and a template that was not read casts doubt on what it is given", async () => {
  const app = application({
    "web.py": `from flask import Flask, render_template
class User:
    def avatar(self): ...
def create_app(): return Flask(__name__)
def add_routes(app):
    @app.route("/")
    def home(): return render_template("elsewhere.html", user=User())
def dead(): ...
`,
  });
  expect(await app.unused()).toEqual(["unsure User.avatar", "unused dead"]);
  expect(await app.entries()).toContain("hook create_app -> create_app");
});

test("tests are collected from imports and as runTest, with the fixtures that are configured or computed", async () => {
  const app = application({
    ...MAIN,
    "pytest.ini": "[pytest]\npython_files = check_*.py\nusefixtures = always\n",
    "lib.py": "def shared(): ...\ndef default(): ...\ndef each(): ...\ndef asked(): ...\ndef looked_up(): ...\n",
    "conftest.py": `import pytest, lib
@pytest.fixture
def always(): lib.each()
@pytest.fixture
def sometimes(): lib.asked()
`,
    "contract.py": "import lib\ndef test_shared(): lib.shared()\n",
    "check_all.py": `import pytest, unittest, lib
from contract import test_shared
class Case(unittest.TestCase):
    def runTest(self): lib.default()
@pytest.mark.parametrize("name", ["sometimes"])
def test_fixture(name, request): request.getfixturevalue(name)
@pytest.mark.parametrize("name", ["looked_up"])
def test_name(name): getattr(lib, name)()
`,
  });
  expect(await app.tests("shared")).toEqual(["test_shared"]);
  expect(await app.tests("default")).toEqual(["runTest"]);
  expect(await app.tests("asked")).toEqual(["test_fixture"]);
  expect(await app.tests("looked_up")).toEqual(["test_name"]);
  expect(await app.tests("each")).toHaveLength(4);
});

test("httpx sends to a route from a test, and not from the program", async () => {
  const app = application({
    "app.py": `import httpx
from fastapi import FastAPI
app = FastAPI()
@app.get("/a")
def a(): ...
@app.get("/b")
def b(): ...
def fetch(url): return httpx.Client().get(url)
`,
    "test_app.py": `from httpx import AsyncClient, ASGITransport
from app import app, fetch
async def test_a():
    async with AsyncClient(transport=ASGITransport(app=app)) as client:
        await client.get("/a")
async def test_b():
    async with AsyncClient(transport=ASGITransport(app=app)) as client:
        await client.get("/b")
def test_fetch(url): fetch(url)
`,
  });
  expect(await app.tests("a")).toEqual(["test_a"]);
});

test("Django reaches code through default templates, serializers' strings, relations and error handlers", async () => {
  const app = application({
    "urls.py": `from django.urls import path
import views
urlpatterns = [path("book/", views.Detail.as_view()), path("api/", views.Api.as_view())]
handler404 = "views.missing"
`,
    "models.py": `from django.db import models
class Author(models.Model): ...
class Book(models.Model):
    author = models.ForeignKey(Author, related_name="books")
    def save(self): ...
    def shout(self): ...
    def tax(self): ...
`,
    "views.py": `from django.views.generic import DetailView
from rest_framework import generics, serializers
from models import Book
class Detail(DetailView):
    model = Book
class Priced(serializers.Serializer):
    due = serializers.IntegerField(source="book.tax")
class Api(generics.ListAPIView):
    serializer_class = Priced
def missing(request): ...
`,
    "templates/book_detail.html": "{{ book.shout }}",
    "tests.py": `from django.test import TestCase
from models import Author
class Site(TestCase):
    def test_page(self): self.client.get("/book/")
    def test_api(self): self.client.get("/api/")
    def test_relation(self): Author.objects.create().books.create()
`,
  });
  expect(await app.tests("tax")).toEqual(["test_api"]);
  expect(await app.tests("shout")).toEqual(["test_page", "test_api"]);
  expect(await app.tests("missing")).toEqual(["test_page", "test_api"]);
  expect(await app.tests("save")).toContain("test_relation");
});

test("a chained group runs each command that its words name", async () => {
  const app = application({
    "cli.py": `import click
@click.group(chain=True)
def main(): ...
@main.command()
def load(): ...
@main.command()
def save(): ...
`,
    "test_cli.py": `from click.testing import CliRunner
from cli import main
def test_both(): CliRunner().invoke(main, ["load", "save"])
def test_one(): CliRunner().invoke(main, ["load"])
`,
  });
  expect(await app.tests("save")).toEqual(["test_both"]);
});
