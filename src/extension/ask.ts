/** "Ask a Question…". The palette sorts by the alphabet, so this is where a newcomer sees what matters most first. */
import * as vscode from "vscode";

interface Question extends vscode.QuickPickItem {
  readonly command?: string;
}

const heading = (label: string): Question => ({ label, kind: vscode.QuickPickItemKind.Separator });
const question = (icon: string, label: string, command: string, detail?: string): Question => ({
  label: `$(${icon}) ${label}`,
  detail,
  command: `pyglass.${command}`,
});

const QUESTIONS: readonly Question[] = [
  question("call-incoming", "Who calls this?", "showSenders", "The name at the cursor, or one that you type"),
  question("type-hierarchy-sub", "Who implements this?", "showImplementors", "Its definitions and their overrides"),
  question(
    "milestone",
    "How is this reached?",
    "showReach",
    "The calls from a request, a command or a script to a function",
  ),
  question(
    "list-ordered",
    "What happens if I import this?",
    "showImportTrace",
    "Each effect in order, and whether it raises",
  ),
  question("shield", "Make scripts safe to import", "guardFolder", "Put their top-level code under a __main__ guard"),
  heading("application"),
  question("search", "Go to a route, a command or a task", "findEntry"),
  question("radio-tower", "What does changing this reach?", "showImpact"),
  question("diff", "What do my uncommitted changes reach?", "showImpactOfChanges"),
  question("trash", "Which code is unused?", "showUnused"),
  question("checklist", "What acts or fails on import, in all files?", "checkWorkspace"),
  heading("packages"),
  question("file-zip", "What does this wheel or sdist run?", "openArchive"),
  question("git-compare", "What changes in another version?", "compareVersions"),
  question("references", "What do we use of a dependency?", "showDependencyUses"),
  question("library", "Browse a library's module", "browseModule"),
  heading("pictures"),
  question("type-hierarchy", "Draw a function's callers and callees", "showCallGraph"),
  question("type-hierarchy", "Draw this module's imports", "showImportGraph"),
];

export async function askQuestion(): Promise<void> {
  const chosen = await vscode.window.showQuickPick(QUESTIONS, { title: "Pyglass", matchOnDetail: true });
  if (chosen?.command) await vscode.commands.executeCommand(chosen.command);
}
