/** Questions about a package as a whole. What answers them is loaded with the first, to keep it out of the start-up. */
import type { Answer } from "../base/answers";
import type { VetReport } from "../base/packages";
import type { Dependency, DependencyUse, PackageVersion } from "../base/versions";
import { atOnce } from "../base/work";
import type { AskOptions, PackageQuestions } from "./api";
import type { Ask } from "./application-questions";
import type { Session } from "./session";

export class Packages implements PackageQuestions {
  constructor(
    private readonly session: Session,
    private readonly ask: Ask,
  ) {}

  async vet(root: string, options?: AskOptions): Promise<VetReport> {
    const { vet } = await import("../features/vet/vet");
    return this.session.ask({ ...options, complete: true }, (analysis) => vet(analysis, root, this.session.settings));
  }

  async describe(root: string, options?: AskOptions): Promise<PackageVersion> {
    const { describeVersion } = await import("../features/diff/diff");
    return this.session.ask({ ...options, complete: true }, (analysis) =>
      describeVersion(analysis, root, this.session.settings),
    );
  }

  async dependencies(options?: AskOptions): Promise<readonly Dependency[]> {
    const { dependencies } = await import("../features/dependencies/uses");
    return this.session.ask({ ...options, complete: true }, (analysis) => atOnce(dependencies({ analysis })));
  }

  async uses(packages: readonly string[], options?: AskOptions): Promise<Answer<readonly DependencyUse[]>> {
    const { usesOf } = await import("../features/dependencies/uses");
    return this.ask(options, (view) => usesOf(view, packages));
  }
}
