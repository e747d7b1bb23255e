/** The evaluator's imports. The project's own modules are evaluated; anything else is a library name. */
import { lastPart } from "../base/words";
import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { topLevelStores } from "../ir/patches";
import { MODULE_NODE, type Node } from "../ir/tree";
import type { Evaluator } from "./evaluator";
import { isDeferred, moduleScope } from "./invalidator";
import {
  asString,
  doubt,
  is,
  iterate,
  OTHER_NAMES,
  Raised,
  unknown,
  unsure,
  type Deferred,
  type ModuleValue,
  type Scope,
  type Value,
} from "./values";

interface FoundModule {
  readonly name: string;
  /** Absent for a namespace package. */
  readonly file?: SourceFile;
}

const UNREAD_MODULE = "a module that was not followed may have changed it";

/** `a.b` gives `a` and `a.b`; `..a` gives `..` and `..a`. */
export function importSteps(dotted: string): string[] {
  let level = 0;
  while (dotted[level] === ".") level++;
  const steps = level ? [dotted.slice(0, level)] : [];
  for (let dot = dotted.indexOf(".", level); dot >= 0; dot = dotted.indexOf(".", dot + 1))
    steps.push(dotted.slice(0, dot));
  return level < dotted.length ? [...steps, dotted] : steps;
}

function submoduleName(module: string, name: string): string {
  return module.endsWith(".") ? module + name : `${module}.${name}`;
}

export class Importer {
  private readonly modules = new Map<string, ModuleValue>();
  private hasUnreadModules = false;
  /** The attributes that the modules which were not evaluated set, perhaps on another module. */
  private readonly foreignStores = new Set<string>();

  constructor(private readonly evaluator: Evaluator) {}

  /** The module, with none of its statements run yet. */
  create(file: SourceFile, name: string, key = file.path): ModuleValue {
    const names = new Map<string, Value | Deferred>([
      ["__name__", name],
      ["__file__", file.path],
    ]);
    const module: ModuleValue = { kind: "module", name, scope: { node: MODULE_NODE, file, names } };
    this.modules.set(key, module);
    return module;
  }

  all(): ModuleValue[] {
    return [...this.modules.values()];
  }

  /** `sys.modules[name]`. */
  registered(name: Value, scope: Scope): Value {
    const own = this.moduleOf(moduleScope(scope));
    return name === own.name
      ? own
      : unknown("it depends on sys.modules", doubt(name) ? [own] : this.all().filter((each) => each.name === name));
  }

  /** The module that `scope` is the top of. */
  moduleOf(scope: Scope): ModuleValue {
    return (
      [...this.modules.values()].find((each) => each.scope.names === scope.names) ?? { kind: "module", name: "", scope }
    );
  }

  run(statement: Node, scope: Scope, bind: (name: Node, value: Value | Deferred) => void): void {
    const { facts } = scope.file;
    const from = facts.kind(statement) === Kind.ImportFrom ? facts.text(statement) : undefined;
    for (const alias of facts.children(statement).slice(from === undefined ? 0 : 1)) {
      if (facts.kind(alias) === Kind.StarImport) return this.importAll(from!, statement, scope);
      const name = facts.text(alias);
      const force = (): Value =>
        this.evaluator.attempt([], () => {
          if (from !== undefined) return this.importFrom(from, name, scope.file);
          const module = this.load(name, scope.file);
          return facts.has(alias, Flag.Renamed) ? module : this.load(name.split(".")[0], scope.file);
        });
      if (this.modules.size <= this.evaluator.options.eagerImports || !this.unread(from ?? name, scope.file).length) {
        bind(facts.boundName(alias), force());
      } else {
        this.noteStores(this.unread(from ?? name, scope.file));
        this.noteUnread();
        bind(facts.boundName(alias), { kind: "deferred", force });
      }
    }
  }

  skip(statement: Node, { file }: Scope): void {
    const { facts } = file;
    const written =
      facts.kind(statement) === Kind.Import
        ? facts.children(statement).map((alias) => facts.text(alias))
        : [
            facts.text(statement),
            ...facts.all(Kind.Alias, statement).map((alias) => submoduleName(facts.text(statement), facts.text(alias))),
          ];
    const unread = written.flatMap((each) => this.unread(each, file));
    this.noteStores(unread);
    // An import inside a function is taken to change no container, or hardly any value would be known.
    if (unread.length && facts.frame(statement) === MODULE_NODE && !this.hasUnreadModules) this.noteUnread();
  }

  load(dotted: string, from: SourceFile): Value {
    let module: ModuleValue | undefined;
    for (const step of importSteps(dotted)) {
      const found = this.find(from, step);
      if (!found)
        return module || dotted.startsWith(".") ? unsure(`${dotted} has no source`) : this.evaluator.library(dotted);
      const parent = module;
      module = this.modules.get(found.file?.path ?? found.name);
      if (module) continue;
      module = this.create(found.file ?? from, found.name, found.file?.path ?? found.name);
      if (found.file) this.evaluate(module);
      if (parent) this.evaluator.bind(parent.scope, lastPart(step), module);
    }
    return module ?? unsure("a module has no name");
  }

  private find(from: SourceFile, dotted: string): FoundModule | undefined {
    const { names, options } = this.evaluator;
    const found = names.imported(from, dotted);
    if (found.kind !== "module" || found.module.isCompiled || found.module.path?.endsWith(".pyi")) return undefined;
    const { name, path, folders } = found.module;
    if (!options.files.holds(path ?? folders[0]) || names.project.isInLibrary(path ?? folders[0])) return undefined;
    const file = names.fileOf(found.module);
    return file || path === undefined ? { name, file } : undefined;
  }

  evaluate(module: ModuleValue): void {
    const { invalidator } = this.evaluator;
    try {
      this.evaluator.nested(() => this.evaluator.runModule(module.scope));
    } catch (error) {
      invalidator.openScope(module.scope, `importing ${module.name} could not be followed to its end`);
      if (!(error instanceof Raised)) throw error;
      unsure(`importing ${module.name} raises ${error.type.replace("builtins.", "")}`);
    }
    this.invalidateNames(module, this.foreignStores);
    if (this.hasUnreadModules) this.invalidateContainers(module);
  }

  private importFrom(dotted: string, name: string, from: SourceFile): Value {
    const module = this.load(dotted, from);
    if (!is(module, "module")) return this.evaluator.library(`${dotted}.${name}`);
    const submodule = submoduleName(dotted, name);
    if (!module.scope.names.has(name) && this.find(from, submodule)) return this.load(submodule, from);
    const value = this.evaluator.member(module.scope, name);
    return value === undefined ? unsure(`${module.name} does not define ${name}`) : value;
  }

  private importAll(dotted: string, statement: Node, scope: Scope): void {
    const { evaluator } = this;
    const copied = evaluator.attempt([], () => {
      const module = this.load(dotted, scope.file);
      if (!is(module, "module") || module.scope.names.has(OTHER_NAMES)) return unsure("");
      const exported = evaluator.member(module.scope, "__all__");
      const names =
        exported === undefined
          ? [...module.scope.names.keys()].filter((name) => !name.startsWith("_"))
          : iterate(exported).map(asString);
      for (const name of names) {
        const held = module.scope.names.get(name);
        const force = (): Value => evaluator.attempt([], () => this.importFrom(dotted, name, scope.file));
        evaluator.bind(scope, name, held === undefined || isDeferred(held) ? { kind: "deferred", force } : held);
      }
      return true;
    });
    if (copied === true) return;
    const reason = `\`from ${dotted} import *\` may bind it (${evaluator.place(statement, scope)})`;
    for (const [name, held] of scope.names) {
      if (!/^__(name|file)__$/.test(name))
        scope.names.set(name, is(held as Value, "library") ? held : unknown(reason, isDeferred(held) ? [] : [held]));
    }
    scope.names.set(OTHER_NAMES, unknown(reason));
  }

  private unread(dotted: string, from: SourceFile): SourceFile[] {
    return importSteps(dotted)
      .flatMap((step) => this.find(from, step)?.file ?? [])
      .filter((file) => !this.modules.has(file.path));
  }

  private noteStores(unread: readonly SourceFile[]): void {
    const names = unread
      .flatMap(({ facts }) => [...topLevelStores(facts).keys()])
      .filter((name) => !name.startsWith("__"));
    for (const name of names) this.foreignStores.add(name);
    for (const module of this.modules.values()) this.invalidateNames(module, names);
  }

  private invalidateNames({ name: moduleName, scope }: ModuleValue, names: Iterable<string>): void {
    for (const name of moduleName === "__main__" ? [] : names) {
      const held = scope.names.get(name);
      if (held !== undefined && !isDeferred(held) && !is(held, "module"))
        scope.names.set(name, unknown(UNREAD_MODULE, [held]));
    }
  }

  private noteUnread(): void {
    this.hasUnreadModules = true;
    this.evaluator.doubts++;
    for (const module of this.modules.values()) this.invalidateContainers(module);
  }

  /** No other module can import a script. */
  private invalidateContainers({ name, scope }: ModuleValue): void {
    if (name === "__main__") return;
    for (const [key, value] of scope.names) {
      if (key !== "__all__" && !isDeferred(value) && is(value, "list", "dict", "set", "tuple"))
        this.evaluator.invalidator.escape(value, UNREAD_MODULE);
    }
  }
}
