/** Wires the views and commands together, for the desktop and the web alike. */
import * as vscode from "vscode";
import type { Code } from "../base/effects";
import { EXPLAIN_CODE, FIX_COMMANDS, LINKED_COMMANDS, type RiskyFix } from "../server/protocol";
import { ApplicationViews } from "./application";
import { askQuestion } from "./ask";
import { checkWorkspace, explainRefusal, guardFile, guardFolder } from "./checks";
import { DefinitionsOnly, explainCode, provideArchiveMembers, provideCellCopies } from "./documents";
import { GraphPanel } from "./graph";
import { ModulesView } from "./modules";
import { PackageCommands } from "./packages";
import { aim, type FileTarget, open, type Target, tell, uriOf } from "./places";
import { FixPreview } from "./preview";
import { Questions } from "./questions";
import { ResultsView } from "./results";
import { type ClientFactory, Server } from "./server";
import { setSwitch } from "./settings";
import { reportStatus, showStatus } from "./status";
import type { Node, RowTree } from "./tree";

/** What the extension exports, for its tests: VS Code has no API to read a tree view. */
export interface Pyglass {
  readonly server: Server;
  readonly trees: Readonly<Record<"modules" | "browser" | "trace" | "entries" | "unused", RowTree>>;
}

let running: Server | undefined;

export async function activateWith(context: vscode.ExtensionContext, createClient: ClientFactory): Promise<Pyglass> {
  const log = vscode.window.createOutputChannel("Pyglass", { log: true });
  const server = (running = new Server(log, createClient));
  const modules = new ModulesView(server, context.workspaceState);
  const browser = new ResultsView(server, "pyglass.browser");
  const trace = new ResultsView(server, "pyglass.trace");
  const whenMounted = (): Promise<unknown> => server.start().then(() => modules.restored);
  const definitions = new DefinitionsOnly(server, whenMounted);
  const preview = new FixPreview();
  const graph = new GraphPanel(server, context.extensionUri);
  const questions = new Questions(server, browser, trace);
  const packages = new PackageCommands(server, modules, browser);
  const application = new ApplicationViews(server, browser);

  const commands: Record<string, (...args: never[]) => unknown> = {
    "pyglass.ask": askQuestion,
    [LINKED_COMMANDS.open]: open,
    [EXPLAIN_CODE]: (code: Code) => explainCode(context.extensionUri, code),
    [FIX_COMMANDS.explainRefusal]: explainRefusal,
    [FIX_COMMANDS.preview]: (fix: RiskyFix) => preview.show(fix),
    "pyglass.applyRiskyFix": (fixed?: vscode.Uri) => preview.apply(fixed),
    "pyglass.discardRiskyFix": (fixed?: vscode.Uri) => preview.discard(fixed),
    [LINKED_COMMANDS.senders]: (target: Target) => questions.show("Senders", target),
    [LINKED_COMMANDS.implementors]: (target: Target) => questions.show("Implementors", target),
    [LINKED_COMMANDS.trace]: (target: Target) => questions.showTrace(target),
    "pyglass.findSenders": () => questions.find("Senders"),
    "pyglass.findImplementors": () => questions.find("Implementors"),
    "pyglass.showCallees": (target: Target) => questions.showCallees(target),
    "pyglass.showReach": (target: Target) => questions.showReach(target),
    "pyglass.showCallGraph": async (target: Target) => {
      const subject = await questions.runnable(target, "Show Call Graph");
      if (subject) await graph.show(subject);
    },
    "pyglass.showImportGraph": async (target: Target) => {
      const { module } = await aim(server, target);
      if (module) await graph.show(module);
      else tell("Open a Python file to see its imports.");
    },
    "pyglass.showDefinitionsOnly": (target: FileTarget) => definitions.show(uriOf(target)),
    "pyglass.guardFile": guardFile,
    "pyglass.guardFolder": (target: FileTarget) => guardFolder(server, target),
    "pyglass.checkWorkspace": () => checkWorkspace(server),
    "pyglass.openArchive": (uri?: vscode.Uri) => modules.openArchive(uri),
    "pyglass.compareVersions": (target?: Node | vscode.Uri, other?: vscode.Uri[]) => packages.compare(target, other),
    "pyglass.showDependencyUses": () => packages.showUses(),
    "pyglass.browseModule": () => modules.browseModule(),
    "pyglass.close": (node: Node) => modules.close(node),
    "pyglass.revealInModules": () => modules.revealCursor(),
    "pyglass.followCursor": () => modules.setFollowCursor(true),
    "pyglass.stopFollowingCursor": () => modules.setFollowCursor(false),
    "pyglass.showTests": () => setSwitch("showTests", true),
    "pyglass.hideTests": () => setSwitch("showTests", false),
    "pyglass.findEntry": () => application.findEntry(),
    "pyglass.showImpact": async (target: Target) => {
      const subject = await questions.runnable(target, "What does changing this reach?");
      if (subject) await application.showImpact(subject);
    },
    "pyglass.showImpactOfChanges": () => application.showImpactOfChanges(),
    "pyglass.copyTestIds": () => application.copyTestIds(),
    "pyglass.showUnused": () => application.showUnused(),
    "pyglass.copyUnused": () => application.unused.copy(),
    "pyglass.closeUnused": () => application.unused.clear(),
    "pyglass.fadeUnused": () => setSwitch("fadeUnused", true),
    "pyglass.stopFadingUnused": () => setSwitch("fadeUnused", false),
    "pyglass.nextResult": () => browser.step(1),
    "pyglass.previousResult": () => browser.step(-1),
    "pyglass.back": () => browser.travel(-1),
    "pyglass.forward": () => browser.travel(1),
    "pyglass.showHistory": () => browser.pickFromHistory(),
    "pyglass.copyResults": () => browser.copy(),
    "pyglass.clearResults": () => browser.clear(),
    "pyglass.copyTrace": () => trace.copy(),
    "pyglass.clearTrace": () => trace.clear(),
    "pyglass.showStatus": () => reportStatus(server),
    "pyglass.restart": () => server.restart(),
  };

  context.subscriptions.push(
    log,
    server,
    modules,
    browser,
    trace,
    application,
    definitions,
    preview,
    graph,
    showStatus(server, modules.tree.view),
    provideArchiveMembers(server, whenMounted),
    provideCellCopies(server),
    ...Object.entries(commands).map(([name, run]) => vscode.commands.registerCommand(name, run as () => unknown)),
  );
  await server.start();
  return {
    server,
    trees: {
      modules: modules.tree,
      browser: browser.tree,
      trace: trace.tree,
      entries: application.entries,
      unused: application.unused.tree,
    },
  };
}

/** Gives the server time to save its cache. */
export async function deactivate(): Promise<void> {
  await running?.stop();
}
