/** Fades unused definitions. The last findings serve while the next are worked out, so that typing does not make them flicker. */
import type { Unused } from "../base/application";
import type { Diagnostic } from "../base/effects";
import { shortName } from "../base/words";
import type { AskOptions } from "../engine/api";
import type { Session } from "./session";

export class Fading {
  private found: readonly Unused[] = [];

  constructor(private readonly session: Session) {}

  /** Returns whether it found something else than the last time. */
  async update({ token }: AskOptions): Promise<boolean> {
    const { engine, workspace, documents } = this.session;
    const isWanted = workspace.settings.fadeUnused && documents.all().length > 0;
    const all = isWanted ? (await engine.application.unused({ token, complete: true })).value : [];
    const summary = (list: readonly Unused[]): string => list.map(({ symbol, reason }) => symbol.id + reason).join();
    const before = summary(this.found);
    this.found = all.filter(({ certainty }) => certainty === "unused");
    return summary(this.found) !== before;
  }

  in(path: string): Diagnostic[] {
    return this.found.flatMap(({ symbol, reason }): Diagnostic[] => {
      const range = symbol.path === path ? this.session.engine.definition(symbol.id)?.range : undefined;
      const message = `${shortName(symbol)} is unused: ${reason}`;
      return range
        ? [{ path, range, code: "unused-code", severity: "hint", message, category: null, chain: [], fixable: false }]
        : [];
    });
  }
}
