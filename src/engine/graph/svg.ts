/** Lays a graph out from left to right, and draws it. The webview restyles it by its classes. */
import { Graph as Layout, layout } from "@dagrejs/dagre";
import type { Tier } from "../../base/answers";
import { shorten } from "../../base/words";
import { type Graph, type GraphNode, type Mark, markOf, MAX_LABEL } from "./build";

interface Point {
  readonly x: number;
  readonly y: number;
}

const HEIGHT = 42;
const COLOURS: Record<Mark, string> = { fails: "#cf222e", acts: "#9a6700", cycle: "#8250df", entry: "#1a7f37" };
const DASHES: Record<Tier, string> = { resolved: "none", possible: "6 4", "by-name": "1.5 4" };

export function toSvg(graph: Graph, { interactive = false } = {}): string {
  const placed = new Layout();
  placed.setGraph({ rankdir: "LR", nodesep: 12, edgesep: 8, ranksep: 70, marginx: 20, marginy: 12 });
  const keys = new Map(graph.nodes.map(({ id }, index) => [id, `n${index}`]));
  for (const node of graph.nodes) placed.setNode(keys.get(node.id)!, { width: widthOf(node), height: HEIGHT });
  // The layout stacks the last neighbour on top, and the best ones come first.
  for (const { from, to } of graph.edges.toReversed())
    if (from !== to) placed.setEdge(keys.get(from)!, keys.get(to)!, {});
  if (graph.nodes.length > 0) layout(placed);
  const box = (id: string): Point & { width: number } => placed.node(keys.get(id)!);
  // One width for a whole column, or edges to a narrow node would run behind its wider neighbours.
  const boxes = graph.nodes.map(({ id }) => box(id));
  const columnWidth = (at: number): number =>
    Math.max(0, ...boxes.filter(({ x }) => Math.abs(x - at) < 1).map(({ width }) => width));
  for (const each of boxes) each.width = columnWidth(each.x);
  const [width, height] = [placed.graph().width ?? 1, placed.graph().height ?? 1].map(Math.ceil);

  const edges = graph.edges.map(({ from, to, tier, isInCycle }) => {
    const [start, end] = [box(from), box(to)];
    const bends: Point[] = from === to ? [] : placed.edge(keys.get(from)!, keys.get(to)!).points.slice(1, -1);
    const forward = Math.sign(end.x - start.x);
    const path =
      from === to
        ? `M${round(start.x + start.width / 2 - 34)},${round(start.y - HEIGHT / 2)} c0,-14 22,-14 22,0`
        : curve([
            { x: start.x + (forward * start.width) / 2, y: start.y + (forward < 0 ? 10 : 0) },
            // It crosses each column on the level, in the gap that the layout left for it.
            ...bends
              .filter(({ x }) => columnWidth(x) > 0)
              .flatMap(({ x, y }) => [-forward, forward].map((side) => ({ x: x + (side * columnWidth(x)) / 2, y }))),
            { x: end.x - (forward * end.width) / 2, y: end.y + (forward < 0 ? 10 : 0) },
          ]);
    const ends = interactive ? ` data-from="${escape(from)}" data-to="${escape(to)}"` : "";
    return `<path class="edge${isInCycle ? " cycle" : ""}"${ends} d="${path}" fill="none" stroke="${isInCycle ? COLOURS.cycle : "#57606a"}" stroke-width="1.3" stroke-dasharray="${DASHES[tier]}" marker-end="url(#arrow)"/>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="group" aria-label="${escape(graph.summary)}" font-family="ui-monospace, Menlo, Consolas, monospace">`,
    '<defs><marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="8" orient="auto"><path class="arrow" d="M0,0L8,4L0,8z" fill="#57606a"/></marker></defs>',
    `<rect class="backdrop" width="${width}" height="${height}" fill="#fff"/>`,
    ...edges,
    ...graph.nodes.map((node) => drawNode(node, box(node.id), interactive)),
    "</svg>\n",
  ].join("\n");
}

function drawNode(node: GraphNode, { x, y, width }: Point & { width: number }, interactive: boolean): string {
  const { id, label, detail, isSubject, isFold, toggle } = node;
  const mark = markOf(node);
  const classes = ["node", isSubject && "subject", isFold && "fold", mark].filter(Boolean).join(" ");
  const stroke = mark ? COLOURS[mark] : isSubject ? "#0969da" : "#57606a";
  const controls =
    ` data-id="${escape(id)}" tabindex="-1" role="button" aria-label="${escape(`${label}, ${detail}`)}"` +
    (toggle ? ` aria-expanded="${toggle.isOpen}"` : "");
  const toggleX = toggle?.side === "in" ? 0 : width;
  return [
    `<g class="${classes}" transform="translate(${round(x - width / 2)},${round(y - HEIGHT / 2)})"${interactive ? controls : ""}>`,
    `<title>${escape(`${label} (${detail})`)}</title>`,
    `<rect width="${width}" height="${HEIGHT}" rx="6" fill="#f6f8fa" stroke="${stroke}" stroke-width="${isSubject || mark ? 2 : 1}"${isFold ? ' stroke-dasharray="3 3"' : ""}/>`,
    `<text x="14" y="18" font-size="13" fill="#1f2328"${isSubject ? ' font-weight="bold"' : ""}>${escape(shorten(label, MAX_LABEL))}</text>`,
    `<text class="detail" x="14" y="33" font-size="11" fill="${mark ? stroke : "#57606a"}">${escape(shorten(detail, MAX_LABEL))}</text>`,
    interactive && toggle
      ? `<g class="toggle" transform="translate(${toggleX},${HEIGHT / 2})"><circle r="8"/><text y="4" font-size="12" text-anchor="middle">${toggle.isOpen ? "−" : "+"}</text></g>`
      : "",
    "</g>",
  ].join("");
}

/** Level at both ends of each stretch, so that edges meet their nodes squarely. */
function curve(points: readonly Point[]): string {
  return points
    .map(({ x, y }, index) => {
      if (index === 0) return `M${round(x)},${round(y)}`;
      const middle = round((points[index - 1].x + x) / 2);
      return `C${middle},${round(points[index - 1].y)} ${middle},${round(y)} ${round(x)},${round(y)}`;
    })
    .join(" ");
}

function widthOf({ label, detail }: GraphNode): number {
  // East Asian letters take two columns.
  const columns = (text: string): number => shorten(text, MAX_LABEL).replace(/[\u2e80-\ud7ff]/g, "xx").length;
  return Math.ceil(Math.max(columns(label) * 7.9, columns(detail) * 6.7)) + 28;
}

function round(value: number): number {
  return Math.round(value * 10) / 10;
}

/** XML has no spelling at all for most control characters. */
function escape(text: string): string {
  return text
    .replace(/[&<>"'\t\n\r]/g, (mark) => `&#${mark.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}
