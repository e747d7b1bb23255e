/** Asks VS Code's own Git extension what is not committed, since Pyglass starts no program. */
import * as vscode from "vscode";

/** The parts of that extension's API that are used. */
interface Repository {
  readonly rootUri: vscode.Uri;
  readonly state: Partial<Record<(typeof LISTS)[number], readonly { uri: vscode.Uri; originalUri: vscode.Uri }[]>>;
  status(): Promise<void>;
  show(ref: string, path: string): Promise<string>;
}

interface GitExtension {
  readonly enabled: boolean;
  getAPI(version: 1): { readonly repositories: readonly Repository[] };
}

const LISTS = ["indexChanges", "workingTreeChanges", "untrackedChanges", "mergeChanges"] as const;

/** Each changed or unsaved file, with a Python file's committed text. Undefined if Git shows no repository. */
export async function uncommittedFiles(): Promise<{ uri: string; before: string }[] | undefined> {
  const git = await vscode.extensions.getExtension<GitExtension>("vscode.git")?.activate();
  const repositories = git?.enabled ? git.getAPI(1).repositories : [];
  if (repositories.length === 0) return undefined;
  const files = new Map<string, string>();
  for (const repository of repositories) {
    await repository.status();
    const changed = LISTS.flatMap((list) => repository.state[list] ?? []).flatMap(({ uri, originalUri }) => [
      uri,
      originalUri,
    ]);
    const unsaved = vscode.workspace.textDocuments.filter(({ isDirty }) => isDirty).map(({ uri }) => uri);
    for (const uri of [...changed, ...unsaved.filter(({ path }) => path.startsWith(`${repository.rootUri.path}/`))]) {
      if (files.has(uri.toString()) || !vscode.workspace.getWorkspaceFolder(uri)) continue;
      // A new file has no committed text.
      files.set(
        uri.toString(),
        /\.py[wi]?$/.test(uri.path) ? await repository.show("HEAD", uri.fsPath).catch(() => "") : "",
      );
    }
  }
  return [...files].map(([uri, before]) => ({ uri, before }));
}
