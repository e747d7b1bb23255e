/** Gathers what may run and cannot be read, each thing once. */
import { remember } from "../../base/collections";
import { type Unread, UNREAD_KINDS, type UnreadKind } from "../../base/packages";
import { compareText } from "../../base/paths";
import { count, shorten } from "../../base/words";
import type { Place } from "../../index/source-file";

export class UnreadList {
  private readonly found = new Map<string, Unread>();
  /** By file, then by offset: what each call that cannot be followed is called. */
  private readonly calls = new Map<string, Map<number, { readonly line: number; readonly label: string }>>();

  add(unread: Unread): void {
    const { kind, name, path, line, reason } = unread;
    remember(this.found, name ?? `${kind} ${path} ${line} ${reason}`, () => unread);
  }

  addAt({ file, node }: Place, kind: UnreadKind, reason: string, name?: string): void {
    this.add({ kind, path: file.path, line: file.range(node).start.line, reason, name });
  }

  addCall({ file, node }: Place, label: string): void {
    const inFile = remember(this.calls, file.path, () => new Map<number, { line: number; label: string }>());
    remember(inFile, node, () => ({ line: file.range(node).start.line, label }));
  }

  /** Worst first. The calls of one file are one entry. */
  get all(): Unread[] {
    const calls = [...this.calls].map(([path, inFile]): Unread => {
      const [{ line, label }] = [...inFile.values()].sort((left, right) => left.line - right.line);
      const reason = `${count(inFile.size, "call")} cannot be followed: ${shorten(label, 60)}${inFile.size > 1 ? ", …" : ""}`;
      return { kind: "calls", path, line, reason };
    });
    return [...this.found.values(), ...calls].sort(
      (left, right) =>
        UNREAD_KINDS.indexOf(left.kind) - UNREAD_KINDS.indexOf(right.kind) ||
        compareText(left.name ?? left.path, right.name ?? right.path) ||
        (left.line ?? 0) - (right.line ?? 0),
    );
  }
}
