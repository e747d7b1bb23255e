import { expect, test } from "vitest";
import { COMPLETE } from "../support/engine";
import { application } from "./support";

test("Django's routes have their whole paths, through includes, lists, classes and routers", async () => {
  const { entries } = application({
    "site/urls.py": `from django.urls import include, path, re_path
from shop import views
extra = [path("late/", views.late)]
extra += [re_path(r"^year/(?P<year>[0-9]{4})/$", views.year)]
urlpatterns = [path("shop/", include("shop.urls")), path("x/", include((extra, "x")))]
`,
    "shop/__init__.py": "",
    "shop/urls.py": `from django.contrib.auth.decorators import login_required
from django.urls import include, path
from rest_framework.routers import DefaultRouter
from . import views
router = DefaultRouter()
router.register("books", views.Books)
urlpatterns = [path("cart/<int:pk>", login_required(views.Cart.as_view())), path("api/", include(router.urls))]
urlpatterns.append(path("list/", views.Listing.as_view()))
`,
    "shop/views.py": `from django.views import View, generic
from django.views.decorators.http import require_POST
from rest_framework import decorators, viewsets
@require_POST
def late(request): ...
def year(request, year): ...
class Cart(View):
    def get(self, request, pk): ...
    def post(self, request, pk): ...
class Listing(generic.ListView): ...
class Books(viewsets.ModelViewSet):
    def list(self, request): ...
    @decorators.action(detail=True, methods=["post"])
    def lend(self, request, pk): ...
`,
    "shop/management/commands/sweep.py":
      "from django.core.management.base import BaseCommand\nclass Command(BaseCommand):\n    def handle(self): ...\n",
    "shop/middleware.py": "class Timing:\n    def __call__(self, request): ...\n",
    "site/settings.py": 'MIDDLEWARE = ["shop.middleware.Timing", "django.middleware.Other"]\n',
  });
  expect(await entries()).toEqual([
    "route GET /shop/api/books/ -> list",
    "route /shop/api/books/<pk>/ -> Books",
    "route POST /shop/api/books/<pk>/lend/ -> lend",
    "route GET /shop/cart/<int:pk> -> get",
    "route POST /shop/cart/<int:pk> -> post",
    "route /shop/list/ -> Listing",
    "route POST /x/late/ -> late",
    "route /x/year/<year>/ -> year",
    "command sweep -> handle",
    "hook MIDDLEWARE -> Timing",
  ]);
});

test("a helper that is given its views registers each under the path and the blueprint of that call", async () => {
  const { entries, chains, callers } = application({
    "app.py": `from flask import Blueprint, Flask
from flask.views import MethodView
def serve(target, paths, view, methods=("GET",)):
    for path in paths:
        target.add_url_rule(path, view_func=view, methods=methods)
def serve_one(target, path, view): serve(target, [path], view, ["PUT"])
def mail(): ...
def cart(): ...
def stock(): ...
class Reset(MethodView):
    def get(self): ...
    def post(self): mail()
app, auth = Flask("a"), Blueprint("auth", "a", url_prefix="/auth")
serve(auth, ["/reset", "/forgot"], view=Reset.as_view("reset"))
serve(app, ["/cart"], cart)
serve_one(app, "/stock", stock)
app.register_blueprint(auth)
`,
  });
  expect(await entries()).toEqual([
    "route GET /auth/forgot -> get",
    "route POST /auth/forgot -> post",
    "route GET /auth/reset -> get",
    "route POST /auth/reset -> post",
    "route GET /cart -> cart",
    "route PUT /stock -> stock",
  ]);
  expect((await chains("mail")).sort()).toEqual(["route POST /auth/forgot", "route POST /auth/reset"]);
  expect(await callers("cart")).toContain("app.py:15 resolved Flask");
});

test("Flask's prefix at a mount replaces a blueprint's own, and FastAPI's is added to a router's", async () => {
  const { entries } = application({
    "a.py": `from flask import Blueprint, Flask
own = Blueprint("own", __name__, url_prefix="/own")
moved = Blueprint("moved", __name__, url_prefix="/old")
@own.route("/a", methods=["GET", "POST"])
def a(): ...
@moved.delete("/b")
def b(): ...
def add_routes(app):
    app.add_url_rule("/c", "c", c)
def c(): ...
def create_app():
    app = Flask(__name__)
    app.register_blueprint(own)
    app.register_blueprint(moved, url_prefix="/new")
    add_routes(app)
`,
    "b.py": `from fastapi import APIRouter, FastAPI
class Settings:
    PREFIX = "/v1"
settings = Settings()
users = APIRouter(prefix="/users")
@users.get("/{id}")
def user(id): ...
FastAPI().include_router(users, prefix=f"/api{settings.PREFIX}")
`,
  });
  expect(await entries()).toEqual([
    "route GET /api/v1/users/{id} -> user",
    "route /c -> c",
    "route DELETE /new/b -> b",
    "route GET /own/a -> a",
    "route POST /own/a -> a",
    "hook create_app -> create_app",
  ]);
});

test("routers of the program's own class are told apart, and a resource has a route for each of its methods", async () => {
  const { entries } = application({
    "a.py": `from fastapi import APIRouter
class Router(APIRouter): ...
users = Router(prefix="/users")
books = Router(prefix="/books")
@users.get("")
def user(): ...
@books.get("")
def book(): ...
Router(prefix="/v1").include_router(books)
`,
    "b.py": `import flask, flask_restx
tags = flask_restx.Namespace("unused")
flask_restx.Api(flask.Blueprint("api", "", url_prefix="/api")).add_namespace(tags, "/tags")
@tags.route("")
class Tags(flask_restx.Resource):
    def post(self): ...
`,
  });
  expect(await entries()).toEqual([
    "route POST /api/tags -> post",
    "route GET /users -> user",
    "route GET /v1/books -> book",
  ]);
});

test("a route on an unknown object is a guess, and a key that is no path makes none", async () => {
  const { engine } = application({
    "a.py":
      'import flask\ndef add(app, cache):\n    @app.get("/x")\n    def x(): ...\n    @cache.get("key")\n    def y(): ...\n',
  });
  expect((await engine.application.entries(COMPLETE)).value).toMatchObject([{ name: "GET /x", isGuess: true }]);
});

test("commands are the words that are typed", async () => {
  const { entries } = application({
    "pyproject.toml": '[project.scripts]\nshop = "one:cli"\n[project.entry-points.pytest11]\nplug = "two"\n',
    "one.py": `import click
@click.group()
def cli(): ...
@cli.group("db")
def database(): ...
@database.command()
def run_upgrade_command(): ...
@click.command()
def loose(): ...
cli.add_command(loose, "tied")
`,
    "two.py": `import typer
app = typer.Typer()
users = typer.Typer()
app.add_typer(users, name="users")
@users.command()
def add_one(): ...
`,
    "three.py": `import argparse
def build(args): ...
def main():
    commands = argparse.ArgumentParser().add_subparsers()
    site = commands.add_parser("site").add_subparsers()
    site.add_parser("build").set_defaults(func=build)
if __name__ == "__main__":
    main()
`,
  });
  expect(await entries()).toEqual([
    "command db -> database",
    "command db run-upgrade -> run_upgrade_command",
    "command shop -> cli",
    "command site build -> build",
    "command tied -> loose",
    "command users add-one -> add_one",
    "script shop -> cli",
    "script three.py -> three",
    "hook plug -> two",
  ]);
});

test("tasks, signals and callbacks are entries, but not those that a test defines", async () => {
  const { entries } = application({
    "a.py": `import tkinter
from celery import Celery
from django.db.models.signals import post_save
from django.dispatch import receiver
app = Celery()
class Book: ...
@app.task(name="mail.send")
def send(): ...
@receiver(post_save, sender=Book)
def saved(): ...
def quit(): ...
tkinter.Button(text="Quit", command=quit)
`,
    "test_a.py": "from a import app\n@app.task\ndef fake(): ...\n",
  });
  expect(await entries()).toEqual([
    "task mail.send -> send",
    "signal Quit -> quit",
    "signal post_save of Book -> saved",
  ]);
});

test("tests are what the runners would collect", async () => {
  const { engine } = application({
    "pytest.ini": "[pytest]\npython_files = check_*.py\npython_functions =\n  test\n  it_*\n",
    "web.py": "def test_mail(): ...\n",
    "check_a.py": `import pytest, unittest
def it_works(): ...
def helper(): ...
@pytest.fixture
def test_data(): ...
class Mixin:
    def test_shared(self): ...
class Case(Mixin, unittest.TestCase):
    def it_is_not(self): ...
class TestPlain:
    def test_a(self): ...
class TestMade:
    def __init__(self): ...
    def test_b(self): ...
`,
  });
  const { value } = await engine.application.entries({ ...COMPLETE, withTests: true });
  expect(value.map(({ name }) => name)).toEqual([
    "check_a.py::it_works",
    "check_a.py::Case::test_shared",
    "check_a.py::TestPlain::test_a",
  ]);
});

test("a user's table describes a framework, installed or the project's own, and a bad one is named", async () => {
  const table = `[tool.pyglass.frameworks.Acme.names]
"acme.App" = { gives = "object" }
"acme.App.page" = { registers = "route", decorates = true, on = "self", key = [0], method = "GET" }
"own.job" = { registers = "task", decorates = true }
"acme.Plugin" = { hooks = "on_*", isClosed = true, why = "an event arrives" }
`;
  const source = `import acme, own
app = acme.App()
@app.page("/home")
def home(): return Mine()
@own.job
def nightly(): ...
class Mine(acme.Plugin):
    def on_start(self): ...
    def other(self): ...
`;
  const files = { "a.py": source, "own.py": "def job(f): return f\n" };
  const { entries, callers, unused } = application({ ...files, "pyproject.toml": table });
  expect(await entries()).toEqual(["route GET /home -> home", "task a.nightly -> nightly"]);
  expect(await callers("on_start")).toEqual(["a.py:7 resolved Acme"]);
  expect(await unused()).toEqual(["unused Mine.other"]);
  const bad = application({ ...files, "pyproject.toml": table.replace('"task"', '"job"') });
  const [problem] = await bad.engine.safety.configurationProblems("/project/a.py");
  expect(problem.message).toMatch(
    /"Acme" has a "names" that has a "own.job" that has a "registers" that must be one of/,
  );
});
