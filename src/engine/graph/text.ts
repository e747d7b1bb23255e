/** A graph in the languages of Graphviz and Mermaid. Nodes are numbered, so names only ever stand in quoted labels. */
import type { Tier } from "../../base/answers";
import { type Graph, type Mark, markOf } from "./build";

const DOT_STYLES: Record<Tier, string> = { resolved: "solid", possible: "dashed", "by-name": "dotted" };
const COLOURS: Record<Mark, string> = { fails: "red", acts: "darkorange", cycle: "purple", entry: "darkgreen" };
const MERMAID_ARROWS: Record<Tier, string> = { resolved: "-->", possible: "-.->", "by-name": "-.->|?|" };

export function toDot({ nodes, edges }: Graph): string {
  const escape = (text: string): string =>
    text
      .replace(/[\\"]/g, "\\$&")
      .replaceAll("&", "&amp;")
      .replace(/\p{Cc}/gu, "\ufffd");
  const key = keysOf(nodes);
  const colour = (mark: Mark | undefined): string => (mark ? `, color=${COLOURS[mark]}` : "");
  return [
    "digraph pyglass {",
    "  rankdir=LR;",
    '  node [shape=box, style=rounded, fontname="monospace"];',
    ...nodes.map(
      (node) =>
        `  ${key(node.id)} [label="${escape(node.label)}\\n${escape(node.detail)}"${node.isSubject ? ", penwidth=2" : ""}${colour(markOf(node))}];`,
    ),
    ...edges.map(
      ({ from, to, tier, isInCycle }) =>
        `  ${key(from)} -> ${key(to)} [style=${DOT_STYLES[tier]}${colour(isInCycle ? "cycle" : undefined)}];`,
    ),
    "}\n",
  ].join("\n");
}

export function toMermaid({ nodes, edges }: Graph): string {
  const escape = (text: string): string =>
    text
      .replace(/\p{Cc}/gu, "\ufffd")
      .replace(/(?<=[a-z\d])_(?=[a-z\d])|([!-+/:-@[-`{-~])/gi, (all, mark?: string) =>
        mark ? `#${mark.charCodeAt(0)};` : all,
      );
  const key = keysOf(nodes);
  return [
    "flowchart LR",
    ...nodes.map(({ id, label, detail }) => `  ${key(id)}["${escape(label)}<br>${escape(detail)}"]`),
    ...edges.map(({ from, to, tier }) => `  ${key(from)} ${MERMAID_ARROWS[tier]} ${key(to)}`),
    ...nodes.filter(({ isSubject }) => isSubject).map(({ id }) => `  style ${key(id)} stroke-width:3px`),
    ...nodes.filter(markOf).map((node) => `  style ${key(node.id)} stroke:${COLOURS[markOf(node)!]}`),
    ...edges.flatMap(({ isInCycle }, at) => (isInCycle ? [`  linkStyle ${at} stroke:${COLOURS.cycle}`] : [])),
    "",
  ].join("\n");
}

function keysOf(nodes: Graph["nodes"]): (id: string) => string {
  const numbers = new Map(nodes.map(({ id }, index) => [id, index]));
  return (id) => `n${numbers.get(id)}`;
}
