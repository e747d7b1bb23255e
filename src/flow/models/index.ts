/** What calls into libraries do. Where no model says, `knowledge` gives the class of the result. */
import { lastPart } from "../../base/words";
import type { Evaluator } from "../evaluator";
import { attribute, namedBy } from "../rules/attributes";
import { asContainer, type Entry } from "../rules/containers";
import { Invocation } from "../values/context";
import { EMPTY, flatMap } from "../values/sets";
import type { Container, LibraryValue, ObjectValue, TextValue, ValueSet } from "../values/value";
import { concurrencyModels } from "./concurrency";
import { containerMethods, containerModels } from "./containers";
import { frameworkResult } from "./frameworks";
import { functionModels } from "./functions";
import { importModels } from "./imports";
import { iterationModels } from "./iteration";
import { type Model, ModelCall, type Models } from "./model";
import { recordModels } from "./records";
import { namespaceMethods, reflectionModels } from "./reflection";
import { textMethods, textModels } from "./texts";

class ModelTable {
  private readonly byName = new Map<string, Model | undefined>();
  private readonly bySuffix: [string, Model][] = [];

  constructor(...tables: Models[]) {
    for (const [key, model] of tables.flatMap((table) => Object.entries(table))) {
      for (const name of key.split(" ")) {
        if (name.startsWith("*")) this.bySuffix.push([name.slice(1), model]);
        else this.byName.set(name, model);
      }
    }
  }

  get(name: string): Model | undefined {
    if (this.bySuffix.length > 0 && !this.byName.has(name))
      this.byName.set(name, this.bySuffix.find(([suffix]) => name.endsWith(suffix))?.[1]);
    return this.byName.get(name);
  }
}

let loaded: Record<"functions" | "container" | "text" | "namespace", ModelTable> | undefined;

/** Models call the rules and the rules call models, so the tables are read on first use, once all are loaded. */
function tables(): NonNullable<typeof loaded> {
  return (loaded ??= {
    functions: new ModelTable(
      concurrencyModels(),
      containerModels(),
      functionModels(),
      importModels(),
      iterationModels(),
      recordModels(),
      reflectionModels(),
      textModels(),
    ),
    container: new ModelTable(containerMethods()),
    text: new ModelTable(textMethods()),
    namespace: new ModelTable(namespaceMethods()),
  });
}

/** Whether a method's result or effect depends on which string or container it is called on. */
export function hasMethodModel({ kind }: TextValue | Container, name: string): boolean {
  return tables()[kind].get(name) !== undefined;
}

function modelOf(evaluator: Evaluator, { name, receiver }: LibraryValue): Model | undefined {
  const general = tables().functions.get(name);
  if (!receiver) return general;
  const method = lastPart(name);
  if (receiver.kind === "text" || receiver.kind === "namespace") return tables()[receiver.kind].get(method) ?? general;
  const holder = receiver.kind === "super" ? receiver.receiver : receiver;
  return general ?? (asContainer(evaluator, holder) && tables().container.get(method));
}

export function libraryResult(evaluator: Evaluator, callee: LibraryValue, invocation: Invocation): ValueSet {
  const model = modelOf(evaluator, callee);
  const applies = model !== undefined && (evaluator.seesCallers || !model.needsCallers);
  const call = new ModelCall(evaluator, invocation, callee);
  const modelled = (applies ? model.result?.(call) : undefined) ?? frameworkResult(call);
  if (modelled) return modelled;
  const type = evaluator.declarations.knowledge.returns(callee.name);
  return type ? evaluator.values.object(type).only : evaluator.unknown;
}

/** What a container that a library's call has made starts with. */
export function modelEntries(
  evaluator: Evaluator,
  callee: LibraryValue,
  invocation: Invocation,
  level: number,
): readonly Entry[] {
  evaluator.declarations.dependOnCode(invocation.file, invocation.node);
  return modelOf(evaluator, callee)?.entries?.(new ModelCall(evaluator, invocation, callee), level) ?? [];
}

export function performLibraryCall(evaluator: Evaluator, callee: LibraryValue, invocation: Invocation): void {
  const { file, node, isWritten } = invocation;
  const call = new ModelCall(evaluator, invocation, callee);
  modelOf(evaluator, callee)?.perform?.(call);
  // Threads, processes and timers of any library follow this convention.
  const { keywords } = invocation.arguments;
  if (!isWritten || !keywords.has("target") || !(keywords.has("args") || keywords.has("kwargs"))) return;
  const passing = {
    kind: "spread",
    list: keywords.get("args") ?? EMPTY,
    mapping: keywords.get("kwargs") ?? EMPTY,
  } as const;
  call.run(call.keyword("target") ?? EMPTY, new Invocation(file, node, undefined, passing));
}

/** What calling a library's object runs. */
export function objectCallees(evaluator: Evaluator, object: ObjectValue, invocation: Invocation): ValueSet {
  const { type, payload } = object;
  if (type === "operator.methodcaller" && payload) {
    const objects = evaluator.argument(invocation, invocation.arguments.positional[0]);
    return flatMap(objects, (value) => namedBy(evaluator, value, payload));
  }
  // A plain value cannot be called, so it never comes this way.
  return /^builtins\.(?:str|bytes|int|float|bool)$/.test(type) ? EMPTY : attribute(evaluator, object, "__call__");
}
