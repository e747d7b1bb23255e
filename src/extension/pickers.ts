/** The quick picks: a definition or a pattern, and an importable module. */
import * as vscode from "vscode";
import { nameIn } from "../base/words";
import { ARCHIVE_SCHEME, type ImportableModule, type Subject } from "../server/protocol";
import { isCancellation, type Server } from "./server";

/** One definition, or every definition whose name matches. */
export type Choice = { readonly subject: Subject } | { readonly pattern: string };

/** `$(name)` in a label would become an icon. */
export function literal(text: string): string {
  return text.replaceAll("$(", "\\$(");
}

/** The URI of the archive's member that is in the editor. Names are then looked for in that archive. */
export function activeMember(): string | undefined {
  const uri = vscode.window.activeTextEditor?.document.uri;
  return uri?.scheme === ARCHIVE_SCHEME ? uri.toString() : undefined;
}

export function pickDefinition(
  server: Server,
  title: string,
  offersPattern: boolean,
  value = "",
): Promise<Choice | undefined> {
  type Item = vscode.QuickPickItem & { choice: Choice };
  const picker = vscode.window.createQuickPick<Item>();
  const archive = activeMember();
  picker.title = archive ? `${title} (in this archive)` : title;
  picker.placeholder = offersPattern ? "A name, Class.method, or a pattern such as setup_*" : "A function's name";
  picker.value = value;
  let pending: vscode.CancellationTokenSource | undefined;

  const patternItems = (): Item[] => {
    const pattern = nameIn(picker.value);
    if (!offersPattern || !pattern) return [];
    return [
      {
        label: `$(search) ${literal(pattern)}`,
        description: "everything with this name",
        alwaysShow: true,
        choice: { pattern },
      },
    ];
  };
  const search = async (): Promise<void> => {
    pending?.cancel();
    const { token } = (pending = new vscode.CancellationTokenSource());
    picker.busy = true;
    try {
      const {
        rows: found,
        partial,
        isName,
      } = await server.ask("pyglass/search", { text: picker.value.trim(), archive }, token);
      if (token.isCancellationRequested) return;
      const rows = found.filter(({ subject }) => offersPattern || !subject!.isVariable);
      picker.busy = partial;
      picker.items = [
        ...patternItems(),
        ...rows.map((row) => ({
          label: `$(${row.icon}) ${literal(row.label)}`,
          description: literal(row.description ?? ""),
          alwaysShow: true,
          choice: { subject: row.subject! },
        })),
      ];
      // Letters that abbreviate a name mean the best match, not a name of their own.
      picker.activeItems = picker.items.slice(rows.length > 0 && !isName ? patternItems().length : 0).slice(0, 1);
    } catch (error) {
      if (!isCancellation(error)) server.log.error(error as Error);
    }
  };

  return new Promise((resolve) => {
    const refresh = server.onDidChange(() => picker.busy && search());
    picker.onDidChangeValue(() => {
      // Enter may come before the answer, and must then mean what was typed.
      picker.items = [...patternItems(), ...picker.items.filter(({ choice }) => "subject" in choice)];
      void search();
    });
    picker.onDidAccept(() => {
      const choice = picker.selectedItems[0]?.choice ?? patternItems()[0]?.choice;
      resolve(choice && "pattern" in choice ? patternItems()[0]?.choice : choice);
      picker.hide();
    });
    picker.onDidHide(() => {
      resolve(undefined);
      pending?.cancel();
      refresh.dispose();
      picker.dispose();
    });
    picker.show();
    if (value) void search();
  });
}

/** Typing a dot after a package lists what is in it. A name that is typed in full comes before those that it starts. */
export function pickModule(server: Server, title = "Browse Module"): Promise<ImportableModule | undefined> {
  type Item = vscode.QuickPickItem & { module: ImportableModule };
  const picker = vscode.window.createQuickPick<Item>();
  picker.title = title;
  picker.placeholder = "A module, as you would import it; a dot lists what is in a package";
  let listed: string | undefined;
  let listing = Promise.resolve();
  const exact = (): Item | undefined => picker.items.find(({ module }) => module.name === picker.value.trim());

  const list = async (parent: string): Promise<void> => {
    listed = parent;
    picker.busy = true;
    const modules = await server.ask("pyglass/importable", { package: parent });
    if (parent !== listed) return;
    picker.busy = false;
    if (!parent) picker.title = title + whatIsMissing(modules);
    picker.items = modules.map((module) => ({
      label: literal(module.name),
      iconPath: new vscode.ThemeIcon(module.isPackage ? "package" : "symbol-namespace"),
      description: module.source === "source" || module.isPackage ? module.origin : `${module.origin}, no source`,
      module,
    }));
  };
  const update = async (): Promise<void> => {
    const parent = picker.value.trim().split(".").slice(0, -1).join(".");
    if (parent !== listed) listing = list(parent);
    await listing;
    const item = exact();
    if (item) picker.activeItems = [item];
  };

  return new Promise((resolve, reject) => {
    const accept = async (): Promise<void> => {
      // Enter may come before the list, and must then mean what was typed.
      const isEarly = picker.busy;
      await listing;
      const module = (isEarly ? exact() : (picker.selectedItems[0] ?? exact()))?.module;
      if (!module) return;
      // The workspace's namespace packages have nothing to open, so Enter goes into them.
      if (module.origin === "workspace" && !module.uri) return void (picker.value = `${module.name}.`);
      resolve(module);
      picker.hide();
    };
    picker.onDidChangeValue(() => update().catch(reject));
    picker.onDidAccept(() => accept().catch(reject));
    picker.onDidHide(() => {
      resolve(undefined);
      picker.dispose();
    });
    picker.show();
    update().catch(reject);
  });
}

function whatIsMissing(modules: readonly ImportableModule[]): string {
  const has = (origin: ImportableModule["origin"]): boolean => modules.some((module) => module.origin === origin);
  if (!vscode.workspace.isTrusted && !has("standard library"))
    return " (Restricted Mode: libraries outside the workspace are not read)";
  return has("installed") || has("standard library")
    ? ""
    : " (no libraries were found: see the setting pyglass.environment)";
}
