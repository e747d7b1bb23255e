/** Questions about a package as a whole. What answers them is loaded with the first, to keep it out of the start-up. */
import type { VetReport } from "../base/packages";
import type { AskOptions, PackageQuestions } from "./api";
import type { Session } from "./session";

export class Packages implements PackageQuestions {
  constructor(private readonly session: Session) {}

  async vet(root: string, options?: AskOptions): Promise<VetReport> {
    const { vet } = await import("../features/vet/vet");
    return this.session.ask({ ...options, complete: true }, (analysis) => vet(analysis, root, this.session.settings));
  }
}
