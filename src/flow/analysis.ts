import type { Project } from "../index/project";
import type { Knowledge } from "../knowledge/knowledge";
import { Hierarchy } from "../names/hierarchy";
import { Names } from "../names/names";
import { Flow } from "./flow";

/** All that is worked out across files, for one revision of a project. Each part fills on demand. */
export class Analysis {
  readonly revision: number;
  readonly names: Names;
  readonly hierarchy: Hierarchy;
  /** It never asks who calls, so parameters are unknown outside a context. */
  readonly flow: Flow;
  private readonly parts = new Map<unknown, unknown>();

  constructor(
    readonly project: Project,
    readonly knowledge: Knowledge,
    /** The analysis that this one replaces, and takes over names from. */
    previous?: Analysis,
  ) {
    this.revision = project.revision;
    this.names = previous?.names.catchUp() ? previous.names : new Names(project, knowledge);
    this.hierarchy = new Hierarchy(this.names);
    this.flow = new Flow(this.names, this.hierarchy);
  }

  /** The one instance of a class that keeps results for this revision. */
  part<T>(Part: new (analysis: Analysis) => T): T {
    if (!this.parts.has(Part)) this.parts.set(Part, new Part(this));
    return this.parts.get(Part) as T;
  }
}
