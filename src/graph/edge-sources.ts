/** Where edges join the graph that Python's own rules do not give. Add a source here, and every feature has its edges. */
import type { Sender } from "../base/answers";
import type { Place, SourceFile } from "../index/source-file";
import type { Node } from "../ir/tree";
import { entryPointSenders } from "./entry-points";
import { Application } from "./frameworks/application";
import { frameworkNodesLeadingTo, frameworkSitesAt } from "./frameworks/framework-sites";
import { decoratorsOf, handedByDecorator } from "./library-decorators";
import type { Site } from "./sites";
import type { View } from "./view";

/** Edges that start in Python code. Both directions come from `sitesAt`, so they cannot disagree. */
export interface SiteSource {
  sitesAt(view: View, file: SourceFile, node: Node): readonly Site[];
  /** The nodes whose sites may lead to a definition. Too many cost only time. */
  nodesLeadingTo(view: View, definition: Place): readonly Place[];
}

/** The callers of a function or a class that are not Python, such as a line of `pyproject.toml`. */
export type OutsideSource = (view: View, definition: Place) => readonly Sender[];

export const SITE_SOURCES: readonly SiteSource[] = [
  { sitesAt: handedByDecorator, nodesLeadingTo: decoratorsOf },
  { sitesAt: frameworkSitesAt, nodesLeadingTo: frameworkNodesLeadingTo },
];

export const OUTSIDE_SOURCES: readonly OutsideSource[] = [
  entryPointSenders,
  (view, definition) => Application.of(view).templates.sendersOf(definition),
];
