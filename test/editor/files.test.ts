/** In real VS Code: what is on the disk after a command, and what the views say after the disk has changed. */
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { Workbench } from "./workbench.mjs";

const soon = { timeout: 20_000 };
const GUARD = 'if __name__ == "__main__":';
const LIBRARY = "def work():\n    pass\n\n\ndef again():\n    work()\n";
const SCRIPTS = Array.from({ length: 200 }, (_, index) => `many/s${String(index).padStart(3, "0")}.py`);
const CELLS = ["# Title", "import lib", "x = 1\nlib.work()", "y = 2"];
let folder: string;
let code: Workbench;

const read = (name: string) => readFileSync(join(folder, name), "utf8");
function write(name: string, content: string | Uint8Array) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), content);
}

const toast = (text: string | RegExp) => code.page.locator(".notification-toast", { hasText: text });
const problems = async () => String(await code.page.locator(".markers-panel .monaco-list-row").allInnerTexts());
const tabs = () => code.page.locator(".tab .label-name").allInnerTexts();
/** The Browser's message, after the question with which it starts. */
const browserSays = async () =>
  (await code.view("Browser").locator(".message").innerText()).replace(/^Senders of \S+: /, "");
const focusedCell = () =>
  code.page.locator(".notebook-editor .code-cell-row.focused .view-lines").first().innerText({ timeout: 5000 });

async function showSendersOfWork() {
  await code.openFile("lib.py");
  await code.goTo(1, 6);
  await code.command("Pyglass: Show Senders");
}

async function guardFolder(name: string, ticked: number) {
  await code.page.locator(".explorer-folders-view").getByText(name, { exact: true }).click({ button: "right" });
  await code.chooseFromMenu("Pyglass", "Guard All Scripts");
  await code.page.locator(".quick-input-count", { hasText: `${ticked} Selected` }).waitFor();
  await code.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
}

beforeAll(async () => {
  folder = realpathSync(mkdtempSync(join(tmpdir(), "pyglass-")));
  for (const name of [...SCRIPTS, "single/only.py", "outside.py"]) write(name, `print("${name}")\n`);
  write("many/z_risky.py", "name = input()\n\n\ndef greet():\n    return name\n");
  write("lib.py", LIBRARY);
  write("pyproject.toml", "# tool.pyglass: script\n[tool.pyglass]\nscripts = ['tols/*.py']\nscript = 1\n");
  write("broken.ipynb", "{");
  write(".gitignore", "made.py\n");
  write("made.py", "");
  const cells = CELLS.map((source, index) =>
    index === 0
      ? { cell_type: "markdown", metadata: {}, source }
      : { cell_type: "code", metadata: {}, outputs: [], execution_count: null, source },
  );
  write("Notes.IPYNB", JSON.stringify({ nbformat: 4, nbformat_minor: 2, metadata: {}, cells }));
  code = await Workbench.start({
    viewport: { width: 1400, height: 1000 },
    settings: { "window.dialogStyle": "custom" },
  });
  await code.openFolder(folder);
  await code.showSidebar();
});

beforeEach(async ({ task, onTestFailed }) => {
  onTestFailed(
    async () => void (await code.page.screenshot({ path: `out/failures/${task.name.replace(/\W+/g, "-")}.png` })),
  );
  await code.page.keyboard.press("Escape");
  await code.command("Notifications: Clear All Notifications");
  await code.command("View: Close All Editors");
});

afterAll(async () => {
  await code?.stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

test("the mistakes of a closed pyproject.toml are listed unasked, each on its line", async () => {
  await code.command("View: Focus Problems");
  await expect.poll(problems, soon).toMatch(/"script" is no setting[^]*Ln 4[^]*matches no file[^]*Ln 3/);
});

test("a notebook opened from a result keeps its cell numbers, and forgets a change that is not saved", async () => {
  await showSendersOfWork();
  await code.expand("Browser", "Notes");
  const call = code.row("Browser", "lib.work()");
  await call.click();
  await expect.poll(focusedCell, soon).toContain("lib.work()");
  await code.command("Pyglass: Copy Results as Text");
  await expect.poll(() => code.page.evaluate("navigator.clipboard.readText()"), soon).toContain("Notes.IPYNB:cell 3:2");
  await code.page.locator(".notebook-editor .view-line", { hasText: "lib.work()" }).click();
  await code.command("Notebook: Delete Cell");
  await expect.poll(browserSays, soon).toBe("1 call site.");
  await code.command("View: Close Editor");
  await code.page.getByRole("button", { name: "Don't Save" }).click();
  await expect.poll(browserSays, soon).toBe("2 call sites.");
  await code.row("Browser", "Notes").click();
  await expect.poll(focusedCell, soon).toContain("lib.work()");
  await code.page.locator(".notebook-editor .view-line", { hasText: /y.=.2/ }).click();
  await code.page.keyboard.press("End");
  await code.page.keyboard.insertText("0");
  await code.page.keyboard.press("ControlOrMeta+S");
  await expect
    .poll(
      () => JSON.parse(read("Notes.IPYNB")).cells.map(({ source }: { source: string[] }) => [source].flat().join("")),
      soon,
    )
    .toEqual(CELLS.with(3, "y = 20"));
});

test("a notebook that was opened and closed before, and is shown from behind another tab, forgets a change too", async () => {
  await showSendersOfWork();
  await code.expand("Browser", "Notes");
  await code.row("Browser", "lib.work()").dblclick();
  await expect.poll(focusedCell, soon).toContain("lib.work()");
  await code.page.locator(".tab", { hasText: "Notes.IPYNB" }).dblclick();
  await code.openFile("lib.py");
  await code.row("Browser", "lib.work()").click();
  await code.page.locator(".notebook-editor .view-line", { hasText: "lib.work()" }).click();
  await code.command("Notebook: Delete Cell");
  await expect.poll(browserSays, soon).toBe("1 call site.");
  await code.command("View: Close Editor");
  await code.page.getByRole("button", { name: "Don't Save" }).click();
  await expect.poll(browserSays, soon).toBe("2 call sites.");
});

// A notebook that is still loaded would give Peek its real cell, and the tab that cell's name.
test("Peek shows a closed notebook's cell, and opens the notebook there", async () => {
  await code.openFile("lib.py");
  await code.goTo(1, 6);
  await code.command("Peek References");
  const rows = code.page.locator(".peekview-widget .ref-tree .monaco-list-row");
  await rows.filter({ hasText: "Notes.IPYNB" }).click();
  await rows.filter({ hasText: "lib.work()" }).click();
  await code.page.locator(".peekview-widget .preview .view-line", { hasText: "lib.work()" }).waitFor();
  await rows.filter({ hasText: "lib.work()" }).dblclick();
  await expect.poll(focusedCell, soon).toContain("lib.work()");
  await expect.poll(async () => (await tabs()).filter((name) => name !== "lib.py"), soon).toEqual(["Notes.IPYNB"]);
});

test("the graph opens the calling cell", async () => {
  await code.openFile("lib.py");
  await code.goTo(1, 6);
  await code.command("Pyglass: Show Call Graph");
  await code.webview.locator('.node[aria-label^="Notes,"]').click();
  await expect.poll(focusedCell, soon).toContain("lib.work()");
});

test("a wheel of the workspace's own code adds no callers, and its verdict follows a rebuild", async () => {
  const build = (extra: string) => write("lib-1.whl", zipSync({ "lib.py": strToU8(LIBRARY + extra) }));
  build("");
  await showSendersOfWork();
  await code.command("Pyglass: Open Wheel");
  await code.page.locator(".quick-input-list .monaco-list-row", { hasText: "lib-1.whl" }).click();
  const verdict = () => code.row("Modules", "Runs on import").innerText();
  await expect.poll(verdict, soon).toContain("no warning in 1 module");
  await code.row("Modules", "lib.py").click();
  build("print(work())\nimport os; os.system('a\u202eb')\n");
  await expect.poll(verdict, soon).toContain("2 warnings in 1 module");
  await code.expand("Modules", "Runs on import");
  // The mark that reverses text is spelled out, or it would turn the rest of the row round.
  await code.row("Modules", "a\\u202eb").waitFor();
  await expect.poll(() => code.editorText(), soon).toContain("print(work())");
  await expect.poll(browserSays, soon).toBe("2 call sites.");
});

test("two versions of a wheel are compared, and a change opens the diff at its definition", async () => {
  write("lib-2.whl", zipSync({ "lib.py": strToU8(LIBRARY.replace("again()", "again(times)")) }));
  await code.row("Modules", "lib-1.whl").click({ button: "right" });
  await code.chooseFromMenu("Compare with Another Version");
  await code.pick("Another wheel");
  await code.page.locator(".quick-input-list .monaco-list-row", { hasText: "lib-2.whl" }).click();
  await code.row("Browser", "Breaking").waitFor();
  await code.row("Browser", "again").click();
  await code.page.locator(".monaco-diff-editor .view-line", { hasText: "again(times)" }).waitFor();
  expect(await code.page.locator("#status\\.editor\\.selection").innerText()).toMatch(/^Ln 5,/);
});

test("the Browser follows a file that moves under its open tab, and says when it is gone", async () => {
  await showSendersOfWork();
  await expect.poll(browserSays, soon).toBe("2 call sites.");
  renameSync(join(folder, "lib.py"), join(folder, "moved.py"));
  await expect.poll(browserSays, soon).toBe("Moved to moved.py. 1 call site, 1 by name.");
  rmSync(join(folder, "moved.py"));
  await expect.poll(browserSays, soon).toBe("This definition is gone.");
});

test("Guard All saves 200 files, open or not, counts only their folder, and can be undone", async () => {
  await code.openFile("s007.py");
  // A reveal that is already on its way would bring our sidebar back.
  await code.view("Modules").locator(".monaco-list-row.selected", { hasText: "s007.py" }).waitFor();
  await code.page.locator('.activitybar a[aria-label^="Explorer"]').click();
  await code.command("Collapse Folders in Explorer");
  await guardFolder("many", 200);
  const report = toast("Guarded and saved 200 files. Left: 1 warning in 1 file.");
  await report.waitFor();
  expect(SCRIPTS.map(read)).toEqual(SCRIPTS.map((name) => `${GUARD}\n    print("${name}")\n`));
  expect([read("outside.py"), await tabs()]).toEqual(['print("outside.py")\n', ["s007.py"]]);
  await report.getByRole("button", { name: "Undo" }).click();
  await toast("Restored 200 files.").waitFor();
  expect(SCRIPTS.map(read)).toEqual(SCRIPTS.map((name) => `print("${name}")\n`));
  rmSync(join(folder, "many"), { recursive: true });
});

test("Guard All says which statement keeps a file from being guarded", async () => {
  write("left/ask.py", "print(1)\nname = input()\n\n\ndef greet():\n    return name\n");
  await code.openFile("ask.py");
  await code.page.locator(".explorer-folders-view .monaco-list-row", { hasText: /^left$/ }).click({ button: "right" });
  await code.chooseFromMenu("Pyglass", "Guard All Scripts");
  await toast("Nothing here can be guarded without risk.").getByRole("button", { name: "Show Why" }).click();
  const row = code.page.locator(".quick-input-list .monaco-list-row", {
    hasText: /left.ask\.py:2.*greet\(\) reads name/s,
  });
  await row.waitFor();
  await code.page.screenshot({ path: "out/guard-obstacles.png" });
  await row.click();
  await expect.poll(() => code.page.locator("#status\\.editor\\.selection").innerText(), soon).toMatch(/^Ln 2,/);
  await code.command("View: Close All Editors");
  rmSync(join(folder, "left"), { recursive: true });
});

test("Guard All saves a single file too, and Problems follows its revert and its move", async () => {
  const before = read("single/only.py");
  await code.openFile("only.py");
  await guardFolder("single", 1);
  await toast("Guarded and saved 1 file. No warnings remain in 1 file.").waitFor();
  expect(read("single/only.py")).toBe(`${GUARD}\n    ${before}`);
  await code.command("View: Close All Editors");
  await code.command("Pyglass: Check Workspace");
  await toast("3 files: 1 error and 1 warning in 2 files. Not read: 1 file skipped, 1 file ignored.").waitFor();
  write("single/only.py", before);
  await expect.poll(problems, soon).toContain("only.py");
  renameSync(join(folder, "single/only.py"), join(folder, "single/renamed.py"));
  await expect.poll(async () => (await problems()).match(/only\.py|renamed\.py/g), soon).toEqual(["renamed.py"]);
});
