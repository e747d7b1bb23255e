/**
 * Who runs a file: someone who starts it as a script, or code that imports it.
 *
 *     socket.setdefaulttimeout(20)     # in a script, guarding this changes nothing;
 *     def fetch(url): ...              # in a module that is only imported, it deletes the line
 */
import { append, remember } from "../../base/collections";
import type { Category, Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import { Chance } from "../../effects/sites";
import type { SourceFile } from "../../index/source-file";
import { isUnderGuard } from "../../ir/guards";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import type { Names } from "../../names/names";
import type { Finding } from "../check/findings";
import { locate } from "../check/wording";
import type { Dependencies, Footprint } from "./dependencies";
import { Importers } from "./importers";
import { Offers } from "./offers";
import { setBy } from "./resources";
import { findRunner } from "./runners";

/** No importer can want these, so what does them is a program. */
const TAKES_OVER: readonly Category[] = ["arguments", "input"];
/** These outlast the statement, so they may be done for what comes after it. */
const LASTING: readonly Category[] = ["global-state", "file-write", "network", "process"];

export class Audience {
  readonly importers: Importers;
  readonly offers: Offers;
  private readonly file: SourceFile;
  private readonly warnings = new Map<Node, Finding[]>();
  private importedBecause: { readonly reason: Reason | undefined } | undefined;
  private runnerBecause: { readonly reason: Reason | undefined } | undefined;
  private hasProgram: boolean | undefined;
  /** The functions and classes that other modules use. */
  private offered: readonly string[] | undefined;
  private readonly behindOffered = new Map<string, ReadonlySet<Footprint>>();

  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
    warnings: readonly Finding[],
  ) {
    this.file = dependencies.file;
    this.importers = new Importers(names, this.file);
    this.offers = new Offers(names, dependencies, this.importers);
    for (const finding of warnings) append(this.warnings, finding.topLevel, finding);
  }

  /** What shows that the module is imported, if anything does. */
  get imported(): Reason | undefined {
    return (this.importedBecause ??= { reason: this.findImporter() }).reason;
  }

  /** What shows that it is imported by code which cannot be read, if anything does. */
  private get runner(): Reason | undefined {
    return (this.runnerBecause ??= { reason: findRunner(this.names, this.dependencies) }).reason;
  }

  acts({ node }: Footprint): boolean {
    return this.warnings.has(node);
  }

  /** Whether a statement with a warning runs the program, rather than preparing the module. */
  isRun(statement: Footprint): boolean {
    return this.isProgram(statement) || (!this.imported && !this.onlySetsUp(statement));
  }

  /**
   * Whether another module of the workspace uses a definition, itself or through others. A function that `statement`
   * names does not count, since whoever calls that gets what the statement gets.
   */
  isUsedOutside(definition: Footprint, statement?: Footprint): boolean {
    const { dependencies, importers } = this;
    if (!this.imported) return false;
    this.offered ??= dependencies.statements
      .flatMap((each) => (each.laterUses.length ? [...each.binds] : []))
      .filter((name) => this.runner ?? importers.useOf(name));
    const named = new Set(statement?.reads.map((use) => this.file.facts.text(use)));
    const others = this.offered.filter((name) => !named.has(name));
    return remember(this.behindOffered, others.join(), () => dependencies.behind(others)).has(definition);
  }

  /** Why those who import the module may count on a statement with a warning. */
  risk(statement: Footprint): Reason | undefined {
    // `python -m` does not run an __init__.py as the main module, but its authors may start it by its path.
    const startsSomething = ({ category, reached }: Finding): boolean =>
      category !== "output" || reached.hops.length > 0 || !reached.act.entry?.stream;
    if (this.isPackage && ![...this.warnings.values()].flat().some(startsSomething))
      return { text: "a package's __init__.py is only ever imported, so a guard would switch this off" };
    const launcher = this.importers.launcher;
    if (launcher)
      return { text: `${baseName(launcher.file.path)} imports this module only to run it`, location: locate(launcher) };
    this.hasProgram ??= this.dependencies.statements.some((each) => this.isProgram(each));
    const { imported } = this;
    if (imported && (this.offers.isSetUp(statement) || (this.setsUp(statement) && !this.has(statement, TAKES_OVER))))
      return { ...imported, text: `${imported.text}, and would lose what this sets up` };
    if (imported && this.checksImport(statement))
      return { ...imported, text: `${imported.text}, and would no longer be stopped by this check` };
    if (this.hasProgram) return undefined;
    // A loader of plug-ins imports whatever it finds, scripts too.
    const isMeantForImport = this.isPackage || this.importers.imports.length > 0 || this.runner !== undefined;
    if (imported && isMeantForImport)
      return { ...imported, text: `${imported.text}, and it has no script that this could be for` };
    const { modules } = this.names;
    const isInPackage =
      modules.packagesAbove(modules.of(this.file.path)).some(({ path }) => path !== undefined) &&
      this.dependencies.statements.some(({ definition }) => definition !== undefined);
    const isPreparation = (each: Footprint): boolean =>
      this.onlySetsUp(each) ||
      this.file.facts.kind(each.node) === Kind.Assign ||
      this.warnings
        .get(each.node)!
        .every(({ reached: { act, hops } }) => act.entry?.activity ?? (isInPackage && !hops.length));
    if (this.dependencies.statements.some((each) => this.acts(each) && !isPreparation(each))) return undefined;
    if (!this.hasGuard)
      return { text: "the file has no script that this could be for, so it is likely meant for importers" };
    return isInPackage ? { text: "it prepares a module of a package, which an entry point may import" } : undefined;
  }

  /** It may end the process, and not for anything that a user has typed. */
  private checksImport(statement: Footprint): boolean {
    const followsInput = this.dependencies.statements.some(
      (each) => each.node <= statement.node && this.has(each, TAKES_OVER),
    );
    return this.has(statement, ["exit"]) && !this.isProgram(statement) && !followsInput;
  }

  /** Why they may count on any statement that would be guarded, with a warning or without. */
  loss(statement: Footprint): Reason | undefined {
    const { offers, file } = this;
    if (offers.isAssertion(statement))
      return { text: "a test runner imports this module, and would no longer run this assertion" };
    const { imported } = this;
    if (!imported) return undefined;
    if (offers.registers(statement))
      return { ...imported, text: `${imported.text}, and would lose what this registers` };
    const readsFile = (each: Footprint): boolean => offers.readsFile(each) && this.isUsedOutside(each);
    if (offers.runsCommand(statement) && this.dependencies.statements.some(readsFile))
      return { ...imported, text: `${imported.text}, and may read what this command writes` };
    const isWarnedOf = (node: Node): boolean =>
      this.warnings.get(statement.node)?.some(({ trigger }) => trigger.node === node) ?? false;
    const isNeeded = (name: string): boolean =>
      this.importers.useOf(name) !== undefined ||
      this.dependencies.statements.some(
        (each) => each.laterUses.some((use) => file.facts.text(use) === name) && this.isUsedOutside(each),
      );
    const object = offers.preparedObjects(statement, isWarnedOf).find(isNeeded);
    if (object !== undefined) return { ...imported, text: `${imported.text}, and would get ${object} unprepared` };
    return offers.useOfOutcome(statement);
  }

  private get isPackage(): boolean {
    return baseName(this.file.path) === "__init__.py";
  }

  private get hasGuard(): boolean {
    const { facts } = this.file;
    return facts.all(Kind.Branch).some((branch) => isUnderGuard(facts, facts.consequence(branch)));
  }

  private has({ node }: Footprint, categories: readonly Category[]): boolean {
    return this.warnings.get(node)?.some(({ category }) => categories.includes(category)) ?? false;
  }

  /** It deals with a user, and not only to report that a check has failed. */
  private isProgram(statement: Footprint): boolean {
    const isCheck = [Kind.If, Kind.Try].includes(this.file.facts.kind(statement.node));
    const isSureToShow = ({ category, trigger, reached }: Finding): boolean =>
      !LASTING.includes(category) &&
      (trigger.chance === Chance.Certain || !isCheck) &&
      reached.act.entry?.activity === undefined &&
      !(reached.hops.length === 0 && setBy({ act: reached.act, run: this.file.place(statement.node) }));
    return this.has(statement, TAKES_OVER) || (this.warnings.get(statement.node)?.some(isSureToShow) ?? false);
  }

  private onlySetsUp(statement: Footprint): boolean {
    const warnings = this.warnings.get(statement.node) ?? [];
    return warnings.every(({ category }) => category === "global-state") && this.setsUp(statement);
  }

  /** It changes process-wide or library state on purpose. */
  private setsUp(statement: Footprint): boolean {
    const { dependencies, file } = this;
    return dependencies.deeds(statement).some((deed) => {
      const { act, run, chance } = deed;
      // A program that seeds its own run has not seeded the module.
      if (run.node !== statement.node && setBy(deed)?.kind === "random" && this.isProgram(statement)) return false;
      const isMeant = chance === Chance.Certain || (chance === Chance.Conditional && run.file === file);
      return (
        isMeant && ((act.behaviour === "global-state" && !act.entry?.incidental) || setBy(deed)?.kind === "library")
      );
    });
  }

  private findImporter(): Reason | undefined {
    if (this.isPackage) return { text: "this module is a package" };
    const first = this.importers.imports.at(0);
    if (first) return { text: `${baseName(first.file.path)} imports this module`, location: locate(first) };
    const loader = this.importers.computedImports.at(0);
    return loader
      ? { text: `${baseName(loader.file.path)} may import this module`, location: locate(loader) }
      : this.runner;
  }
}
