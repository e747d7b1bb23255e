/** The commands that ask a question about the cursor, a row or a typed name. */
import * as vscode from "vscode";
import type { Subject } from "../server/protocol";
import { activeMember, type Choice, pickDefinition, pickModule } from "./pickers";
import { aim, type Target, tell } from "./places";
import type { ResultsView } from "./results";
import type { Server } from "./server";

type Browsed = "Senders" | "Implementors";

export class Questions {
  constructor(
    private readonly server: Server,
    private readonly browser: ResultsView,
    private readonly trace: ResultsView,
  ) {}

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
    const subject = await this.runnable(target, "Calls made by…");
    if (subject)
      await this.browser.ask({ title: `Calls made by ${subject.name}`, query: { kind: "callees", id: subject.id } });
  }

  async showReach(target: Target): Promise<void> {
    const subject = await this.runnable(target, "How is this reached?");
    if (subject)
      await this.browser.ask({ title: `How ${subject.name} is reached`, query: { kind: "reach", id: subject.id } });
  }

  async showTrace(target: Target): Promise<void> {
    const module = (await aim(this.server, target)).module ?? (await this.pickedModule());
    if (module) await this.trace.ask({ title: `import ${module.name}`, query: { kind: "trace", path: module.path } });
  }

  /** The function, class or module that is meant, or else one that the user picks. */
  async runnable(target: Target, title: string): Promise<Subject | undefined> {
    const { name, runnable } = await aim(this.server, target);
    if (runnable) return runnable;
    const choice = await pickDefinition(this.server, title, false, name);
    return choice && "subject" in choice ? choice.subject : undefined;
  }

  private async pickedModule(): Promise<Subject | undefined> {
    const picked = await pickModule(this.server, "What happens if I import…");
    const { module } = picked?.uri ? await aim(this.server, vscode.Uri.parse(picked.uri)) : {};
    if (picked && !module) tell(`${picked.name} has no source to read.`);
    return module;
  }

  private browse(what: Browsed, choice: Choice): Promise<void> {
    const senders = what === "Senders";
    if ("pattern" in choice) {
      const { pattern } = choice;
      const archive = activeMember();
      return this.browser.ask({
        title: `${what} of ${pattern}${archive ? " in the archive" : ""}`,
        query: { kind: senders ? "sendersOfName" : "implementorsOfName", pattern, archive },
      });
    }
    const { id, name } = choice.subject;
    return this.browser.ask({ title: `${what} of ${name}`, query: { kind: senders ? "senders" : "implementors", id } });
  }
}
