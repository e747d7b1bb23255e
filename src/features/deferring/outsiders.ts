/** What other modules take from an import that they do not make themselves. */
import { memoized } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { modulesRunBy } from "../../effects/imports";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import type { Module } from "../../names/modules";
import type { Names } from "../../names/names";
import { locate } from "../check/wording";
import { Importers } from "../guard/importers";

const dottedStrings = memoized((facts: Facts) =>
  facts.all(Kind.String).filter((node) => /^\w+\.[\w.:]+$/.test(facts.text(node))),
);

export class Outsiders {
  private readonly importers: Importers;

  constructor(
    private readonly names: Names,
    private readonly file: SourceFile,
  ) {
    this.importers = new Importers(names, file);
  }

  /** Another module imports the name from here, or spells it, as in `patch("shop.cli.requests.get")`. */
  useOf(name: string): Reason | undefined {
    const use = this.importers.useOf(name) ?? this.spelling(`${this.names.modules.of(this.file.path).name}.${name}.`);
    return use && { text: `${this.nameOf(use)} takes ${name} from here`, location: locate(use) };
  }

  /** `import a` and then `a.b.f()` works only while someone has imported `a.b`. */
  relianceOn(modules: ReadonlySet<Module>): Reason | undefined {
    const { names } = this;
    for (const module of modules) {
      const last = module.name.slice(module.name.lastIndexOf(".") + 1);
      for (const other of last === module.name ? [] : names.project.mentioning(last)) {
        const use = modules.has(names.modules.of(other.path)) ? undefined : this.useWithoutImport(other, module, last);
        if (use) return { text: `${this.nameOf(use)} uses ${module.name} without importing it`, location: locate(use) };
      }
    }
    return undefined;
  }

  private useWithoutImport(other: SourceFile, module: Module, last: string): Place | undefined {
    const { names } = this;
    const { facts } = other;
    const isIt = (node: Node): boolean =>
      facts.kind(node) === Kind.Attribute &&
      names.resolve(other, node).some((each) => each.kind === "module" && each.module === module);
    const imports = (statement: Node): boolean =>
      modulesRunBy(names, other, statement).some((each) => each.module === module);
    const use = facts.mentions(last).find(isIt);
    const isImported = use === undefined || [...facts.all(Kind.Import), ...facts.all(Kind.ImportFrom)].some(imports);
    return isImported ? undefined : other.place(use);
  }

  private spelling(prefix: string): Place | undefined {
    for (const other of this.names.project.indexed()) {
      const { facts } = other;
      const node = dottedStrings(facts).find((each) => `${facts.text(each).replace(":", ".")}.`.startsWith(prefix));
      if (node !== undefined) return other.place(node);
    }
    return undefined;
  }

  private nameOf({ file }: Place): string {
    return this.names.modules.of(file.path).name;
  }
}
