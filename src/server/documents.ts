/** The client's open documents and notebooks, which become the engine's overlays. */
import {
  type Connection,
  NotebookCellKind,
  type NotebookDocument,
  NotebookDocuments,
  TextDocuments,
} from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { isInside } from "../base/paths";
import { type Location, type Position, TOP_OF_FILE } from "../base/positions";
import type { Changes, Navigation } from "../engine/api";
import type { MountedFiles } from "../host/mounts";
import { type CellLayout, cellAt, isNotebook, joinCells } from "../host/notebooks";
import { ARCHIVE_SCHEME, CLOSED_CELL, type Place } from "./protocol";
import type { Uris } from "./uris";

export interface OpenDocument {
  readonly uri: string;
  readonly path: string;
}

interface OpenNotebook {
  /** The URIs of its cells, with none for a cell that holds no Python. */
  readonly cells: readonly (string | undefined)[];
  readonly layout: CellLayout;
}

export class Documents {
  private readonly texts = new TextDocuments(TextDocument);
  private readonly notebooks = new NotebookDocuments(TextDocument);
  private readonly openNotebooks = new Map<string, OpenNotebook>();
  /** The text of each open document, and whether it has been seen among the stored files. */
  private readonly open = new Map<string, { readonly text: string; wasStored: boolean }>();
  private engine: (Changes & Navigation) | undefined;
  /** Called after a document has been opened, changed or closed. */
  onDidChange: (path: string) => void = () => {};

  constructor(
    private readonly uris: Uris,
    private readonly filesAt: (path: string) => MountedFiles,
    private readonly isOurExtension: boolean,
  ) {}

  listen(connection: Connection, engine: Changes & Navigation): void {
    this.engine = engine;
    this.texts.onDidChangeContent(({ document }) => this.overlay(this.uris.remember(document.uri), document.getText()));
    this.texts.onDidClose(({ document }) => this.overlay(this.uris.toPath(document.uri), undefined));
    this.notebooks.onDidOpen((notebook) => this.joinNotebook(notebook));
    this.notebooks.onDidChange(({ notebookDocument }) => this.joinNotebook(notebookDocument));
    this.notebooks.onDidClose(({ uri }) => {
      this.openNotebooks.delete(this.uris.toPath(uri));
      this.overlay(this.uris.toPath(uri), undefined);
    });
    this.texts.listen(connection);
    this.notebooks.listen(connection);
  }

  all(): OpenDocument[] {
    return [
      ...this.texts.all().map(({ uri }) => ({ uri, path: this.uris.toPath(uri) })),
      ...[...this.openNotebooks].flatMap(([path, { cells }]) => cells.flatMap((uri) => (uri ? [{ uri, path }] : []))),
    ];
  }

  isOpen(path: string): boolean {
    return this.open.has(path);
  }

  /**
   * A tab stays open when its file is moved or deleted. Its text then stops counting, or a moved file would count
   * twice, until the file is back or the user edits the text.
   */
  filesChanged(paths: readonly string[]): void {
    for (const [path, document] of this.open) {
      if (this.isMember(path) || !paths.some((changed) => isInside(path, changed))) continue;
      const isStored = this.filesAt(path).stat(path) !== undefined;
      document.wasStored ||= isStored;
      if (document.wasStored) this.engine!.setOverlay(path, isStored ? document.text : undefined);
    }
  }

  version(uri: string): number | null {
    return this.texts.get(uri)?.version ?? null;
  }

  /** For a cell, the path of its notebook. */
  path(uri: string): string {
    return this.cell(uri)?.path ?? this.uris.toPath(uri);
  }

  /** As LSP has it, a position past the end of its line or its document means that end. */
  locate(uri: string, given: Position): { path: string; position: Position } {
    const cell = this.cell(uri);
    const path = cell?.path ?? this.uris.toPath(uri);
    const document =
      (cell ? this.notebooks.cellTextDocuments : this.texts).get(uri) ??
      TextDocument.create(uri, "python", 0, this.engine!.text(path) ?? "");
    const { line, character } = document.positionAt(document.offsetAt(given));
    return { path, position: { line: (cell?.firstLine ?? 0) + line, character } };
  }

  place({ path, range }: Location): Place {
    if (!isNotebook(path)) return { uri: this.uris.toUri(path), range };
    const open = this.openNotebooks.get(path);
    const cell = cellAt(this.layout(path), range.start.line);
    const uri = cell && (open ? open.cells[cell.index] : this.closedCellUri(path, cell.index));
    if (!cell || !uri) return { uri: this.uris.toUri(path), range: TOP_OF_FILE };
    const shift = ({ line, character }: Position): Position => ({
      line: Math.max(0, line - cell.firstLine),
      character,
    });
    return { uri, range: { start: shift(range.start), end: shift(range.end) } };
  }

  /** "12", or in a notebook "cell 3:2". */
  lineLabel({ path, range: { start } }: Location): string {
    const cell = isNotebook(path) ? cellAt(this.layout(path), start.line) : undefined;
    return cell ? `cell ${cell.index + 1}:${Math.max(0, start.line - cell.firstLine) + 1}` : String(start.line + 1);
  }

  /** The way back from `place`. */
  location({ uri, range: { start } }: Place): Location {
    const position = { line: (this.cell(uri)?.firstLine ?? 0) + start.line, character: start.character };
    return { path: this.path(uri), range: { start: position, end: position } };
  }

  /** The text of a file, or of one cell of a notebook that is closed. */
  text(uri: string): string | undefined {
    const [path, index] = [this.path(uri), closedCellIndex(uri)];
    return index === undefined ? this.engine!.text(path) : this.filesAt(path).notebookCell(path, index);
  }

  private isMember(path: string): boolean {
    return this.uris.toUri(path).startsWith(`${ARCHIVE_SCHEME}:`);
  }

  private layout(path: string): CellLayout {
    return this.openNotebooks.get(path)?.layout ?? this.filesAt(path).notebookLayout(path) ?? [];
  }

  private closedCell(uri: string): { path: string; index: number; firstLine: number } | undefined {
    const index = closedCellIndex(uri);
    if (index === undefined) return undefined;
    const path = this.uris.toPath(uri);
    const cell = this.layout(path).find((each) => each.index === index);
    return cell && { path, ...cell };
  }

  private cell(uri: string): { path: string; firstLine: number } | undefined {
    for (const [path, { cells, layout }] of this.openNotebooks) {
      const index = cells.indexOf(uri);
      if (index >= 0) return { path, firstLine: layout.find((cell) => cell.index === index)!.firstLine };
    }
    return this.closedCell(uri);
  }

  /** A cell has no URI until its notebook is open, and only our extension can open one to get it. */
  private closedCellUri(path: string, index: number): string | undefined {
    return this.isOurExtension ? `${this.uris.toUri(path)}#${CLOSED_CELL}${index}` : undefined;
  }

  private joinNotebook(notebook: NotebookDocument): void {
    const cells = notebook.cells.map((cell) => {
      const document = this.notebooks.getCellTextDocument(cell);
      return cell.kind === NotebookCellKind.Code && document?.languageId === "python" ? document : undefined;
    });
    const { text, layout } = joinCells(cells.map((cell) => cell?.getText()));
    const path = this.uris.remember(notebook.uri);
    this.openNotebooks.set(path, { cells: cells.map((cell) => cell?.uri), layout });
    this.overlay(path, text);
  }

  private overlay(path: string, text: string | undefined): void {
    if (text === undefined) this.open.delete(path);
    else this.open.set(path, { text, wasStored: this.filesAt(path).stat(path) !== undefined });
    // An archive's member cannot be edited, and its tab may outlive the archive, or show an earlier build.
    if (!this.isMember(path)) this.engine!.setOverlay(path, text);
    this.onDidChange(path);
  }
}

function closedCellIndex(uri: string): number | undefined {
  const [, index] = uri.split(`#${CLOSED_CELL}`);
  return index === undefined ? undefined : Number(index);
}
