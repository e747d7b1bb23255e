import fc from "fast-check";
import { expect, test } from "vitest";
import { changesBetween, changesInDiff } from "../../src/features/application/changes";
import { PathPattern, readingsOf } from "../../src/graph/frameworks/paths";
import { GAP } from "../../src/graph/frameworks/sketches";
import { application } from "./support";

const SITE = {
  "urls.py": `from django.urls import path
import views
urlpatterns = [
    path("books/<int:pk>/", views.book, name="book"),
    path("books/<int:pk>/lend/", views.lend),
    path("old/", views.old),
]
`,
  "views.py": `from django.shortcuts import redirect, render
LIMIT = 3
class Book:
    cover = "red"
    def title(self): ...
def book(request, pk):
    # The page.
    return render(request, "book.html", {"book": Book()})
def lend(request, pk): return LIMIT
def old(request): return redirect("book", 1)
print("loaded")
`,
  "templates/book.html": "{{ book.title }}",
  "test_views.py": `from django.test import TestCase
from django.urls import reverse
class Views(TestCase):
    def setUp(self):
        self.url = "/books/%s/" % self.pk
    def get(self, url):
        return self.client.get(url)
    def test_book(self): self.client.get(self.url + "?a=1")
    def test_reverse(self): self.get(reverse("book", args=[1]))
    def test_lend(self): self.get(f"{self.url}lend/")
    def test_old(self): self.client.get("/old/")
    def test_followed(self): self.client.get("/old/", follow=True)
    def test_nothing(self): ...
`,
};
const OF_BOOK = ["test_book", "test_followed", "test_reverse"];

test("a request leads to its view, through set-up, helpers, names of routes and redirects that are followed", async () => {
  const { tests } = application(SITE);
  expect((await tests("Book.title")).sort()).toEqual(OF_BOOK);
  expect(await tests("lend")).toEqual(["test_lend"]);
});

test("an address that is not known selects the test for every route, and says so", async () => {
  const { changed } = application({
    ...SITE,
    "test_any.py": "import os\ndef test_any(client): client.get(os.environ['URL'])\n",
  });
  expect(await changed("views.py", 9)).toEqual({
    tests: ["test_any", "test_lend"],
    reasons: ["a request's address is not known, so it may take any route"],
  });
});

test("constants, class attributes, top-level code, templates and other files count; a comment does not", async () => {
  const { changed } = application({ ...SITE, "data.json": "{}", "README.md": "" });
  expect((await changed("views.py", 2)).tests).toEqual(["test_lend"]);
  expect((await changed("views.py", 4)).tests).toEqual(OF_BOOK);
  expect((await changed("views.py", 7)).tests).toEqual([]);
  expect((await changed("views.py", 11)).tests).toEqual([...OF_BOOK, "test_lend", "test_old"].sort());
  expect((await changed("urls.py", 5)).tests).toContain("test_lend");
  expect((await changed("templates/book.html", 1)).tests).toEqual(OF_BOOK);
  expect((await changed("data.json", 1)).tests).toHaveLength(6);
  expect((await changed("README.md", 1)).tests).toEqual([]);
});

test("what names a deleted function is selected, and removed lines count for the function that held them", async () => {
  const { changed } = application({
    "a.py": "def kept():\n    return 1\ndef caller():\n    return gone()\n",
    "test_a.py": "import a\ndef test_kept(): a.kept()\ndef test_caller(): a.caller()\n",
  });
  expect((await changed("a.py", 3, 2, ["def gone():", "    return 2"])).tests).toEqual(["test_caller"]);
  expect((await changed("a.py", 2, 1, ["    check()"])).tests).toEqual(["test_kept"]);
  expect((await changed("b.py", 1, 0, ["def gone():", "    return 2"])).tests).toEqual(["test_caller"]);
});

test("a runner's words lead to their command, from cases, fixtures and lists that grow", async () => {
  const { tests } = application({
    "tool.py": `import click
@click.group()
def cli(): ...
@cli.command()
def add(): ...
@cli.command()
def drop_all(): ...
@cli.command()
def show(): ...
`,
    "test_tool.py": `import pytest
from click.testing import CliRunner
from tool import cli
def run(*words): CliRunner().invoke(cli, words)
def test_add(): run("--quiet", "add", "show")
@pytest.mark.parametrize("name, n", [("add", 1), ("drop-all", 2)])
def test_both(name, n): CliRunner().invoke(cli, [name])
def test_grown():
    words = ["show"]
    for each in range(3): words += [each]
    CliRunner().invoke(cli, words)
`,
  });
  expect(await tests("add")).toEqual(["test_add", "test_both"]);
  expect(await tests("drop_all")).toEqual(["test_both"]);
  expect(await tests("show")).toEqual(["test_grown"]);
});

test("a method counts where its class is in play, and a callback for the test that passes it", async () => {
  const { tests } = application({
    "a.py": `class Cat:
    def speak(self): ...
class Dog:
    def speak(self): ...
def talk(pet): pet.speak()
def apply(action): action()
def left(): ...
def right(): ...
def at_import(): ...
at_import()
`,
    "conftest.py": "import a, pytest\n@pytest.fixture(autouse=True)\ndef always(): prepare()\ndef prepare(): ...\n",
    "test_a.py":
      "from a import *\ndef test_cat(): talk(Cat()); apply(left)\ndef test_dog(): talk(Dog()); apply(right)\n",
  });
  expect(await tests("Cat.speak")).toEqual(["test_cat"]);
  expect(await tests("right")).toEqual(["test_dog"]);
  expect(await tests("prepare")).toEqual(["test_cat", "test_dog"]);
  expect(await tests("at_import")).toEqual(["test_cat", "test_dog"]);
});

test("more tests than one pass holds are told apart", async () => {
  const numbers = [...Array(1100).keys()];
  const { tests } = application({
    "a.py": "def even(): ...\ndef odd(): ...\n",
    "test_a.py": `import a\n${numbers.map((at) => `def test_${at}(): a.${at === 1050 ? "odd" : "even"}()\n`).join("")}`,
  });
  expect(await tests("even")).toEqual(numbers.filter((at) => at !== 1050).map((at) => `test_${at}`));
});

test("a path takes a request if it takes some text that the request's gaps stand for", () => {
  const segment = fc.constantFrom("a", "b", "<x>");
  fc.assert(
    fc.property(
      fc.array(segment, { maxLength: 4 }),
      fc.array(fc.constantFrom("a", "b", GAP), { maxLength: 4 }),
      (route, request) => {
        const [strict, loose] = readingsOf(`/${request.join("/")}`).map((each) =>
          new PathPattern(route.join("/")).accepts(each),
        );
        const fitsWith = (isGapAny: boolean) =>
          route.length === request.length &&
          route.every((each, at) => each === "<x>" || each === request[at] || (isGapAny && request[at] === GAP));
        expect([strict, loose]).toEqual([fitsWith(false), fitsWith(true)]);
      },
    ),
    { seed: 12, numRuns: 500 },
  );
});

test("a diff gives the lines as they are now, with what was removed", () => {
  const diff = `diff --git a/a.py b/a.py
--- a/a.py
+++ b/a.py
@@ -1,4 +1,3 @@
 one
-two
+2
 three
-four
@@ -9 +7,0 @@
-nine
diff --git a/old.py b/new.py
similarity index 100%
rename from old.py
rename to new.py
`;
  expect(
    changesInDiff(diff, (path) => path).map(({ path, first, last, removed }) => [path, first, last, ...removed]),
  ).toEqual([
    ["b/a.py", 1, 1, "two"],
    ["b/a.py", 3, 2, "four"],
    ["b/a.py", 7, 6, "nine"],
    ["a/old.py", 0, Infinity],
    ["b/new.py", 0, Infinity],
  ]);
  expect(changesBetween("a", "x\r\ny\r\nz\r\n", "x\nz\n")).toEqual([{ path: "a", first: 1, last: 0, removed: ["y"] }]);
  expect(() => changesInDiff("hello\n", (path) => path)).toThrow("no unified diff");
});

test.each([
  ["a binary patch", "diff --git a/x y.bin b/x y.bin\nindex 1..2 100644\nGIT binary patch\nliteral 2\n", ["b/x y.bin"]],
  ["CRLF", "diff --git a/x.bin b/x.bin\r\nBinary files a/x.bin and b/x.bin differ\r\n", ["b/x.bin"]],
  ["a quoted name", 'diff --git "a/\\303\\251.py" "b/\\303\\251.py"\nnew file mode 100644\n', ["b/é.py"]],
  ["GNU diff", "Binary files old/x.bin and new/x.bin differ\n", ["new/x.bin"]],
  ["a new mode alone", "diff --git a/m.py b/m.py\nold mode 100644\nnew mode 100755\n", []],
])("a file with no lines to show counts whole: %s", (_, diff, paths) => {
  expect(changesInDiff(diff, (path) => path).map(({ path }) => path)).toEqual(paths);
});
