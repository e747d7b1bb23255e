/** Reads baselines, and tells the findings that one accepts from those that are new. */
import { remember } from "../../base/collections";
import type { Baseline, Diagnostic } from "../../base/effects";
import { BadInput } from "../../base/errors";
import { parentOf, resolvePath } from "../../base/paths";
import type { Project } from "../../index/project";
import { parseBaseline } from "./format";

export class Baselines {
  private readonly read = new Map<string, Baseline>();
  private readonly keys = new Map<Baseline, ReadonlySet<string>>();

  constructor(private readonly project: Project) {}

  /** One that cannot be read accepts nothing. */
  at(path: string): Baseline {
    return remember(this.read, path, () => {
      const text = this.project.text(path);
      if (text === undefined) return { path, findings: [], problem: this.project.whyUnreadable(path) };
      try {
        return { path, findings: parseBaseline(text) };
      } catch (error) {
        if (!(error instanceof BadInput)) throw error;
        return { path, findings: [], problem: error.message };
      }
    });
  }

  /** An accepted finding becomes a hint, which fails nothing and still has its quick fixes. */
  apply(path: string, diagnostics: readonly Diagnostic[]): Diagnostic[] {
    const baseline = this.at(path);
    const accepted = remember(
      this.keys,
      baseline,
      () => new Set(baseline.findings.map((each) => `${each.fingerprint} ${resolvePath(parentOf(path), each.file)}`)),
    );
    return diagnostics.map((each) =>
      accepted.has(`${each.fingerprint} ${each.path}`)
        ? { ...each, severity: "hint", message: `${each.message} (accepted by the baseline)`, accepted: true }
        : each,
    );
  }
}
