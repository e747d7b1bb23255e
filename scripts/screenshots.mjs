// Takes the pictures of the README and the walkthrough in real VS Code, and renders the icon.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { copyExample, Workbench } from "../test/editor/workbench.mjs";
import { root } from "./tools.mjs";

const example = copyExample();
const code = await Workbench.start({
  viewport: { width: 1180, height: 780 },
  settings: {
    "workbench.colorTheme": "Dark Modern",
    "editor.occurrencesHighlight": "off",
    "editor.selectionHighlight": false,
    "editor.scrollBeyondLastLine": false,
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
  ).send("Page.captureScreenshot", { format: "webp", quality: 85 });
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

  await code.openFile("weekly.py");
  await code.command("Pyglass: What Happens If I Import This?");
  await code.rows("Import Trace").nth(1).locator(".monaco-tl-twistie").click();
  await shoot("trace");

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
