/** What a framework gives back of the program's own values, as `knowledge/frameworks/` describes it. */
import { append, memoized, NOTHING } from "../../base/collections";
import { lastPart } from "../../base/words";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Rule } from "../../knowledge/framework-rules";
import { expandNames } from "../../knowledge/frameworks";
import { argumentIn } from "../../names/arguments";
import type { Class } from "../../names/classes";
import { Fixtures, mayTakeFixtures } from "../../names/fixtures";
import type { Hierarchy } from "../../names/hierarchy";
import type { Evaluator } from "../evaluator";
import { attribute } from "../rules/attributes";
import { returned } from "../rules/calls";
import { elements, LIST } from "../rules/containers";
import { SlotKind } from "../slots";
import { EMPTY, flatMap, map } from "../values/sets";
import { GENERATOR, isClassOrInstance, Trait, type Value, type ValueSet } from "../values/value";
import type { ModelCall } from "./model";

const classesByName = memoized((hierarchy: Hierarchy) => {
  const classes = new Map<string, Class[]>();
  for (const cls of hierarchy.allClasses()) append(classes, cls.file.facts.text(cls.node).toLowerCase(), cls);
  return classes;
});

/** Undefined where no rule says what the call gives. */
export function frameworkResult(call: ModelCall): ValueSet | undefined {
  const { evaluator, invocation, callee } = call;
  const { values, declarations } = evaluator;
  const rule = declarations.knowledge.frameworks.rule(callee.name);
  if (!rule?.gives || rule.isAttribute || rule.decorates) return undefined;
  const type = declarations.knowledge.returns(callee.name) ?? rule.type ?? callee.name;
  const place = invocation.file.place(invocation.node);
  if (rule.of === undefined) return values.object(type, undefined, place).only;
  if (typeof rule.of === "string") return callee.receiver && give(evaluator, rule, type, callee.receiver.only, place);
  const argument = argumentIn(invocation.arguments, rule.of);
  return argument === undefined
    ? undefined
    : give(evaluator, rule, type, evaluator.argument(invocation, argument), place);
}

/** `owner.name`, where `owner` is of the library's class `type`. Undefined where no rule says what that holds or runs. */
export function frameworkAttribute(
  evaluator: Evaluator,
  owner: Value,
  type: string,
  name: string,
): ValueSet | undefined {
  const { values, declarations } = evaluator;
  const dotted = `${type}.${name}`;
  const rule = declarations.knowledge.frameworks.rule(dotted);
  if (rule?.runs) return attribute(evaluator, owner, rule.runs);
  if (!rule?.gives) return undefined;
  if (!rule.isAttribute) return values.library(dotted, owner).only;
  const held = declarations.knowledge.attribute(dotted) ?? rule.type ?? dotted;
  if (rule.of === undefined) return values.object(held).only;
  const subject = rule.of === "name" ? classesNamed(evaluator, name.slice(0, name.lastIndexOf("_"))) : owner.only;
  return subject.length > 0 ? give(evaluator, rule, held, subject, undefined) : undefined;
}

/** What pytest gives a parameter. Undefined if the function takes no fixtures, or this one is not known. */
export function fixtureValues(evaluator: Evaluator, definition: Place, name: string): ValueSet | undefined {
  if (!mayTakeFixtures(definition)) return undefined;
  const { values, declarations } = evaluator;
  const fixtures = Fixtures.of(declarations.anyNames());
  const cases = fixtures.cases(definition, name);
  if (cases) return flatMap(cases, ({ file, node }) => evaluator.variable(file, node));
  const fixture = fixtures.find(definition, name);
  if (fixture) return providedBy(evaluator, values.function(fixture.definition, undefined).only);
  // Several plug-ins bring a `client`, so its class is no more than likely.
  const type = fixtures.libraryType(name);
  return type === undefined ? undefined : [values.object(type), values.unknown];
}

function give(evaluator: Evaluator, rule: Rule, type: string, subject: ValueSet, place: Place | undefined): ValueSet {
  const { values } = evaluator;
  if (rule.gives === "same") return subject;
  if (rule.gives === "result") return providedBy(evaluator, subject);
  const instances = flatMap(subject, (value) =>
    rule.of === "model" && value.kind === "instance"
      ? managedBy(evaluator, value.cls)
      : instancesOf(evaluator, value, place),
  );
  if (rule.gives === "instance") return instances;
  if (rule.gives === "object")
    return map(instances, (each) => values.object(type, each.kind === "instance" ? each : undefined));
  const entries =
    rule.gives === "list"
      ? [{ key: undefined, values: instances }]
      : [
          { key: "0", values: instances },
          { key: "1", values: values.boolean.only },
        ];
  return values.container(rule.gives === "list" ? LIST : "builtins.tuple", { kind: "fixed", entries, place: undefined })
    .only;
}

/** A class may be given as itself, by its name, or as a library's object that holds its instances. */
function instancesOf(evaluator: Evaluator, value: Value, place: Place | undefined): ValueSet {
  const { values } = evaluator;
  if (isClassOrInstance(value)) return values.instance(value.cls, false).only;
  if (value.kind === "object" && value.payload?.kind === "instance") return value.payload.only;
  if (value.kind !== "text") return evaluator.unknown;
  const around = place?.file.facts.owner(place.node);
  if (value.text === "self" && around !== undefined && place?.file.facts.kind(around) === Kind.Class)
    return values.instance(place.file.place(around), false).only;
  const named = classesNamed(evaluator, lastPart(value.text));
  return named.length > 0 ? named : evaluator.unknown;
}

/** The instances of the classes with a library's base that have a name, in any case. */
function classesNamed({ declarations, values }: Evaluator, name: string): ValueSet {
  const classes = classesByName(declarations.classTree().hierarchy).get(name.toLowerCase()) ?? NOTHING;
  return map(classes, (cls) =>
    declarations.lineage(cls).libraryBases.length > 0 ? values.instance(cls, false) : undefined,
  );
}

/** The instances of the models that keep a manager of a class. */
function managedBy(evaluator: Evaluator, manager: Class): ValueSet {
  const { declarations, values } = evaluator;
  const attributes = declarations.knowledge.frameworks.all.flatMap(({ managers }) => expandNames(managers));
  const models = flatMap(attributes, (name) =>
    map(declarations.holders(name).definers, (model) => {
      const held = evaluator.readNamed(SlotKind.Attribute, values.class(model, true).id, name);
      const isManaged = held.some((each) => each.kind === "instance" && declarations.derivesFrom(each.cls, manager));
      return isManaged ? values.instance(model, false) : undefined;
    }),
  );
  // A model may keep it under another name too.
  return [...models, values.unknown];
}

/** What a fixture or a dependency hands over: its result, or what it yields. */
function providedBy(evaluator: Evaluator, providers: ValueSet): ValueSet {
  return flatMap(providers, (provider) => {
    if (provider.kind === "class") return evaluator.values.instance(provider.cls, provider.isExact).only;
    if (provider.kind !== "function") return evaluator.unknown;
    if (provider.traits & Trait.Wrapper) return EMPTY;
    return flatMap(returned(evaluator, provider, undefined), (value) => {
      const isOwn =
        value.kind === "container" && value.type === GENERATOR && value.producer?.node === provider.definition.node;
      return isOwn ? elements(evaluator, value) : value.only;
    });
  });
}
