/**
 * What a top-level statement leaves in another module.
 *
 *     from formats import reader
 *     @reader                      # fills formats.READERS
 *     def read_csv(text): ...
 *
 * A call whose result is kept does not count: what it changes elsewhere is a cache or a counter.
 */
import { changesOf } from "../../effects/changes";
import type { Effects, Hop, TopLevel } from "../../effects/effects";
import { Chance } from "../../effects/sites";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";

const MAX_HOPS = 4;

export interface Registration {
  /** Where the statement sets it off. */
  readonly node: Node;
  readonly owner: SourceFile;
  readonly name: string;
  readonly hops: readonly Hop[];
  readonly site: Place;
}

export function registrationsOf(effects: Effects, { run, triggers }: TopLevel): Registration[] {
  const { names } = effects.flow.evaluator;
  const { file } = run;
  const { facts } = file;
  const { changes } = effects.sites(run);
  if (!changes.length && !triggers.some(({ node, enters }) => enters && isForItsEffect(facts, node))) return [];
  const patches = changes.flatMap(({ node }) => {
    const [owner] = facts.isAttributeObject(node) ? names.resolve(file, node) : [];
    const other = owner?.kind === "module" ? names.fileOf(owner.module) : undefined;
    return other
      ? [{ node, owner: other, name: facts.text(facts.parent(node)), hops: [], site: file.place(node) }]
      : [];
  });
  const filled = changesOf(effects, run, Chance.Conditional)
    .filter(({ scope, hops }) => scope === MODULE_NODE && hops.length <= MAX_HOPS)
    .filter(({ hops }) => hops.length === 0 || isForItsEffect(facts, hops[0].node))
    .map(({ file: owner, name, hops, site }) => ({ node: (hops.at(0) ?? site).node, owner, name, hops, site }));
  // A name that was imported is changed in its importer too, but the object is its origin's.
  const isOrigin = ({ owner, name }: Registration): boolean =>
    !owner.facts
      .variables(MODULE_NODE)
      .get(name)
      ?.bindings.every((binding) => owner.facts.kind(owner.facts.parent(binding)) === Kind.Alias);
  return [...patches, ...filled.filter(isOrigin)].filter(({ owner }) => owner !== file);
}

function isForItsEffect(facts: Facts, node: Node): boolean {
  const kinds = [facts.kind(node), facts.kind(facts.parent(node))];
  return kinds[0] === Kind.Class || kinds.includes(Kind.Decorator) || kinds[1] === Kind.ExpressionStatement;
}
