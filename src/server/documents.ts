/** The client's open documents and notebooks, which become the engine's overlays. */
import {
  type Connection,
  NotebookCellKind,
  type NotebookDocument,
  NotebookDocuments,
  TextDocuments,
} from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { type Location, type Position, TOP_OF_FILE } from "../base/positions";
import type { Changes } from "../engine/api";
import { type CellLayout, cellAt, isNotebook, joinCells } from "../host/notebooks";
import { CLOSED_CELL, type Place } from "./protocol";
import type { Uris } from "./uris";

export interface OpenDocument {
  readonly uri: string;
  readonly path: string;
  /** Null for a notebook's cell. */
  readonly version: number | null;
}

interface OpenNotebook {
  readonly cells: readonly string[];
  readonly layout: CellLayout;
}

export class Documents {
  private readonly texts = new TextDocuments(TextDocument);
  private readonly notebooks = new NotebookDocuments(TextDocument);
  private readonly openNotebooks = new Map<string, OpenNotebook>();
  private engine: Changes | undefined;
  /** Called after a document has been opened, changed or closed. */
  onDidChange: (path: string) => void = () => {};

  constructor(
    private readonly uris: Uris,
    private readonly storedLayout: (path: string) => CellLayout | undefined,
    private readonly isOurExtension: boolean,
  ) {}

  listen(connection: Connection, engine: Changes): void {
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
      ...this.texts.all().map(({ uri, version }) => ({ uri, version, path: this.uris.toPath(uri) })),
      ...[...this.openNotebooks].flatMap(([path, { cells }]) => cells.map((uri) => ({ uri, path, version: null }))),
    ];
  }

  version(uri: string): number | null {
    return this.texts.get(uri)?.version ?? null;
  }

  /** For a cell, the path of its notebook. */
  path(uri: string): string {
    return this.cell(uri)?.path ?? this.uris.toPath(uri);
  }

  locate(uri: string, position: Position): { path: string; position: Position } {
    const cell = this.cell(uri);
    if (!cell) return { path: this.uris.toPath(uri), position };
    return { path: cell.path, position: { line: cell.firstLine + position.line, character: position.character } };
  }

  place({ path, range }: Location): Place {
    if (!isNotebook(path)) return { uri: this.uris.toUri(path), range };
    const open = this.openNotebooks.get(path);
    const cell = cellAt(open?.layout ?? this.storedLayout(path) ?? [], range.start.line);
    const uri = cell && (open ? open.cells[cell.index] : this.closedCellUri(path, cell.index));
    if (!cell || !uri) return { uri: this.uris.toUri(path), range: TOP_OF_FILE };
    const shift = ({ line, character }: Position): Position => ({
      line: Math.max(0, line - cell.firstLine),
      character,
    });
    return { uri, range: { start: shift(range.start), end: shift(range.end) } };
  }

  /** "12", or in a notebook that is closed "cell 3:2". */
  lineLabel({ path, range: { start } }: Location): string {
    const cell = isNotebook(path) ? cellAt(this.storedLayout(path) ?? [], start.line) : undefined;
    if (this.openNotebooks.has(path))
      return String(this.place({ path, range: { start, end: start } }).range.start.line + 1);
    return cell ? `cell ${cell.index + 1}:${Math.max(0, start.line - cell.firstLine) + 1}` : String(start.line + 1);
  }

  private cell(uri: string): { path: string; firstLine: number } | undefined {
    for (const [path, { cells, layout }] of this.openNotebooks) {
      const index = cells.indexOf(uri);
      if (index >= 0) return { path, firstLine: layout[index].firstLine };
    }
    return undefined;
  }

  /** A cell has no URI until its notebook is open, and only our extension can open one to get it. */
  private closedCellUri(path: string, index: number): string | undefined {
    return this.isOurExtension ? `${this.uris.toUri(path)}#${CLOSED_CELL}${index}` : undefined;
  }

  private joinNotebook(notebook: NotebookDocument): void {
    const cells = notebook.cells.filter(({ kind }) => kind === NotebookCellKind.Code);
    const { text, layout } = joinCells(cells.map((cell) => this.notebooks.getCellTextDocument(cell)?.getText() ?? ""));
    const path = this.uris.remember(notebook.uri);
    this.openNotebooks.set(path, { cells: cells.map(({ document }) => document), layout });
    this.overlay(path, text);
  }

  private overlay(path: string, text: string | undefined): void {
    this.engine!.setOverlay(path, text);
    this.onDidChange(path);
  }
}
