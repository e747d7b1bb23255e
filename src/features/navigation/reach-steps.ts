/** One step up from a definition, as "How is this reached?" takes it: to its callers, or to an entry. */
import type { EntryPoint, Sender } from "../../base/answers";
import { memoized } from "../../base/collections";
import type { Work } from "../../base/work";
import type { CallGraph, Edge } from "../../graph/call-graph";
import { Application, type Way } from "../../graph/frameworks/application";
import { declaredScripts, isRunOnly } from "../../graph/frameworks/scripts";
import { isPlace, type Referent } from "../../graph/resolution";
import { isCallable } from "../../graph/sites";
import { Symbols } from "../../graph/symbols";
import { isTest, isTestCode } from "../../graph/tests";
import { holderOf } from "../../graph/use-graph/use-graph";
import type { View } from "../../graph/view";
import { callsWrapped, isDecorated } from "../../graph/wrappers";
import type { Place, SourceFile } from "../../index/source-file";
import { isUnderGuard } from "../../ir/guards";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Limited } from "./callees";
import { bySenderOrder, senderOf } from "./senders";

export interface Call {
  readonly sender: Sender;
  /** A definition, or the path of a template. Absent for an entry. */
  readonly caller?: Referent;
  /** Set if nothing need call the caller. */
  readonly entry?: EntryPoint;
  readonly name?: string;
  /** The caller surely makes the call as it runs. */
  readonly isSure: boolean;
}

/** The overrides of a method are mostly reached through the same few functions. */
const knownCalls = memoized((_: CallGraph) => [new Map<Place, Limited<Call[]>>(), new Map<Place, Limited<Call[]>>()]);

/** With `hasHook`, a framework calls a method of this class, and may do so wherever the class is named. */
export function* callsOf(graph: CallGraph, callee: Referent, hasHook: boolean): Work<Limited<Call[]>> {
  const { view } = graph;
  if (!isPlace(callee)) return { value: distinct(renderersOf(view, callee)), truncated: false };
  const countsMentions = hasHook && callee.file.facts.kind(callee.node) === Kind.Class;
  const known = knownCalls(graph)[Number(countsMentions)];
  if (known.has(callee)) return known.get(callee)!;
  const { edges, outside, isTruncated } = yield* graph.incoming(callee);
  const mentions = countsMentions
    ? edges.filter(({ kind }) => kind === "reference").flatMap((each) => mentionAt(view, each))
    : [];
  const scripts = declaredScripts(view.analysis).filter(({ target }) => target === callee);
  const others = outside.map((sender): Call => {
    if (sender.kind === "framework") return { sender, caller: sender.path, isSure: false };
    return {
      sender,
      entry: "script",
      name: scripts.find(({ origin }) => origin.range === sender.range)?.name,
      isSure: false,
    };
  });
  const calls = { value: distinct([...callsAmong(view, edges), ...mentions, ...others]), truncated: isTruncated };
  known.set(callee, calls);
  return calls;
}

export function callsAmong(view: View, edges: readonly Edge[]): Call[] {
  return distinct(edges.filter(({ kind }) => kind !== "reference").flatMap((edge) => callsAt(view, edge)));
}

function callsAt(view: View, edge: Edge): Call[] {
  const { site, target, tier, kind } = edge;
  const { file, node, framework } = site;
  const { facts } = file;
  const sender = senderOf(view, edge);
  if (isPlace(target) && framework?.role === "registers") {
    if (isTest(view.analysis, target)) return [{ sender, entry: "test", isSure: false }];
    return waysAt(view, file, node, target).map(({ entry }) => ({
      sender,
      entry: entry.kind,
      name: entry.name,
      isSure: false,
    }));
  }
  if (framework?.owner) {
    // A view's `post` is reached by its own route, and not by the other routes of its class.
    const ways = isPlace(target) ? Application.of(view).waysInto(target) : [];
    if (ways.some(({ entry, cls }) => entry.kind === "route" && cls === framework.owner)) return [];
    const isOfTests = isTestCode(view.analysis, framework.owner);
    return [isOfTests ? { sender, entry: "test", isSure: false } : { sender, caller: framework.owner, isSure: false }];
  }
  // Whoever calls a decorated function has an edge to it, and a wrapper's other callers do not lead here.
  if (isPlace(target) && isDecorated(target) && facts.kind(node) === Kind.Call && callsWrapped(file, node)) return [];
  const caller = view.analysis.part(Symbols).caller(file, node);
  const isInLambda = facts.kind(facts.frame(node)) === Kind.Lambda;
  const isSure = tier === "resolved" && kind !== "handed" && kind !== "framework" && !isInLambda;
  return [{ sender, caller, isSure, entry: caller.node === MODULE_NODE ? entryAt(file, node) : undefined }];
}

/** The entries that a registration makes of a function; for a class's other methods, those of the class. */
function waysAt(view: View, file: SourceFile, node: Node, target: Place): readonly Way[] {
  const application = Application.of(view);
  const registration = application.registrations.at(file, node);
  const ways = (registration?.handlers ?? [])
    .flatMap((handler) => application.waysInto(handler))
    .filter((way) => way.registration === registration);
  const own = ways.filter(({ handler }) => handler === target);
  return own.length > 0 ? own : ways;
}

/** `form_class = Signup` leads on to the class that says so. */
function mentionAt(view: View, edge: Edge): Call[] {
  const holder = holderOf(edge.site.file, edge.site.node);
  if (!isCallable(holder)) return [];
  const sender = {
    ...senderOf(view, edge),
    caller: view.analysis.part(Symbols).info(holder),
    kind: "framework" as const,
  };
  return [{ sender, caller: holder, isSure: false }];
}

function renderersOf(view: View, template: string): Call[] {
  return Application.of(view)
    .templates.renderingSenders(template)
    .map((each) => ({ ...each, isSure: false }));
}

/** Of the calls that one caller makes in the same way, the first. */
function distinct(calls: readonly Call[]): Call[] {
  const firsts = new Map<string, Call>();
  for (const call of calls.toSorted((left, right) => bySenderOrder(left.sender, right.sender))) {
    const key = `${call.entry} ${call.name} ${call.isSure} ${call.sender.caller.id}`;
    if (!firsts.has(key)) firsts.set(key, call);
  }
  return [...firsts.values()];
}

function entryAt(file: SourceFile, node: Node): EntryPoint {
  return isUnderGuard(file.facts, node) ? "guard" : isRunOnly(file) ? "script" : "import";
}
