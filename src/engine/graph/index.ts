/** Load this with `await import()`: the layout library is large. */
export { buildCallGraph, buildImportGraph, type Graph } from "./build";
export { toSvg } from "./svg";
export { toDot, toMermaid } from "./text";
