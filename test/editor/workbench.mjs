// Drives real VS Code (code-server) in a headless browser, as a user would.
import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { startCodeServer } from "../../scripts/code-server.mjs";
import { findProgram, root, vsix } from "../../scripts/tools.mjs";

const QUIET_SETTINGS = {
  "workbench.tips.enabled": false,
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "security.workspace.trust.banner": "never",
  "files.hotExit": "off",
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: false },
  "git.enabled": false,
};

/** A scratch folder with a copy of the example project in it. */
export function copyExample() {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "pyglass-")));
  const folder = join(scratch, "bookshop");
  cpSync(join(root, "examples/bookshop"), folder, { recursive: true });
  return { scratch, folder, remove: () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }) };
}

function findBrowser() {
  const mac = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  const found =
    process.env.PYGLASS_BROWSER ??
    findProgram("chromium", "chromium-browser", "google-chrome", "microsoft-edge") ??
    (existsSync(mac) && mac);
  if (!found)
    throw new Error(
      "The editor tests need Chromium or Chrome: install one (apt-get install chromium), or set PYGLASS_BROWSER to its path.",
    );
  return found;
}

export class Workbench {
  static async start({ extensions = [vsix], settings = {}, env = {}, viewport = { width: 1280, height: 800 } } = {}) {
    const executablePath = findBrowser();
    const missing = extensions.find((file) => !existsSync(file));
    if (missing) throw new Error(`${missing} is missing: run "npm run package" first.`);
    const cache = mkdtempSync(join(tmpdir(), "pyglass-cache-"));
    const server = await startCodeServer({
      extensions,
      settings: { ...QUIET_SETTINGS, ...settings },
      env: { XDG_CACHE_HOME: cache, ...env },
    });
    const browser = await chromium.launch({
      executablePath,
      args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    const context = await browser.newContext({ viewport, permissions: ["clipboard-read", "clipboard-write"] });
    context.setDefaultTimeout(30_000);
    await context.request.post(`${server.url}/login`, { form: { password: server.password } });
    return Object.assign(new Workbench(), { server, browser, cache, page: await context.newPage() });
  }

  async openFolder(folder, files) {
    await this.page.goto(this.server.addressOf(folder, files));
    await this.page.locator(".monaco-workbench .statusbar").waitFor();
  }

  async stop() {
    await this.browser.close();
    await this.server.stop();
    rmSync(this.cache, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Types into the open quick pick, and chooses the first row that holds `choice`. */
  async pick(text, choice = text, options = {}) {
    await this.page.locator(".quick-input-box input").fill(text, options);
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: choice }).first().click(options);
  }

  /** Tries again where VS Code closes a widget by itself: an editor that opens late takes the focus, a lens moves the lines. */
  async persist(act) {
    for (let attempt = 1; ; attempt++) {
      try {
        return await act({ timeout: 5000 });
      } catch (error) {
        if (attempt === 6) throw error;
        await this.page.keyboard.press("Escape");
      }
    }
  }

  palette(text, choice) {
    return this.persist(async (options) => {
      await this.page.keyboard.press("F1");
      await this.pick(text, choice, options);
    });
  }

  command(title) {
    return this.palette(`>${title}`, title);
  }

  /** A menu ignores a click that comes as soon as it has opened. */
  async chooseFromMenu(...titles) {
    for (const title of titles)
      await this.page.locator(".monaco-menu").getByRole("menuitem", { name: title }).click({ delay: 200 });
  }

  async openFile(name) {
    await this.palette(name, name.split("/").pop());
    await this.page
      .locator(`.editor-group-container.active .monaco-editor[data-uri$="${name}"] .view-line`)
      .first()
      .waitFor();
  }

  async goTo(line, column) {
    await this.palette(`:${line}:${column}`, `${line}`);
  }

  async showSidebar() {
    await this.page.locator('.activitybar a[aria-label^="Pyglass"]').click();
    await this.rows("Modules").first().waitFor();
  }

  /** Drags the sidebar's edge. */
  async widenSidebar(width) {
    const { x, width: now } = await this.page.locator(".part.sidebar").boundingBox();
    await this.page.mouse.move(x + now, 400);
    await this.page.mouse.down();
    await this.page.mouse.move(x + width, 400, { steps: 3 });
    await this.page.mouse.up();
  }

  view(title) {
    return this.page.locator(".sidebar .pane", { has: this.page.locator(".pane-header h3", { hasText: title }) });
  }

  rows(view) {
    return this.view(view).locator(".monaco-list-row");
  }

  row(view, label) {
    return this.rows(view)
      .filter({ has: this.page.locator(".label-name").getByText(label, { exact: true }) })
      .first();
  }

  async expand(view, ...labels) {
    for (const label of labels) {
      const row = this.row(view, label);
      if ((await row.getAttribute("aria-expanded")) === "false") await row.locator(".monaco-tl-twistie").click();
      const [index, level] = await Promise.all(
        ["data-index", "aria-level"].map((name) => row.getAttribute(name).then(Number)),
      );
      await this.view(view)
        .locator(`.monaco-list-row[data-index="${index + 1}"][aria-level="${level + 1}"]`)
        .waitFor();
    }
  }

  async hover(line, column, expected) {
    await this.goTo(line, column);
    const hover = this.page.locator(".monaco-hover:visible", { hasText: expected });
    await this.persist(async (options) => {
      await this.page.keyboard.press("ControlOrMeta+K");
      await this.page.keyboard.press("ControlOrMeta+I");
      await hover.waitFor(options);
    });
    return hover;
  }

  async quickFixes(line) {
    await this.goTo(line, 1);
    const actions = this.page.locator(".action-widget .monaco-list-row.action");
    await this.persist(async (options) => {
      await this.page.keyboard.press("ControlOrMeta+.");
      await actions.first().waitFor(options);
    });
    return actions;
  }

  async editorText() {
    const lines = await this.page
      .locator(".editor-group-container.active .view-line")
      .evaluateAll((all) => all.sort((a, b) => a.offsetTop - b.offsetTop).map((line) => line.textContent));
    return lines.join("\n").replaceAll("\u00a0", " ");
  }

  get webview() {
    return this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }
}
