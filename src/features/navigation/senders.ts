/** Who calls, or refers to, a definition or a name. */
import type { SendKind, Sender, SenderOfName, Tier } from "../../base/answers";
import { remember } from "../../base/collections";
import { compareText } from "../../base/paths";
import type { Work } from "../../base/work";
import { CallGraph, type Edge, edgesOf } from "../../graph/call-graph";
import { Denotations } from "../../graph/denotations";
import { Application } from "../../graph/frameworks/application";
import { localScope } from "../../graph/mentions";
import type { Site } from "../../graph/sites";
import { Symbols } from "../../graph/symbols";
import { isTestCode } from "../../graph/tests";
import type { View } from "../../graph/view";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { NO_NODE } from "../../ir/tree";
import { byPosition, type Limited } from "./callees";
import { LibraryName } from "./library-names";
import { findDefinitions, type NamePattern } from "./search";
import { implementationOf } from "./stubs";

export const TIERS: readonly Tier[] = ["resolved", "possible", "by-name"];

export function* senders(view: View, definition: Place): Work<Limited<Sender[]>> {
  const list = new SenderList(view);
  yield* list.addSendersOf([implementationOf(view.analysis, definition)]);
  return { value: list.sorted.map((each) => each.sender), truncated: list.isTruncated };
}

export function sendersOfTemplate(view: View, path: string): Limited<Sender[]> {
  const rendering = Application.of(view).templates.renderingSenders(path);
  return { value: rendering.map(({ sender }) => sender).sort(bySenderOrder), truncated: view.isCut === true };
}

/** The senders of each definition or library name that matches; for a bare name, every other call that is spelled so too. */
export function* sendersOfName(view: View, pattern: NamePattern): Work<Limited<SenderOfName[]>> {
  const list = new SenderList(view);
  yield* list.addSendersOf(yield* findDefinitions(view.analysis, pattern));
  const library = yield* LibraryName.of(view, pattern);
  yield* library.eachSite((site) => {
    for (const edge of edgesOf(site)) if (library.matches(edge.target)) list.addEdge(edge);
    const isSpelled = site.name !== null && !pattern.isDotted && pattern.matchesName(site.name);
    if (isSpelled && site.resolution.isOpen && site.file.facts.kind(site.node) === Kind.Call)
      list.addByName(site, "call");
  });
  const symbols = view.analysis.part(Symbols);
  const value = list.sorted.map(({ sender, definitions }) => ({
    ...sender,
    definitions: [...definitions].map((place) => symbols.info(place)),
  }));
  return { value, truncated: list.isTruncated };
}

export function senderOf({ analysis }: View, { site, kind, tier, isGuess }: Omit<Edge, "target">): Sender {
  const { file, node, range, isWrite, framework } = site;
  const symbols = analysis.part(Symbols);
  const caller = framework?.owner ?? symbols.caller(file, node);
  return {
    path: file.path,
    range,
    kind,
    tier,
    caller: symbols.info(caller),
    ...(isTestCode(analysis, caller) && { isInTests: true }),
    ...(framework && { by: framework.by, why: framework.why }),
    ...(isGuess && { isGuess }),
    ...(isWrite && kind === "reference" && { isWrite }),
  };
}

export function bySenderOrder(left: Sender, right: Sender): number {
  return (
    TIERS.indexOf(left.tier) - TIERS.indexOf(right.tier) ||
    compareText(left.path, right.path) ||
    byPosition(left, right)
  );
}

/** One sender for each place, at its best tier. */
class SenderList {
  isTruncated: boolean;
  private readonly byPlace = new Map<string, { sender: Sender; readonly definitions: Set<Place> }>();

  constructor(private readonly view: View) {
    this.isTruncated = view.isCut === true;
  }

  get sorted(): { sender: Sender; definitions: ReadonlySet<Place> }[] {
    return [...this.byPlace.values()].sort((left, right) => bySenderOrder(left.sender, right.sender));
  }

  *addSendersOf(definitions: readonly Place[]): Work<void> {
    const { view } = this;
    const graph = CallGraph.of(view);
    // Namesakes that are used alike match the same sites by name, and `main` may have thousands.
    const usesSeen = new Map<readonly Site[], Set<string>>();
    for (const definition of definitions) {
      const { edges, outside, namesakes, isTruncated } = yield* graph.incoming(definition);
      this.isTruncated ||= isTruncated;
      for (const edge of edges) this.addEdge(edge);
      for (const each of outside) this.add(each, definition);
      const uses = remember(usesSeen, namesakes, () => new Set<string>());
      const use = this.useOf(definition);
      for (const site of uses.has(use) ? [] : namesakes) {
        const kind = graph.kindByName(site, definition);
        if (kind) this.addByName(site, kind);
      }
      uses.add(use);
      yield;
    }
  }

  addEdge(edge: Edge): void {
    this.add(senderOf(this.view, edge), typeof edge.target === "string" ? undefined : edge.target);
  }

  addByName(site: Site, kind: SendKind): void {
    this.add(senderOf(this.view, { site, kind, tier: "by-name", isGuess: false }), undefined);
  }

  private useOf(definition: Place): string {
    const { facts } = definition.file;
    const isProperty = this.view.analysis.part(Denotations).isProperty(definition);
    const isLocal = localScope(definition) !== NO_NODE;
    return [facts.kind(definition.node), facts.kind(facts.owner(definition.node)), isProperty, isLocal].join();
  }

  private add(sender: Sender, definition: Place | undefined): void {
    const { line, character } = sender.range.start;
    // In `with lock:` one place both names a variable and runs a method.
    const key = `${line}:${character}:${sender.kind === "reference"}:${sender.path}`;
    const known = remember(this.byPlace, key, () => ({ sender, definitions: new Set<Place>() }));
    const gain = TIERS.indexOf(known.sender.tier) - TIERS.indexOf(sender.tier);
    if (gain > 0 || (gain === 0 && !sender.isGuess && known.sender.isGuess)) known.sender = sender;
    if (definition) known.definitions.add(definition);
  }
}
