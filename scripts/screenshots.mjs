// Takes the pictures of the README and the walkthrough in real VS Code, and renders the icon.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { copyExample, Workbench } from "../test/editor/workbench.mjs";
import { root } from "./tools.mjs";

/** A made-up package. It is only ever read. */
const DOWNLOAD = {
  "setup.py": `import subprocess
from setuptools import setup

subprocess.run(["curl", "-O", "https://covers.example/model.bin"])

setup(name="covers", version="2.1", packages=["covers"])
`,
  "covers/__init__.py": 'import logging\n\nlogging.basicConfig(level="DEBUG")\n',
};

const example = copyExample();
const code = await Workbench.start({
  viewport: { width: 1180, height: 780 },
  settings: {
    "workbench.colorTheme": "Dark Modern",
    "editor.occurrencesHighlight": "off",
    "editor.selectionHighlight": false,
    "editor.scrollBeyondLastLine": false,
    "breadcrumbs.enabled": false,
    "pyglass.followCursor": false,
  },
});
const { page } = code;
const shoot = async (name) => {
  await page.mouse.move(600, 772);
  await page.waitForTimeout(1500);
  // WebP, at half the size of PNG, since the pictures ship in the .vsix.
  const { data } = await (
    await page.context().newCDPSession(page)
  ).send("Page.captureScreenshot", { format: "webp", quality: 70 });
  writeFileSync(join(root, `media/screenshots/${name}.webp`), data, "base64");
  await page.keyboard.press("Escape");
};
const fold = (view) => code.view(view).locator(".pane-header h3").click();

try {
  await code.openFolder(example.folder);
  await code.showSidebar();
  await code.widenSidebar(470);
  await fold("Browser");
  await code.openFile("orders.py");
  await code.expand("Modules", "shop", "payments.py", "Card", "charge", "Implementors", "Call sites", "checkout");
  await code.row("Modules", "checkout").click();
  await shoot("sidebar");

  await code.row("Modules", "Call sites").locator(".monaco-tl-twistie").click();
  await code.openFile("orders.py");
  await code.hover(8, 15, "call sites");
  await shoot("hover");

  await code.row("Modules", "shop").locator(".monaco-tl-twistie").click();
  await code.expand("Modules", "scripts", "report.py");
  await code.openFile("report.py");
  await page.locator(".squiggly-warning").first().waitFor();
  await code.quickFixes(16);
  await shoot("fix");

  await fold("Modules");
  await code.openFile("weekly.py");
  await code.command("Pyglass: What Happens If I Import This?");
  await code.rows("Import Trace").nth(1).locator(".monaco-tl-twistie").click();
  await shoot("trace");

  await code.command("Pyglass: Clear Import Trace");
  await fold("Entry Points");
  await code.openFile("payments.py");
  await code.goTo(23, 10);
  await code.command("Pyglass: How Is This Reached?");
  await code.rows("Browser").nth(2).click();
  await shoot("entries");

  const members = Object.entries(DOWNLOAD).map(([name, text]) => [`covers-2.1/${name}`, strToU8(text)]);
  writeFileSync(join(example.folder, "covers-2.1.zip"), zipSync(Object.fromEntries(members)));
  for (const view of ["Browser", "Entry Points", "Modules"]) await fold(view);
  await code.command("Pyglass: Open Wheel, Zip or Sdist");
  await page.locator(".quick-input-list .monaco-list-row").first().waitFor();
  await code.pick(`${example.folder}/`, "covers-2.1.zip");
  await code.rows("Modules").filter({ hasText: "starts a process" }).last().click();
  await shoot("package");

  await code.openFile("orders.py");
  await code.goTo(12, 6);
  await code.command("Pyglass: Show Call Graph");
  await code.webview.locator(".node.subject").waitFor();
  await code.command("View: Close Editors in Other Groups");
  await code.command("View: Toggle Primary Side Bar Visibility");
  await code.webview.locator('.node[aria-label^="total,"] .toggle').click();
  await shoot("graph");

  await page.setContent(readFileSync(join(root, "media/icon.svg"), "utf8"));
  await page.locator("svg").screenshot({ path: join(root, "media/icon.png"), omitBackground: true });
} catch (error) {
  await page.screenshot({ path: join(root, "out/failures/screenshots.png") });
  throw error;
} finally {
  await code.stop();
  example.remove();
}
