/**
 * A helper is a function of the program that calls a framework with what it was given. It is read once for each call of it.
 *
 *     def serve(path, view): app.add_url_rule(path, view_func=view)
 *     serve("/cart", cart)                      # the route is registered here
 */
import { NOTHING, unique } from "../../base/collections";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { argumentFor, argumentsOf, parametersOf } from "../../names/arguments";
import { receiverParameter } from "../../names/classes";
import { nameOf } from "../symbols";
import type { Uses } from "./uses";

/** How many helpers inside each other are followed. */
export const MAX_HELPERS = 3;

/** A call whose arguments the parameters of `callee` hold. */
export interface Frame {
  readonly callee: Place;
  readonly call: Place;
  readonly outer?: Frame;
}

/** An expression, with the calls that led to it. */
export interface Source extends Place {
  readonly frame?: Frame;
}

/** Adds the call of the outermost helper so far. */
export function calledFrom(frame: Frame | undefined, callee: Place, call: Place): Frame {
  return frame ? { ...frame, outer: calledFrom(frame.outer, callee, call) } : { callee, call };
}

export function depthOf(frame: Frame | undefined): number {
  return frame ? 1 + depthOf(frame.outer) : 0;
}

export function outermostCall({ call, outer }: Frame): Place {
  return outer ? outermostCall(outer) : call;
}

/** The parameters that a call through an instance fills unasked. */
export function boundIn({ file: { facts }, node }: Place): number {
  return Number(facts.kind(facts.owner(node)) === Kind.Class && receiverParameter(facts, node) !== NO_NODE);
}

/** What a frame's call writes for a Parameter of its callee, or else the default. */
export function argumentInFrame({ callee, call, outer }: Frame, parameter: Node): Source | undefined {
  const { file } = callee;
  const index = parametersOf(file.facts, callee.node).indexOf(parameter);
  const written = argumentFor(file.facts, parameter, index, argumentsOf(call.file.facts, call.node), boundIn(callee));
  if (written !== undefined) return { file: call.file, node: written, frame: outer };
  const fallback = file.facts.optional(parameter, 2);
  return fallback === NO_NODE ? undefined : { file, node: fallback };
}

/** The function that a name is a parameter of, if nothing else binds the name. */
export function takerOf({ file, node }: Place): Place | undefined {
  const { facts } = file;
  const isParameter =
    facts.kind(node) === Kind.Name && facts.kind(facts.parent(facts.onlyBinding(node))) === Kind.Parameter;
  return isParameter ? file.place(facts.scopeOf(node)) : undefined;
}

/** Follows a parameter out to where its value is written, as far as the frames go. */
export function writtenAs(source: Source): Source {
  const { file, node, frame } = source;
  if (!frame || takerOf(source) !== frame.callee) return source;
  const argument = argumentInFrame(frame, file.facts.parent(file.facts.onlyBinding(node)));
  return argument ? writtenAs(argument) : source;
}

export function callsOfHelper(uses: Uses, helper: Place): Place[] {
  const named = callsNaming(uses, helper, (file, mention) => (file.facts.isCallee(mention) ? mention : undefined));
  return unique([...named, ...(uses.view.results?.indirectCalls(helper) ?? NOTHING)]);
}

/** The Calls in which a function is named; `calleeAround` gives the callee that holds a mention. */
export function callsNaming(
  uses: Uses,
  definition: Place,
  calleeAround: (file: SourceFile, mention: Node) => Node | undefined,
): Place[] {
  return uses.view.analysis.project.mentioning(nameOf(definition)).flatMap((file) =>
    file.facts.mentions(nameOf(definition)).flatMap((mention) => {
      const callee = calleeAround(file, mention);
      if (callee === undefined) return [];
      const isMeant = uses
        .values(file, mention)
        .some((each) => each.kind === "function" && each.definition === definition);
      return isMeant ? [file.place(file.facts.parent(callee))] : [];
    }),
  );
}
