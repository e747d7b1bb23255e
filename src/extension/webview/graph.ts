/** Runs in the graph's webview: pan, zoom, mouse and keyboard. */
import type { Tier } from "../../base/answers";
import type { Drawing, Gesture } from "../graph-messages";

declare function acquireVsCodeApi(): { postMessage(gesture: Gesture): void };

const host = acquireVsCodeApi();
const byId = (id: string): HTMLElement => document.getElementById(id)!;
const canvas = byId("canvas");
const filters = [...document.querySelectorAll<HTMLInputElement>("#tiers input")];
const ARROWS: Record<string, readonly [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const MARGIN = 24;
/** Below this the labels cannot be read, so only the user goes further. */
const LEGIBLE_SCALE = 0.65;

let view = { x: 0, y: 0, scale: 1 };
let shown: Drawing | undefined;
/** Until the user pans or zooms, each new picture is fitted to the panel. */
let isFitted = false;
/** The node that has the focus, or had it last. It outlives a new picture, and a visit to the check boxes. */
let currentId: string | undefined;

const picture = (): SVGSVGElement | null => canvas.querySelector("svg");
const nodes = (): SVGGElement[] => [...canvas.querySelectorAll<SVGGElement>(".node")];
const nodeOf = (target: EventTarget | null): SVGGElement | null =>
  (target as Element | null)?.closest<SVGGElement>(".node") ?? null;

function move(x: number, y: number, scale = view.scale): void {
  view = { x, y, scale };
  isFitted = false;
  picture()?.style.setProperty("transform", `translate(${x}px, ${y}px) scale(${scale})`);
  const isCut = nodes().some((node) => overhang(node).some((length) => Math.abs(length) >= 1));
  byId("overflow").classList.toggle("shown", isCut);
}

/** How far the picture would have to move for a node to be wholly in sight. */
function overhang(node: SVGGElement): readonly [x: number, y: number] {
  const [box, frame] = [node.getBoundingClientRect(), canvas.getBoundingClientRect()];
  return [
    Math.max(0, frame.left - box.left) - Math.max(0, box.right - frame.right),
    Math.max(0, frame.top - box.top) - Math.max(0, box.bottom - frame.bottom),
  ];
}

function zoom(factor: number, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2): void {
  const scale = Math.min(4, Math.max(0.1, view.scale * factor));
  const ratio = scale / view.scale;
  move(x - (x - view.x) * ratio, y - (y - view.y) * ratio, scale);
}

/** Shows all of the picture or, where that could not be read, as much as fits around the subject. */
function fit(): void {
  const svg = picture();
  if (!svg) return;
  const [width, height] = [svg.width.baseVal.value, svg.height.baseVal.value];
  const scale = Math.max(
    LEGIBLE_SCALE,
    Math.min(1.2, (canvas.clientWidth - MARGIN) / width, (canvas.clientHeight - MARGIN) / height),
  );
  const subject = canvas.querySelector<SVGGElement>(".node.subject");
  const { e: left = 0, f: top = 0 } = subject?.transform.baseVal.getItem(0).matrix ?? {};
  const box = subject?.getBBox() ?? { width: 0, height: 0 };
  const offset = (room: number, size: number, wanted: number): number =>
    size * scale <= room - MARGIN + 1 ? (room - size * scale) / 2 : Math.min(0, Math.max(room - size * scale, wanted));
  move(
    // Names are read from their start, so what is cut off is the right side, as far as the subject allows.
    offset(canvas.clientWidth, width, canvas.clientWidth - MARGIN - (left + box.width) * scale),
    offset(canvas.clientHeight, height, canvas.clientHeight / 2 - (top + box.height / 2) * scale),
    scale,
  );
  isFitted = true;
}

/** In a busy picture, a node's own edges are hard to follow otherwise. */
function highlightEdges(node: SVGGElement | null): void {
  const id = node?.dataset.id;
  for (const edge of canvas.querySelectorAll<SVGPathElement>(".edge"))
    edge.classList.toggle("near", edge.dataset.from === id || edge.dataset.to === id);
}

function currentNode(): SVGGElement | undefined {
  return nodes().find(({ dataset }) => dataset.id === currentId);
}

function makeCurrent(node: SVGGElement | null | undefined): void {
  if (!node) return;
  currentId = node.dataset.id;
  for (const other of nodes()) other.tabIndex = other === node ? 0 : -1;
}

function focus(node: SVGGElement | undefined): void {
  if (!node) return;
  node.focus({ preventScroll: true });
  const [x, y] = overhang(node);
  if (x || y) move(view.x + x + Math.sign(x) * MARGIN, view.y + y + Math.sign(y) * MARGIN);
}

/** The nearest node in a direction, where straying sideways counts double. */
function neighbour(from: SVGGElement, [dx, dy]: readonly [number, number]): SVGGElement | undefined {
  const centre = (node: Element): [number, number] => {
    const { x, y, width, height } = node.getBoundingClientRect();
    return [x + width / 2, y + height / 2];
  };
  const [fromX, fromY] = centre(from);
  return nodes()
    .map((node) => {
      const [x, y] = centre(node);
      const ahead = (x - fromX) * dx + (y - fromY) * dy;
      return { node, ahead, distance: ahead + 2 * Math.abs((x - fromX) * dy + (y - fromY) * dx) };
    })
    .filter(({ ahead }) => ahead > 1)
    .sort((a, b) => a.distance - b.distance)[0]?.node;
}

function act(node: SVGGElement, toggle: boolean): void {
  host.postMessage({ kind: toggle || node.classList.contains("fold") ? "toggle" : "open", node: node.dataset.id! });
}

function draw(drawing: Drawing): void {
  byId("summary").textContent = drawing.summary;
  byId("tiers").hidden = !drawing.tiers;
  for (const filter of filters) filter.checked = drawing.tiers?.includes(filter.value as Tier) ?? false;
  if (drawing.svg === shown?.svg) return;
  if (drawing.subject !== shown?.subject) [isFitted, currentId] = [true, undefined];
  const hadFocus = nodeOf(document.activeElement) !== null || document.activeElement === document.body;
  const before = currentNode()?.getBoundingClientRect();
  shown = drawing;
  canvas.replaceChildren(new DOMParser().parseFromString(drawing.svg, "image/svg+xml").documentElement);
  if (isFitted) fit();
  else move(view.x, view.y);
  // The node that was expanded stays where it was, and the rest move around it.
  const after = currentNode()?.getBoundingClientRect();
  if (!isFitted && before && after) move(view.x + before.x - after.x, view.y + before.y - after.y);
  makeCurrent(currentNode() ?? canvas.querySelector<SVGGElement>(".node.subject"));
  if (document.hasFocus() && hadFocus) focus(currentNode());
}

window.addEventListener("message", (event: MessageEvent<Drawing>) => draw(event.data));
window.addEventListener("resize", () => (isFitted ? fit() : move(view.x, view.y)));
byId("zoom-in").addEventListener("click", () => zoom(1.25));
byId("zoom-out").addEventListener("click", () => zoom(0.8));
byId("fit").addEventListener("click", () => fit());
byId("tiers").addEventListener("change", () =>
  host.postMessage({
    kind: "filter",
    tiers: filters.filter(({ checked }) => checked).map(({ value }) => value as Tier),
  }),
);

// After the mouse has been at a check box or a button, the keys go on where they were. The keyboard's click has no count.
document.querySelector("header")!.addEventListener("click", ({ detail }) => {
  // A label passes its click on to its check box, and gives that the focus, only after this.
  if (detail > 0) setTimeout(() => currentNode()?.focus({ preventScroll: true }));
});

canvas.addEventListener("focusin", ({ target }) => makeCurrent(nodeOf(target)));
canvas.addEventListener("click", ({ target }) => {
  const node = nodeOf(target);
  if (!node) return;
  makeCurrent(node);
  focus(node);
  act(node, (target as Element).closest(".toggle") !== null);
});
for (const type of ["pointerover", "focusin"])
  canvas.addEventListener(type, ({ target }) => highlightEdges(nodeOf(target)));
canvas.addEventListener("pointerdown", ({ target, pointerId }) => {
  if (!nodeOf(target)) canvas.setPointerCapture(pointerId);
});
canvas.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
  if (canvas.hasPointerCapture(pointerId)) move(view.x + movementX, view.y + movementY);
});
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 500), event.clientX - canvas.offsetLeft, event.clientY - canvas.offsetTop);
  },
  { passive: false },
);

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const node = nodeOf(event.target);
  const arrow = ARROWS[event.key];
  if (arrow && event.shiftKey) move(view.x - arrow[0] * 60, view.y - arrow[1] * 60);
  else if (arrow) focus(node ? neighbour(node, arrow) : currentNode());
  else if (node && (event.key === "Enter" || event.key === " ")) act(node, event.key === " ");
  else if (event.key === "+" || event.key === "=") zoom(1.25);
  else if (event.key === "-") zoom(0.8);
  else if (event.key === "0") fit();
  else return;
  event.preventDefault();
});

host.postMessage({ kind: "ready" });
