/** Documents whose text the server has. They are files to VS Code, since it restores only the tabs of files after a reload. */
import * as vscode from "vscode";

const encoder = new TextEncoder();

export class ReadOnlyFiles implements vscode.FileSystemProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  /** VS Code reads a file again only if its time has changed. */
  private readonly versions = new Map<string, { readonly text: string; readonly mtime: number }>();
  private readonly subscriptions: vscode.Disposable[];
  readonly onDidChangeFile = this.changed.event;

  constructor(
    private readonly scheme: string,
    private readonly textOf: (uri: vscode.Uri) => Promise<string>,
  ) {
    this.subscriptions = [
      this.changed,
      vscode.workspace.registerFileSystemProvider(scheme, this, { isCaseSensitive: true, isReadonly: true }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.versions.delete(uri.toString())),
    ];
  }

  /** Has the open documents follow the server's text. */
  refresh(): void {
    const open = vscode.workspace.textDocuments.filter(({ uri }) => uri.scheme === this.scheme);
    if (open.length > 0) this.changed.fire(open.map(({ uri }) => ({ type: vscode.FileChangeType.Changed, uri })));
  }

  async stat(uri: vscode.Uri): Promise<vscode.FileStat> {
    const text = await this.textOf(uri);
    let version = this.versions.get(uri.toString());
    if (version?.text !== text) {
      version = { text, mtime: Math.max(Date.now(), (version?.mtime ?? 0) + 1) };
      this.versions.set(uri.toString(), version);
    }
    return { type: vscode.FileType.File, ctime: 0, mtime: version.mtime, size: text.length };
  }

  async readFile(uri: vscode.Uri): Promise<Uint8Array> {
    const text = await this.textOf(uri);
    // The mark keeps the user's `files.encoding` from applying to text that is decoded already.
    return encoder.encode(/\P{ASCII}/u.test(text) ? `\ufeff${text}` : text);
  }

  readDirectory(): [] {
    return [];
  }

  watch(): vscode.Disposable {
    return vscode.Disposable.from();
  }

  readonly writeFile = refuse;
  readonly createDirectory = refuse;
  readonly delete = refuse;
  readonly rename = refuse;

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }
}

function refuse(uri: vscode.Uri): never {
  throw vscode.FileSystemError.NoPermissions(uri);
}
