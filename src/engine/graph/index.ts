/** Load this with `await import()`: the layout library is large. */
export { buildCallGraph, type Graph } from "./build";
export { toSvg } from "./svg";
export { toDot, toMermaid } from "./text";
export { buildImportGraph } from "./imports";
