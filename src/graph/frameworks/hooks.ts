/** The methods that a library's base class calls on a class of the program. */
import { NOTHING, remember } from "../../base/collections";
import type { Analysis } from "../../flow/analysis";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { isAmong, type KnownRule } from "../../knowledge/frameworks";
import { isStandardModule } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import type { Class } from "../../names/classes";
import { classAround } from "../../names/fixtures";
import { bindingPlace } from "../denotations";
import { isCallable } from "../sites";
import type { Uses } from "./uses";

export interface Hook {
  readonly member: Place;
  readonly by: string;
  readonly why: string;
  /** No rule names it: it is merely in a class whose base we know little of. */
  readonly isAssumed: boolean;
  /** It is private, or a rule lists the base's hooks and this is not among them. It is then too unlikely to show as a call. */
  readonly isUnlisted?: boolean;
}

/** The functions and classes that a class has or inherits from the workspace. */
export function membersOf({ names, project }: Analysis, cls: Class): Map<string, Place> {
  const members = new Map<string, Place>();
  for (const { file, node } of names.classes.lineage(cls).order.toReversed()) {
    if (!project.isInWorkspace(file.path) || file.facts.kind(node) !== Kind.Class) continue;
    for (const [name, { bindings }] of file.facts.variables(node)) {
      const member = bindings.length > 0 ? bindingPlace(file, bindings[bindings.length - 1]) : undefined;
      if (member && isCallable(member)) members.set(name, member);
      else members.delete(name);
    }
  }
  return members;
}

export class Hooks {
  private readonly bases = new Map<Class, readonly string[]>();
  private readonly byClass = new Map<Class, readonly Hook[]>();

  constructor(private readonly uses: Uses) {}

  rulesOf(cls: Class): KnownRule[] {
    return this.basesOf(cls).flatMap((base) => this.uses.frameworksFor(cls.file).rule(base) ?? []);
  }

  /** Those of its own body and of its mixins. What it inherits from a class with the same base counts there. */
  of(cls: Class): readonly Hook[] {
    return remember(this.byClass, cls, () => {
      const bases = this.basesOf(cls);
      if (bases.length === 0) return NOTHING;
      const { classes } = this.uses.view.analysis.names;
      return [...membersOf(this.uses.view.analysis, cls)].flatMap(([name, member]) => {
        const owner = classAround(member) ?? cls;
        const heirs = classes.lineage(cls).bases.filter((each) => classes.derivesFrom(each, owner));
        const fresh = bases.filter((base) => !heirs.some((each) => this.basesOf(each).includes(base)));
        return this.hookFor(cls, name, member, fresh) ?? [];
      });
    });
  }

  /** Whether the framework finds a class just because it is defined, as it does a model. */
  isDiscovered(cls: Class): boolean {
    const { keywords } = argumentsOf(cls.file.facts, cls.file.facts.baseList(cls.node));
    return this.rulesOf(cls).some((rule) => rule.isDiscovered || keywords.has(rule.isDiscoveredWith ?? ""));
  }

  private basesOf(cls: Class): readonly string[] {
    return remember(this.bases, cls, () => this.uses.basesOf(cls));
  }

  private hookFor(cls: Class, name: string, member: Place, bases: readonly string[]): Hook | undefined {
    const { project } = this.uses.view.analysis;
    const frameworks = this.uses.frameworksFor(cls.file);
    const isOptions = member.file.facts.kind(member.node) === Kind.Class;
    for (const base of bases) {
      const rule = frameworks.rule(base);
      if (!rule || (isOptions && isStandardModule(base.split(".", 1)[0]))) continue;
      if (isOptions) return { member, by: rule.by, why: "it holds the class's options", isAssumed: false };
      const why = rule.why ?? `it is a hook of ${base}`;
      if (isAmong(name, rule.hooks) || isListed(cls, name, rule)) return { member, by: rule.by, why, isAssumed: false };
    }
    if (name.startsWith("__")) return undefined;
    const { order, libraryBases } = this.uses.view.analysis.names.classes.lineage(cls);
    const isOwn = (base: string): boolean =>
      !libraryBases.includes(base) &&
      order.some(({ file, node }) => project.isInWorkspace(file.path) && base.endsWith(`.${file.facts.text(node)}`));
    const open = bases.find((base) => !frameworks.rule(base)?.isClosed && !isOwn(base));
    if (!open) return undefined;
    const top = open.split(".", 1)[0];
    const by = frameworks.rule(open)?.by ?? (isStandardModule(top) ? "Python" : top);
    if (isOptions) return { member, by, why: "it holds the class's options", isAssumed: false };
    // Some libraries give the methods that are there to be overridden a private name.
    const isUnlisted = name.startsWith("_") || frameworks.rule(open)?.hooks !== undefined;
    return { member, by, why: `its class derives from ${open}`, isAssumed: true, isUnlisted };
  }
}

/** As in `list_display = ["total"]`. */
function isListed({ file: { facts }, node }: Class, name: string, { namesMembersIn }: KnownRule): boolean {
  if (!namesMembersIn) return false;
  return facts.mentions(name, node).some((mention) => {
    const isOwn = facts.kind(mention) === Kind.String && facts.owner(mention) === node;
    return isOwn && isAmong(facts.text(facts.target(facts.statement(mention))), namesMembersIn);
  });
}
