/** What a package offers: its modules, and under each name the object that an importer gets. */
import { remember } from "../../base/collections";
import { isInside } from "../../base/paths";
import { TOP_OF_FILE } from "../../base/positions";
import type { ApiKind, ApiMember, ApiObject } from "../../base/versions";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { nameRange } from "../../graph/symbols";
import type { Place, SourceFile } from "../../index/source-file";
import { isForTypeCheckers, isUnderGuard } from "../../ir/guards";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { type Class, hasDecorator } from "../../names/classes";
import { assignedValue, type Meaning, type Names } from "../../names/names";
import { decoratorTrait, isAccessor, propertyArgument, Trait } from "../../semantics/descriptors";
import { outline } from "../navigation/outline";
import { forwardedTo, parametersOfFunction, parametersOfRecord } from "./parameters";

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

const NO_MEMBERS = new Map<string, never>();
const MAX_ALIAS_HOPS = 8;
/** What a module makes for its own use, though under a public name. */
const MAKES_A_TOOL = /^(?:TypeVar|TypeVarTuple|ParamSpec|getLogger)$/;
/** `object` has these, or Python and its tools use them, so no caller misses one. */
const INTERNAL_SPECIALS =
  /^__(?:repr|str|eq|ne|hash|new|del|slots|doc|dir|format|sizeof|[gs]etstate|reduce(?:_ex)?|(?:deep)?copy|post_init|init_subclass|[gs]etattr|getattribute|delattr|unicode|nonzero|metaclass|match_args|attrs_\w+)__$/;
const LITERALS = [Kind.String, Kind.Number, Kind.List, Kind.Tuple, Kind.Set, Kind.Dict];

export function* describeInterface(
  analysis: Analysis,
  root: string,
  paths: readonly string[],
): Work<Map<string, ApiObject>> {
  const reader = new InterfaceReader(analysis, root);
  const modules = new Map<string, ApiObject>();
  for (const path of paths) {
    const name = moduleNameAt(analysis.names, root, path);
    // The source comes before its stub, and before what is compiled from it.
    if (name === undefined || modules.has(name)) continue;
    modules.set(name, reader.module(name, path));
    yield;
  }
  reader.link();
  for (const name of modules.keys()) {
    const parent = name.slice(0, Math.max(0, name.lastIndexOf(".")));
    if (parent && !modules.has(parent))
      modules.set(parent, { kind: "module", qualifiedName: parent, members: NO_MEMBERS });
  }
  return modules;
}

function moduleNameAt({ modules }: Names, root: string, path: string): string | undefined {
  const source = path.replace(/(?:\.[\w-]+)?\.(?:so|pyd|pyc)$/, ".py");
  const { name } = modules.of(source);
  return isInside(path, root) && /\.py[wi]?$/.test(source) && /^[\p{ID_Continue}.]+$/u.test(name) ? name : undefined;
}

class InterfaceReader {
  private readonly names: Names;
  private readonly objects = new Map<Place, ApiObject>();
  private readonly unlinked: (readonly [Place, Writable<ApiObject>])[] = [];

  constructor(
    private readonly analysis: Analysis,
    private readonly root: string,
  ) {
    this.names = analysis.names;
  }

  module(qualifiedName: string, path: string): ApiObject {
    const { project } = this.analysis;
    const file = /\.py[wi]?$/.test(path) ? project.file(path) : undefined;
    if (!file) return { kind: "external", qualifiedName, members: NO_MEMBERS };
    const members = this.membersOfModule(file);
    const { facts } = file;
    const isLazy = facts.variables(MODULE_NODE).has("__getattr__");
    // A lazy package lists what it serves in a stub.
    const stub = isLazy ? project.file(`${path}i`) : undefined;
    for (const [name, member] of stub ? this.membersOfModule(stub) : [])
      if (!members.has(name)) members.set(name, member);
    return {
      kind: "module",
      qualifiedName,
      location: { path, range: TOP_OF_FILE },
      members,
      doubt:
        facts.errors.length > 0 ? "the module has a syntax error" : outline(this.analysis, file).hiddenNames[0]?.reason,
      lazyNames: isLazy ? new Set(facts.all(Kind.String).map((node) => facts.text(node))) : undefined,
    };
  }

  /** Sets `forwardsTo`, once every object is complete. */
  link(): void {
    for (const [definition, object] of this.unlinked) {
      const meanings = forwardedTo(this.names, definition);
      const target = meanings.length > 0 ? this.objectOf(meanings, "") : undefined;
      object.forwardsTo = target?.init ?? target;
    }
  }

  private membersOfModule(file: SourceFile): Map<string, ApiMember> {
    const { names } = this;
    const module = names.modules.of(file.path);
    const list = names.exportList(file);
    const members = new Map<string, ApiMember>();
    for (const name of this.namesIn(file)) {
      const bindings = file.facts.variables(MODULE_NODE).get(name)?.bindings;
      if (bindings?.every((each) => isUnderGuard(file.facts, each))) continue;
      const meanings = names.globalMeanings(file, name);
      const object = this.objectOf(meanings, `${module.name}.${name}`);
      // A name that is deleted again is none.
      if (meanings.length === 0 && !list?.names.has(name)) continue;
      const isStarred = names.isExported(module, name);
      const isListed = list?.names.has(name) === true || (isStarred && list?.isComplete === true);
      const isPublic = isListed || name === "__version__" || (isStarred && this.isOffered(file, bindings, object));
      members.set(name, { object, isPublic, isStarred });
    }
    return members;
  }

  private namesIn(file: SourceFile, seen = new Set([file])): Set<string> {
    const { names } = this;
    const starred = names.starImports(file).flatMap((star) => {
      const source = names.imported(file, file.facts.text(star));
      if (source.kind !== "module") return [];
      const other = names.fileOf(source.module);
      const all = other && !seen.has(other) ? [...this.namesIn(other, seen.add(other))] : [];
      return all.filter((name) => names.isExported(source.module, name));
    });
    const dynamic = names.dynamicBindings(file).known.filter(({ object }) => object === NO_NODE);
    return new Set([
      ...file.facts.variables(MODULE_NODE).keys(),
      ...starred,
      ...dynamic.map(({ name }) => name),
      ...(names.exportList(file)?.names ?? []),
    ]);
  }

  /** Without an `__all__`: what the module defines, and in a package what it takes from its own modules. */
  private isOffered({ facts, path }: SourceFile, bindings: readonly Node[] | undefined, object: ApiObject): boolean {
    const isOwn = object.kind !== "external" && object.kind !== "module";
    const isPackage = /\/__init__\.pyi?$/.test(path);
    if (!bindings?.length) return isOwn && isPackage;
    return bindings.some((binding) => {
      const holder = facts.parent(binding);
      if (facts.kind(holder) === Kind.Alias)
        return (facts.has(holder, Flag.Renamed) && facts.text(holder) === facts.text(binding)) || (isOwn && isPackage);
      const statement = facts.statement(binding);
      const value = facts.lastChild(statement);
      const isTool = facts.kind(value) === Kind.Call && MAKES_A_TOOL.test(facts.text(facts.callee(value)));
      const isPassing = [Kind.For, Kind.With, Kind.Try].includes(facts.kind(statement));
      return !isTool && !isPassing && !isForTypeCheckers(facts, binding);
    });
  }

  /** Of several alternatives the last definition counts, as an overloaded function's is its implementation. */
  private objectOf(meanings: readonly Meaning[], name: string, hops = 0): ApiObject {
    const own = meanings.filter((each) => each.kind === "binding").filter(({ file }) => isInside(file.path, this.root));
    const binding = own.findLast(({ file, node }) => isDefinition(file, file.facts.parent(node))) ?? own.at(-1);
    if (!binding) {
      const [first] = meanings as readonly (Meaning | undefined)[];
      const qualifiedName =
        first?.kind === "library" ? first.name : first?.kind === "module" ? first.module.name : name;
      return { kind: "external", qualifiedName, members: NO_MEMBERS };
    }
    const { file, node } = binding;
    const value = assignedValue(binding);
    const isAlias = value !== NO_NODE && [Kind.Name, Kind.Attribute].includes(file.facts.kind(value));
    const target =
      isAlias && hops < MAX_ALIAS_HOPS ? this.objectOf(this.names.resolve(file, value), name, hops + 1) : undefined;
    if (target && target.kind !== "external" && target.kind !== "variable") return target;
    const known = this.objects.get(file.place(node));
    if (known) return known;
    const holder = file.facts.parent(node);
    if (file.facts.kind(holder) === Kind.Class) return this.cls(file.place(holder));
    return remember(this.objects, file.place(node), () =>
      file.facts.kind(holder) === Kind.Function
        ? this.function(file.place(holder), own)
        : this.variable(file.place(node)),
    );
  }

  private identity(
    file: SourceFile,
    nameNode: Node,
    owner: Node,
  ): Pick<ApiObject, "qualifiedName" | "location" | "members"> {
    const { facts, path } = file;
    const parts = [facts.text(nameNode)];
    for (let each = owner; each !== MODULE_NODE; each = facts.owner(each)) parts.unshift(facts.text(each));
    const qualifiedName = [this.names.modules.of(path).name, ...parts].join(".");
    return { qualifiedName, location: { path, range: nameRange(file, nameNode) }, members: NO_MEMBERS };
  }

  private variable(binding: Place): ApiObject {
    const { file, node } = binding;
    const value = assignedValue(binding);
    const identity = this.identity(file, node, file.facts.owner(node));
    if (value === NO_NODE) return { ...identity, kind: "variable" };
    const accessor = (access: "get" | "set"): Node | undefined => propertyArgument(this.names, file, value, access);
    if (accessor("get") !== undefined)
      return { ...identity, kind: "property", isReadOnly: accessor("set") === undefined };
    return { ...identity, kind: "variable", isData: LITERALS.includes(file.facts.kind(value)) };
  }

  /** `alternatives` are the other bindings of its name. */
  private function(definition: Place, alternatives: readonly Place[]): ApiObject {
    const { file, node } = definition;
    const { facts } = file;
    const decorators = facts.decorators(node);
    const traits = decorators.reduce((all, each) => all | decoratorTrait(this.names, file, each), 0);
    const identity = this.identity(file, facts.definedName(node), facts.owner(node));
    const isAbstract = hasDecorator(facts, node, "abstractmethod");
    if (traits & Trait.Property || decorators.some((each) => isAccessor(file, each)))
      return { ...identity, kind: "property", isAbstract, isReadOnly: hasDecorator(facts, node, "property") };
    const isMember = facts.kind(facts.owner(node)) === Kind.Class;
    const method = traits & Trait.Static ? "static method" : traits & Trait.ClassMethod ? "class method" : "method";
    const kind: ApiKind = isMember ? method : "function";
    const isOneOfMany = alternatives.length > 1 && hasDecorator(facts, node, "overload");
    const object: Writable<ApiObject> = {
      ...identity,
      kind,
      isAbstract,
      isAsync: facts.has(node, Flag.Async),
      parameters: isOneOfMany ? undefined : parametersOfFunction(definition, isMember && kind !== "static method"),
    };
    this.unlinked.push([definition, object]);
    return object;
  }

  private cls(cls: Class): ApiObject {
    const { file, node } = cls;
    const { facts } = file;
    const { classes } = this.names;
    const key = file.place(facts.definedName(node));
    const known = this.objects.get(key);
    if (known) return known;
    const { order, libraryBases, isUncertain } = classes.lineage(cls);
    const foreign = libraryBases.find((base) => !isStandardModule(base.split(".")[0]));
    const members = new Map<string, ApiMember>();
    // It is stored before its members are read, as one may lead back to it.
    const object: Writable<ApiObject> = {
      ...this.identity(file, key.node, facts.owner(node)),
      kind: "class",
      members,
      libraryBases,
      libraryAncestors: libraryBases.flatMap((base) => this.analysis.knowledge.ancestry(base)),
      doubt: classes.lookUp(cls, "__getattr__")
        ? "the class has a __getattr__"
        : foreign
          ? `it derives from ${foreign}`
          : isUncertain
            ? "a base of the class is computed"
            : undefined,
    };
    this.objects.set(key, object);
    object.ancestors = order.slice(1).map((each) => this.cls(each));
    const add = (name: string, member: ApiObject): void => {
      const isPublic = !name.startsWith("_") || (/^__\w+__$/.test(name) && !INTERNAL_SPECIALS.test(name));
      members.set(name, { object: member, isPublic });
    };
    for (const [name, [store]] of classes.stores(cls))
      if (!classes.lookUp(cls, name)) add(name, { ...this.identity(file, store, node), kind: "variable" });
    for (const [name, { bindings }] of facts.variables(node))
      if (bindings.length > 0)
        add(name, this.objectOf(this.names.follow(file, bindings), `${object.qualifiedName}.${name}`));
    for (const field of facts.children(facts.body(node)).filter((each) => facts.kind(each) === Kind.AnnotatedAssign))
      if (!members.has(facts.text(facts.target(field))))
        add(facts.text(facts.target(field)), this.variable(file.place(facts.target(field))));
    object.init = this.initOf(cls, object);
    return object;
  }

  private initOf(cls: Class, object: ApiObject): ApiObject {
    const { classes } = this.names;
    const { qualifiedName, location, libraryBases = [], doubt } = object;
    const made = { kind: "method", qualifiedName: `${qualifiedName}.__init__`, location, members: NO_MEMBERS } as const;
    const { order, metaclass } = classes.lineage(cls);
    for (const name of ["__init__", "__new__"]) {
      for (const each of order) {
        const written = this.cls(each).members.get(name)?.object;
        const parameters = written ? undefined : parametersOfRecord(this.names, each);
        if (written) return written;
        if (parameters) return each === cls ? { ...made, parameters } : (this.cls(each).init ?? made);
      }
    }
    const isPlain =
      libraryBases.length === 0 &&
      !doubt &&
      !metaclass &&
      order.every((each) => !each.file.facts.isDecorated(each.node));
    return { ...made, parameters: isPlain ? [] : undefined };
  }
}

function isDefinition({ facts }: SourceFile, node: Node): boolean {
  return facts.kind(node) === Kind.Function || facts.kind(node) === Kind.Class;
}
