/** Clicks through the packaged extension in real VS Code, in Restricted Mode. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { copyExample, Workbench } from "./workbench.mjs";

const soon = { timeout: 20_000 };
let example: ReturnType<typeof copyExample>;
let code: Workbench;

const RISKY = ["name", "street", "town", "country", "phone", "mail"];

beforeAll(async () => {
  example = copyExample();
  const write = (name: string, text: string) => {
    mkdirSync(join(example.scratch, name, ".."), { recursive: true });
    writeFileSync(join(example.scratch, name), text);
  };
  write(
    "bookshop/scripts/risky.py",
    `${RISKY.map((name) => `${name} = input()\n`).join("")}\n\ndef greet():\n    return ${RISKY.join(", ")}\n`,
  );
  write("bookshop/scripts/refused.py", '__all__ = ["name"]\nname = input()\n');
  write(
    "bookshop/scripts/[odd](command:pyglass.open).py",
    'def odd():\n    "[doc](command:pyglass.open) <b>"\nodd()\n',
  );
  const callers = Array.from({ length: 320 }, (_, n) => `def user${n}(): popular()\n`).join("");
  write("bookshop/scripts/crowd.py", `def popular(): ...\n\n${callers}`);
  write("bookshop/scripts/test_crowd.py", "import crowd\ndef test_popular(): crowd.popular()\n");
  write(
    "bookshop/scripts/web.py",
    'import flask\napp = flask.Flask("")\ndef stock(): ...\n@app.get("/stock")\ndef show(): return stock()\ndef forgotten(): ...\n',
  );
  write("outside/secret.py", "");
  write("bookshop/.vscode/settings.json", JSON.stringify({ "pyglass.searchPaths": ["../outside"] }));
  code = await Workbench.start({ viewport: { width: 1400, height: 1100 } });
  await code.openFolder(example.folder);
  await code.showSidebar();
});

beforeEach(async ({ task, onTestFailed }) => {
  onTestFailed(
    async () => void (await code.page.screenshot({ path: `out/failures/${task.name.replace(/\W+/g, "-")}.png` })),
  );
  await code.page.keyboard.press("Escape");
});

afterAll(async () => {
  await code?.stop();
  example?.remove();
});

const cursor = () => code.page.locator("#status\\.editor\\.selection").innerText();
const squiggles = () => code.page.locator(".editor-group-container.active .squiggly-warning").count();
const chooseFirst = async (line: number, title: string) => {
  expect(await (await code.quickFixes(line)).first().innerText()).toContain(title);
  await code.page.keyboard.press("Enter");
};

test("the sidebar leads from a package to a call site, and stays open through an edit", async () => {
  await code.expand("Modules", "shop", "prices.py", "shipping", "Call sites");
  await code.row("Modules", "total").click();
  await expect.poll(cursor, soon).toBe("Ln 9, Col 28 (8 selected)");
  await code.goTo(4, 1);
  await code.page.keyboard.insertText("def quote(): shipping(1)");
  await expect
    .poll(() => code.rows("Modules").allInnerTexts().then(String), soon)
    .toMatch(/quote\s*resolved · def quote\(\): shipping\(1\)/);
  await code.command("File: Revert File");
});

test("the tree follows the cursor, and badges a module that acts on import", async () => {
  await code.openFile("report.py");
  await expect
    .poll(() => code.view("Modules").locator(".monaco-list-row.selected").innerText(), soon)
    .toMatch(/report\.py\s*acts on import/);
});

test("a hover's links open a caller, and all of them", async () => {
  await code.openFile("prices.py");
  await (await code.hover(8, 7, "3 call sites")).getByText("total", { exact: true }).click();
  await expect.poll(cursor, soon).toBe("Ln 8, Col 21 (8 selected)");
  await (await code.hover(8, 15, "3 call sites")).getByText("Show all").click();
  await expect
    .poll(() => code.rows("Browser").locator(".label-name").allInnerTexts(), soon)
    .toEqual(["table", "report", "total"]);
});

test("a hover shows a link in a file's name or a docstring as text", async () => {
  await code.palette("odd", "odd");
  await code.page.locator(".tab.active", { hasText: "odd" }).waitFor();
  const hover = await code.hover(1, 6, "[doc](command:pyglass.open) <b>");
  expect(await hover.locator("a[data-href]").allInnerTexts()).toEqual([
    expect.stringContaining("[odd](command:pyglass.open)"),
    "Show all",
    "1 implementor",
  ]);
});

test("the Browser takes a pattern, and copies its results", async () => {
  await code.command("Pyglass: Find Implementors");
  await code.page.locator(".quick-input-title", { hasText: "Implementors of" }).waitFor();
  await code.pick("ch*e", "everything with this name");
  await code.row("Browser", "EReader.charge").waitFor();
  await code.command("Pyglass: Copy Results as Text");
  await expect
    .poll(() => code.page.evaluate("navigator.clipboard.readText()"), soon)
    .toMatch(/^Implementors of ch\*e\n4 definitions.\n[^]*Card.charge.*payments.py:15/);
});

test("the Browser names its subject, hides the tests, steps back to its last row, and starts a new answer at the top", async () => {
  await code.command("Pyglass: Find Senders");
  await code.page.locator(".quick-input-title", { hasText: "Senders of" }).waitFor();
  await code.pick("popular()", "everything with this name");
  await code.view("Browser").getByText("Senders of popular: 321 call sites (1 in tests).").waitFor();
  await code.row("Browser", "In tests").waitFor();
  await code.command("Pyglass: Hide Callers in Tests");
  await code.row("Browser", "In tests").waitFor({ state: "detached" });
  await code.command("Pyglass: Previous Result");
  await expect.poll(cursor, soon).toMatch(/^Ln 322,/);
  await code.command("Pyglass: Show Callers in Tests");
  const topRow = code.view("Browser").locator('.monaco-list-row[data-index="0"]');
  await topRow.waitFor({ state: "detached" });
  await code.command("Pyglass: Find Implementors");
  await code.page.locator(".quick-input-title", { hasText: "Implementors of" }).waitFor();
  await code.pick("user*", "everything with this name");
  await topRow.waitFor();
});

test("a warning appears as one types, and the quick fix guards it", async () => {
  await code.openFile("weekly.py");
  await code.goTo(8, 1);
  await code.page.keyboard.insertText("weekly([])");
  await expect.poll(squiggles, soon).toBe(1);
  await code.hover(8, 2, "prints when imported: weekly → report → print");
  await code.page.keyboard.press("Escape");
  await chooseFirst(8, "Guard with");
  await expect.poll(squiggles, soon).toBe(0);
  await code.page.keyboard.press("ControlOrMeta+S");
  await expect
    .poll(() => readFileSync(join(example.folder, "scripts/weekly.py"), "utf8"), soon)
    .toMatch(/\nif __name__ == "__main__":\n {4}weekly\(\[\]\)\n?$/);
});

test("a risky fix is previewed with its risk, and a refused one says why", async () => {
  await code.openFile("risky.py");
  await expect.poll(squiggles, soon).toBe(RISKY.length);
  const diff = code.page.locator(".monaco-diff-editor");
  const risks = code.page.locator(".monaco-diff-editor .review-comment");
  const button = (name: string) => code.page.locator(".editor-actions").getByRole("button", { name });
  const preview = async () => {
    await code.command("Pyglass: Guard Top-Level Code");
    await risks.filter({ hasText: /Risk 1 of 6.*greet\(\) reads name/s }).waitFor();
  };
  await preview();
  await expect.poll(() => risks.count(), soon).toBe(RISKY.length);
  await code.page.screenshot({ path: "out/risky-fix.png" });
  await code.command("View: Close Editor");
  await diff.waitFor({ state: "detached" });
  await preview();
  await button("Discard").click();
  await diff.waitFor({ state: "detached" });
  expect(await code.editorText()).not.toContain("__main__");
  await preview();
  await button("Apply Anyway").click();
  await diff.waitFor({ state: "detached" });
  await expect.poll(() => code.editorText(), soon).toMatch(/^if __name__ == "__main__":\n {4}name = input/);
  await code.command("File: Revert File");
  await code.openFile("refused.py");
  await expect.poll(squiggles, soon).toBe(1);
  expect((await (await code.quickFixes(2)).allInnerTexts()).join()).toMatch(/Cannot be guarded: .*__all__/);
});

test("the graph expands, filters, and opens a node from the keyboard", async () => {
  await code.openFile("orders.py");
  await code.goTo(12, 6);
  await code.command("Pyglass: Show Call Graph");
  const node = (name: string) => code.webview.locator(`.node[aria-label^="${name},"]`);
  await node("total").locator(".toggle").click();
  await node("with_vat").waitFor();
  await code.webview.getByLabel("possible").uncheck();
  await node("print_receipt").waitFor({ state: "detached" });
  await node("checkout").focus();
  await code.page.keyboard.press("ArrowLeft");
  await code.page.keyboard.press("Enter");
  await code.page.locator(".monaco-breadcrumbs", { hasText: "place_order" }).waitFor();
  await code.command("View: Close All Editors");
});

test("the graph keeps its focus through a fold and a check box", async () => {
  await code.openFile("crowd.py");
  await code.goTo(1, 6);
  await code.command("Pyglass: Show Call Graph");
  const focused = (label: string) => code.webview.locator(`.node[aria-label^="${label},"]:focus`).waitFor();
  await code.webview.locator(".node.fold").focus();
  await code.page.keyboard.press("Enter");
  await focused("24 fewer callers");
  await code.page.keyboard.press("Enter");
  await focused("309 more callers");
  await code.webview.getByLabel("by name").click();
  await focused("309 more callers");
  expect(await code.webview.locator(".toggle").count()).toBe(0);
  await code.command("View: Close All Editors");
});

test("Definitions Only highlights its markers", async () => {
  await code.openFile("report.py");
  await code.command("Pyglass: Show Definitions Only");
  // Without the grammar, the whole comment would be one token.
  await code.page.locator(".view-line span span").getByText("removed:", { exact: true }).first().waitFor();
});

test("a warning's code opens its page, rendered", async () => {
  await code.openFile("legacy.py");
  await (await code.hover(6, 2, "prints when imported")).getByText("import-side-effect").click();
  await code.page.locator(".tab", { hasText: "Preview import-side-effect.md" }).waitFor();
  await code.webview.getByRole("heading", { name: "import-side-effect" }).waitFor();
  await code.command("View: Close All Editors");
});

test("an untrusted workspace's settings do not lead outside it", async () => {
  await code.page.locator(".statusbar").getByText("Restricted Mode").waitFor();
  await code.command("Pyglass: Show Index Status");
  await code.page.locator(".output-view .view-line", { hasText: /Libraries.are.read.from:.none/ }).waitFor();
});

test("an entry point is found by a part of its path, and unused code is listed and faded", async () => {
  await code.command("Pyglass: Go to Entry Point");
  await code.pick("/sto", "GET /stock");
  await code.row("Browser", "stock").waitFor();
  await code.command("Pyglass: What Does Changing This Reach");
  await code.row("Browser", "GET /stock").waitFor();
  await code.command("Pyglass: Find Unused Code");
  await code.row("Unused Code", "Unused").waitFor();
  await code.command("Pyglass: Fade Unused Code");
  await code.page.locator(".squiggly-inline-unnecessary", { hasText: "forgotten" }).waitFor();
});
