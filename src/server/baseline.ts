/** The files that differ from the last commit, as the client has told. What changed in them is worked out from their present text. */
import type { Change } from "../base/application";
import { hasPythonExtension } from "../index/discovery";
import type { Engine } from "./session";

export class Baseline {
  /** By path, the text as it was committed. */
  private committed: ReadonlyMap<string, string> = new Map();

  constructor(private readonly engine: Engine) {}

  set(committed: ReadonlyMap<string, string>): void {
    this.committed = committed;
  }

  async changes(): Promise<Change[]> {
    const { changesBetween } = await import("../features/application/changes");
    return [...this.committed].flatMap(([path, before]) =>
      hasPythonExtension(path) && !/\.ipynb$/i.test(path)
        ? changesBetween(path, before, this.engine.text(path) ?? "")
        : [{ path, first: 0, last: Infinity, removed: [] }],
    );
  }
}
