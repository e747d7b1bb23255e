/** `pyglass mcp`, through the SDK's own client. It needs `npm run build`. */
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { ListRootsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { afterAll, expect, test } from "vitest";
import { env, project, zip } from "../support/command";

const { folder, path } = project({
  "app/cart.py": "class Cart:\n    def total(self):\n        return len([])\ndef dead(): ...\n",
  "app/web.py": `from flask import Flask
from cart import Cart
app = Flask(__name__)
@app.get("/total")
def show():
    return Cart().total()
`,
  "app/test_web.py": "from web import show\ndef test_show():\n    show()\n",
  "app/job.py": `def step(): ...\nprint("start")\n${"step()\n".repeat(600)}`,
  "app/mill-1.0.zip": zip({ "mill-1.0/setup.py": "import os\nos.system('date')\n" }),
  "app/.venv/pyvenv.cfg": "",
  "app/.venv/lib/python3.11/site-packages/way_out.pth": "../../../../../private\n",
  "private/secret.py": "def secret(): ...\n",
  "pyproject.toml": '[tool.pyglass.severity]\noutput = "off"\n',
  "other/elsewhere.py": "def elsewhere(): ...\n",
});
symlinkSync(path("private/secret.py"), path("app/linked.py"));
symlinkSync(path("private"), path("app/linked"));

const clients: Client[] = [];
afterAll(() => Promise.all(clients.map((each) => each.close())));

async function connect(args: string[], roots?: string[]) {
  const client = new Client(
    { name: "test", version: "1" },
    { capabilities: roots && { roots: { listChanged: true } } },
  );
  if (roots)
    client.setRequestHandler(ListRootsRequestSchema, () => ({
      roots: roots.map((each) => ({ uri: pathToFileURL(each).href })),
    }));
  clients.push(client);
  await client.connect(
    new StdioClientTransport({
      command: process.execPath,
      args: [env.CLI, "mcp", ...args],
      cwd: folder,
      env: { PYGLASS_NO_CACHE: "1" },
    }),
  );
  const ask = async (name: string, input = {}) => {
    const { content, isError } = await client.callTool({ name, arguments: input });
    return (isError ? "Error: " : "") + (content as { text: string }[])[0].text;
  };
  return { client, ask };
}

const { client, ask } = await connect(["app"]);

const QUESTIONS: [string, object, string][] = [
  ["outline", { paths: ["cart.py"] }, "def total(self)"],
  ["callers", { name: "Cart.total" }, "\nweb.py\n  6  show  return Cart().total()"],
  ["callees", { name: "Cart.total" }, "len → builtins.len"],
  ["implementors", { name: "tot*" }, "cart.py\n  2  def total(self)"],
  ["reach", { name: "Cart.total" }, "From the route GET /total"],
  ["impact", { subjects: ["cart.py:3"], tests: true }, "test_web.py::test_show"],
  ["trace", { module: "job" }, "Importing job prints"],
  ["check", {}, "job.py:2:1: warning: prints when imported"],
  ["unused", {}, "dead"],
  ["vet", { path: "mill-1.0.zip" }, "starts a process"],
];

test("the tools are described, and only read", async () => {
  const { tools } = await client.listTools();
  expect(tools.map(({ name }) => name).sort()).toEqual(QUESTIONS.map(([name]) => name).sort());
  for (const tool of tools)
    expect(tool).toMatchObject({ description: expect.any(String), annotations: { readOnlyHint: true } });
});

test.each(QUESTIONS)("%s answers", async (name, input, part) => expect(await ask(name, input)).toContain(part));

test("a typo gets near names, and bad input an error", async () => {
  expect(await ask("callers", { name: "totl" })).toContain("did you mean cart.Cart.total?");
  expect(await ask("outline", { paths: ["gone.py"] })).toBe("Error: gone.py: it does not exist");
  expect(await ask("callers", {})).toMatch(/^Error: .*name/s);
});

test("a long answer comes in pages, which together hold each row once", async () => {
  const pages = [await ask("callers", { name: "step" })];
  while (pages.at(-1)!.includes("Ask again"))
    pages.push(await ask("callers", { name: "step", page: pages.length + 1 }));
  expect(pages.length).toBeGreaterThan(1);
  expect(pages.filter((page) => page.length > 7000 || !page.startsWith("job.step is used in 600 places"))).toEqual([]);
  expect(pages[1]).toContain("\njob.py (continued)\n");
  expect(
    pages
      .join("\n")
      .match(/^ +\d+/gm)!
      .map(Number),
  ).toEqual(Array.from({ length: 600 }, (_, index) => index + 3));
  expect(await ask("callers", { name: "step", page: 99 })).toMatch(/^Error: there is no page 99/);
});

test("each answer is for the disk as it is, however soon after a change", async () => {
  const places = async () => /used in (\d+)/.exec(await ask("callers", { name: "Cart.total" }))![1];
  const call = "from cart import Cart\nCart().total()\n";
  mkdirSync(path("app/new/deep"), { recursive: true });
  writeFileSync(path("app/new/deep/more.py"), call);
  expect(await places()).toBe("2");
  writeFileSync(path("app/new/deep/more.py"), call + call);
  expect(await places()).toBe("3");
  rmSync(path("app/new"), { recursive: true });
  expect(await places()).toBe("1");
});

test("nothing outside the roots is read: by a path, a link or a .pth file", async () => {
  for (const written of ["../private/secret.py", path("private")])
    expect(await ask("outline", { paths: [written] })).toMatch(/^Error: .*outside the roots/);
  expect(await ask("vet", { path: "../private" })).toMatch(/^Error: .*outside the roots/);
  expect(await ask("trace", { module: "../private/secret.py" })).toMatch(/^Error: .*outside the roots/);
  writeFileSync(path("app/user.py"), "from secret import secret\nsecret()\n");
  for (const paths of [["linked.py"], ["linked"], ["linked/secret.py"], undefined])
    expect(await ask("outline", { paths })).not.toContain("def secret");
  expect(await ask("outline", { paths: ["linked.py"] })).toContain("a link that leads out of the roots");
  expect(await ask("implementors", { name: "secret" })).not.toContain("secret.py");
});

test("without roots of its own it follows the client's", async () => {
  const roots = [path("other")];
  const following = await connect([], roots);
  expect(await following.ask("outline")).toMatch(/^1 module.*def elsewhere/s);
  roots[0] = path("private");
  await following.client.sendRootsListChanged();
  expect(await following.ask("outline")).toMatch(/^1 module.*def secret/s);
});

test("an argument that a tool does not have is an error", async () =>
  expect(await ask("outline", { path: "cart.py" })).toMatch(/^Error: .*"path"/s));

test("pages of two different answers are not joined", async () => {
  const write = (calls: number) => writeFileSync(path("app/long.py"), `def hop(): ...\n${"hop()\n".repeat(calls)}`);
  write(600);
  await ask("callers", { name: "hop" });
  write(500);
  expect(await ask("callers", { name: "hop", page: 2 })).toMatch(/^Error: .*start again with page: 1/);
  await ask("callers", { name: "hop", page: 1 });
  expect(await ask("callers", { name: "hop", page: 2 })).toContain("Page 2 of");
});

test("a question about a file that is no module leaves no mark on later answers", async () => {
  writeFileSync(path("app/logo.png"), "\0");
  const before = await ask("unused");
  expect(await ask("outline", { paths: ["logo.png"] })).toContain("logo.png: it is a binary file");
  expect(await ask("outline", { paths: ["mill-1.0.zip"] })).toMatch(/^Error: mill-1.0.zip: it is an archive/);
  expect(await ask("unused")).toBe(before);
});

test("of the client's roots it takes those that are folders, and looks again while there is none", async () => {
  const following = await connect([], [path("other/elsewhere.py"), path("later")]);
  expect(await following.ask("outline")).toMatch(/^Error: none of the client's roots is a folder/);
  mkdirSync(path("later"));
  writeFileSync(path("later/late.py"), "def late(): ...\n");
  expect(await following.ask("outline")).toMatch(/^1 module.*def late/s);
});
