/** Code actions: the guard fix in its three grades, the move into `main()`, putting imports off, and suppression comments. */
import {
  type ClientCapabilities,
  type CodeAction,
  CodeActionKind,
  type CodeActionParams,
  CodeActionTriggerKind,
  type Command,
  type WorkspaceEdit,
} from "vscode-languageserver";
import type { DeferPlan, Diagnostic, GuardPlan, GuardRequest, Reason } from "../base/effects";
import { baseName } from "../base/paths";
import { applyEdits, LineMap, type Range, type TextEdit } from "../base/positions";
import { count, shorten } from "../base/words";
import type { AskOptions } from "../engine/api";
import type { Diagnostics } from "./diagnostics";
import { isEditable } from "./guards";
import { APPLY_EDIT, FIX_COMMANDS, GUARD_FILE_ACTION, type RiskyFix } from "./protocol";
import { handler, type Session } from "./session";
import { capitalise } from "./words";

const GUARD = 'if __name__ == "__main__":';
const FIX_ALL = `${CodeActionKind.SourceFixAll}.pyglass`;
const INTO_MAIN = `${CodeActionKind.RefactorRewrite}.pyglass.main`;
const NOTHING_TO_GUARD: GuardPlan = { kind: "refused", reason: { text: "Nothing in this file needs a guard." } };

export function serveActions(session: Session, diagnostics: Diagnostics): void {
  session.connection.onCodeAction(
    handler(session, "codeActions", async (params: CodeActionParams, token: AskOptions["token"]) => {
      const path = session.documents.path(params.textDocument.uri);
      if (!isEditable(session, path)) return [];
      const actions = await new Actions(session, diagnostics, params, path, { token }).list();
      if (takesLiterals(session.client)) return actions;
      return session.client.workspace?.applyEdit ? actions.flatMap(asCommand) : [];
    }),
  );
}

/** Whether a client takes `CodeAction` objects: it says so, or it asks for a field that only they have. */
export function takesLiterals({ textDocument }: ClientCapabilities): boolean {
  const { codeActionLiteralSupport, disabledSupport, isPreferredSupport } = textDocument?.codeAction ?? {};
  return Boolean(codeActionLiteralSupport ?? (disabledSupport || isPreferredSupport));
}

function asCommand({ title, edit }: CodeAction): Command[] {
  return edit ? [{ title, command: APPLY_EDIT, arguments: [edit] }] : [];
}

class Actions {
  /** The version that the edits are for: the client refuses them for any other. */
  private readonly version: number | null;

  constructor(
    private readonly session: Session,
    private readonly diagnostics: Diagnostics,
    private readonly params: CodeActionParams,
    private readonly path: string,
    private readonly options: AskOptions,
  ) {
    this.version = session.documents.version(params.textDocument.uri);
  }

  async list(): Promise<CodeAction[]> {
    const {
      range,
      context: { only },
    } = this.params;
    const asked = (kind: string): boolean => only?.some((prefix) => `${kind}.`.startsWith(`${prefix}.`)) ?? false;
    const actions: CodeAction[] = [];
    if (!only || asked(CodeActionKind.QuickFix)) {
      const found = await this.diagnostics.check(this.path, this.options);
      const here = found.filter((each) => sharesLine(each.range, range));
      actions.push(
        ...(await this.guardFixes(here.filter(({ code }) => code === "import-side-effect"))),
        ...(await this.deferFixes(here.find(({ code }) => code === "import-fails"))),
        ...(await this.suppressions(here)),
      );
    }
    if (asked(GUARD_FILE_ACTION))
      actions.push(
        ...this.graded(
          `Guard all top-level code with ${GUARD}`,
          GUARD_FILE_ACTION,
          (await this.plan({})) ?? NOTHING_TO_GUARD,
        ),
      );
    if (asked(INTO_MAIN))
      actions.push(...this.graded("Move the script into main()", INTO_MAIN, await this.plan({ intoMain: true })));
    if (asked(FIX_ALL)) {
      const plan = await this.plan({});
      // It may run on save, where nobody can judge a risk.
      const sure = plan?.kind === "unsafe" ? ({ kind: "refused", reason: plan.risks[0] } as const) : plan;
      actions.push(...this.graded("Guard all top-level code", FIX_ALL, sure));
    }
    return this.version === this.session.documents.version(this.params.textDocument.uri) ? actions : [];
  }

  private async guardFixes(effects: readonly Diagnostic[]): Promise<CodeAction[]> {
    if (effects.length === 0) return [];
    const kind = CodeActionKind.QuickFix;
    const one = await this.plan({ range: { start: effects[0].range.start, end: effects.at(-1)!.range.end } });
    const all = await this.plan({});
    const intoMain = await this.plan({ intoMain: true });
    const left = one?.kind === "refused" ? 0 : (one?.remaining.length ?? 0);
    const here = [
      ...this.graded(`Guard with ${GUARD}${left ? ` (leaves ${count(left, "warning")})` : ""}`, kind, one).map(
        (action) => ({
          ...action,
          isPreferred: one?.kind === "safe",
        }),
      ),
      ...this.explanation(one, "Cannot be guarded"),
    ];
    const whole =
      one?.kind !== "refused" && left === 0
        ? []
        : all?.kind === "refused"
          ? this.explanation(one?.kind === "refused" ? undefined : all, "The whole file cannot be guarded")
          : this.graded("Guard all top-level code in this file", kind, all);
    // Enter takes the first, which should not be the risky way where a safe one covers the same statement.
    const isWholeBetter =
      one?.kind !== "safe" &&
      all?.kind === "safe" &&
      all.edits.some(({ range }) => sharesLine(range, effects[0].range));
    return [
      ...(isWholeBetter ? [...whole, ...here] : [...here, ...whole]),
      ...(intoMain?.kind === "safe" ? this.graded("Move the script into main()", kind, intoMain) : []),
    ].map((action) => ({ ...action, diagnostics: effects.map((effect) => this.diagnostics.convert(effect)) }));
  }

  /** The light bulb shows only for a safe fix that saves something. The others come when the user asks. */
  private async deferFixes(failure: Diagnostic | undefined): Promise<CodeAction[]> {
    const { engine, documents, uris } = this.session;
    const { range, context, textDocument } = this.params;
    const kind = CodeActionKind.QuickFix;
    if (documents.path(textDocument.uri) !== uris.toPath(textDocument.uri)) return [];
    const mend = failure && (await engine.safety.mend(failure, this.options));
    if (mend && mend.plan.kind !== "refused") {
      const { path, plan } = mend;
      const title = `Mend the cycle: ${deferTitle(plan, path === this.path ? "" : ` in ${baseName(path)}`)}`;
      const actions =
        path === this.path
          ? this.graded(title, kind, plan)
          : plan.kind === "safe"
            ? [{ title, kind, edit: this.edit(plan.edits, uris.toUri(path)) }]
            : [];
      return actions.map((action) => ({
        ...action,
        isPreferred: plan.kind === "safe",
        diagnostics: [this.diagnostics.convert(failure)],
      }));
    }
    const plan = failure ? undefined : await engine.safety.defer(this.path, { range }, this.options);
    if (!plan || plan.kind === "refused") return [];
    if (context.triggerKind === CodeActionTriggerKind.Automatic && (plan.kind !== "safe" || plan.saves === 0))
      return [];
    return this.graded(
      capitalise(deferTitle(plan)) + (plan.saves ? ` (saves ${count(plan.saves, "module")})` : ""),
      kind,
      plan,
    );
  }

  /** VS Code hides a disabled quick fix while there are others, so the reason gets a row of its own. */
  private explanation(plan: GuardPlan | undefined, lead: string): CodeAction[] {
    if (plan?.kind !== "refused" || !this.session.extension) return [];
    const { location = plan.reason.statement } = plan.reason;
    const text = this.withLine(plan.reason);
    const title = `${lead}: ${shorten(text, 90)}`;
    const cause = location ? [this.session.documents.place(location)] : [];
    return [
      {
        title,
        kind: CodeActionKind.QuickFix,
        command: { title, command: FIX_COMMANDS.explainRefusal, arguments: [text, ...cause] },
      },
    ];
  }

  private async suppressions(found: readonly Diagnostic[]): Promise<CodeAction[]> {
    const actions = new Map<string, CodeAction>();
    for (const diagnostic of found) {
      for (const { title, edits } of await this.session.engine.safety.suppressions(diagnostic)) {
        if (actions.has(title)) continue;
        actions.set(title, {
          title,
          kind: CodeActionKind.QuickFix,
          diagnostics: [this.diagnostics.convert(diagnostic)],
          edit: this.edit(edits),
        });
      }
    }
    return [...actions.values()];
  }

  private plan(request: GuardRequest): Promise<GuardPlan | undefined> {
    return this.session.engine.safety.guard(this.path, request, this.options);
  }

  /** A safe plan is applied; a risky one is previewed first; a refused one shows as disabled. */
  private graded(title: string, kind: string, plan: GuardPlan | DeferPlan | undefined): CodeAction[] {
    const { textDocument, workspace } = this.session.client;
    const disabled = (reason: string): CodeAction[] =>
      textDocument?.codeAction?.disabledSupport ? [{ title, kind, disabled: { reason } }] : [];
    if (!plan) return [];
    if (plan.kind === "safe") return [{ title, kind, edit: this.edit(plan.edits) }];
    if (plan.kind === "refused") return disabled(this.withLine(plan.reason));
    const risk = plan.risks.map((each) => this.withLine(each)).join("; ");
    const riskyTitle = `${title} (risky: preview first)`;
    if (this.session.extension) {
      // VS Code's own preview hides an annotation's label, and with it the risk.
      const risks = plan.risks.map(({ text, statement }) => ({ text, line: statement?.range.start.line ?? 0 }));
      const fix: RiskyFix = {
        uri: this.params.textDocument.uri,
        version: this.version,
        edits: plan.edits,
        risk,
        risks,
        ...("saves" in plan && { defers: true }),
      };
      return [{ title: riskyTitle, kind, command: { title, command: FIX_COMMANDS.preview, arguments: [fix] } }];
    }
    if (!workspace?.workspaceEdit?.changeAnnotationSupport || !workspace.workspaceEdit.documentChanges)
      return disabled(`Risky: ${risk}`);
    // One edit, since a preview lets the user tick edits singly, and half a guard would break the file.
    const edit = this.edit([{ ...this.merge(plan.edits), annotationId: "risk" } as TextEdit]);
    const changeAnnotations = { risk: { label: `Risky: ${risk}`, needsConfirmation: true } };
    return [{ title: riskyTitle, kind, edit: { ...edit, changeAnnotations } }];
  }

  /** Names the statement that stands in the way. */
  private withLine({ text, statement }: Reason): string {
    return statement ? `line ${statement.range.start.line + 1}: ${text}` : text;
  }

  private merge(edits: readonly TextEdit[]): TextEdit {
    const text = this.session.engine.text(this.path)!;
    const lines = LineMap.of(text);
    const range = { start: edits[0].range.start, end: edits.at(-1)!.range.end };
    return {
      range,
      newText: applyEdits(text.slice(0, lines.offset(range.end)), edits).slice(lines.offset(range.start)),
    };
  }

  private edit(edits: readonly TextEdit[], uri = this.params.textDocument.uri): WorkspaceEdit {
    const version = uri === this.params.textDocument.uri ? this.version : this.session.documents.version(uri);
    if (!this.session.client.workspace?.workspaceEdit?.documentChanges) return { changes: { [uri]: [...edits] } };
    return { documentChanges: [{ textDocument: { uri, version }, edits: [...edits] }] };
  }
}

function deferTitle({ modules, isByKeyword }: Exclude<DeferPlan, { kind: "refused" }>, where = ""): string {
  const what = `${modules.length > 1 ? count(modules.length, "import") : `the import of ${modules[0]}`}${where}`;
  return isByKeyword ? `make ${what} lazy` : `move ${what} to where ${modules.length > 1 ? "they are" : "it is"} used`;
}

function sharesLine(a: Range, b: Range): boolean {
  return a.start.line <= b.end.line && b.start.line <= a.end.line;
}
