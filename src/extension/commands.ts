/** The commands that ask a question about the cursor, a row or a typed name. */
import * as vscode from "vscode";
import { count } from "../base/words";
import { CHECK_WORKSPACE, type CheckSummary, type Place, type Subject } from "../server/protocol";
import { type Choice, pickDefinition } from "./pickers";
import { aim, open, plain, type Target, tell } from "./places";
import type { ResultsView } from "./results";
import type { Server } from "./server";

type Browsed = "Senders" | "Implementors";

export class Questions {
  constructor(private readonly server: Server, private readonly browser: ResultsView, private readonly trace: ResultsView) {}

  /** For the target, or for a typed name where the cursor is on none. */
  async show(what: Browsed, target: Target): Promise<void> {
    const { name, subject } = await aim(this.server, target);
    if (subject && !subject.isModule) await this.browse(what, { subject });
    else if (name) await this.browse(what, { pattern: name });
    else await this.find(what);
  }

  async find(what: Browsed): Promise<void> {
    const choice = await pickDefinition(this.server, `${what} of…`, true);
    if (choice) await this.browse(what, choice);
  }

  async showCallees(target: Target): Promise<void> {
    const subject = await this.subject(target, "Calls made by…");
    if (subject) await this.browser.ask({ title: `Calls made by ${subject.name}`, query: { kind: "callees", id: subject.id } });
  }

  async showReach(target: Target): Promise<void> {
    const subject = await this.subject(target, "How is this reached?");
    if (subject) await this.browser.ask({ title: `How ${subject.name} is reached`, query: { kind: "reach", id: subject.id } });
  }

  async showTrace(target: Target): Promise<void> {
    const { module } = await aim(this.server, target);
    if (!module) return tell("Open a Python file, or choose a module in the Pyglass sidebar, to see what importing it does.");
    await this.trace.ask({ title: `import ${module.name}`, query: { kind: "trace", path: module.path } });
  }

  /** The definition or module that is meant, or else one that the user picks. */
  async subject(target: Target, title: string): Promise<Subject | undefined> {
    const { name, subject } = await aim(this.server, target);
    if (subject) return subject;
    const choice = await pickDefinition(this.server, title, false, name);
    return choice && "subject" in choice ? choice.subject : undefined;
  }

  private browse(what: Browsed, choice: Choice): Promise<void> {
    const senders = what === "Senders";
    if ("pattern" in choice) {
      const { pattern } = choice;
      return this.browser.ask({ title: `${what} of ${pattern}`, query: { kind: senders ? "sendersOfName" : "implementorsOfName", pattern } });
    }
    const { id, name } = choice.subject;
    return this.browser.ask({ title: `${what} of ${name}`, query: { kind: senders ? "senders" : "implementors", id } });
  }
}

export async function checkWorkspace(server: Server): Promise<void> {
  await server.start();
  const { files, problems, filesWithProblems, cancelled } = await vscode.commands.executeCommand<CheckSummary>(CHECK_WORKSPACE);
  const checked = `Pyglass ${cancelled ? "stopped after" : "checked"} ${count(files, "file")}`;
  if (problems === 0) return tell(`${checked} and found no warnings.`);
  tell(`${checked}: ${count(problems, "warning")} in ${count(filesWithProblems, "file")}.`);
  await vscode.commands.executeCommand("workbench.actions.view.problems");
}

export async function explainRefusal(reason: string, cause?: Place): Promise<void> {
  const actions = cause ? ["Show the Cause"] : [];
  const chosen = await vscode.window.showInformationMessage(plain(`This cannot be guarded: ${reason}`), ...actions);
  if (chosen && cause) await open(cause);
}
