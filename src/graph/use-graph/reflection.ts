/** The uses that no name spells out: computed names, strings, and objects that leave the code that we can read. */
import { NOTHING } from "../../base/collections";
import { baseName } from "../../base/paths";
import { isClassOrInstance } from "../../flow/values/value";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";
import { callTaking } from "../../semantics/callbacks";
import { readTemplate } from "../../syntax/templates";
import { fits, GAP, isBlank, type Sketch, Sketcher } from "../frameworks/sketches";
import { isCallable } from "../sites";
import { isTestCode } from "../tests";
import type { Builder } from "./builder";
import { addTemplateUses } from "./frameworks";
import { NO_GUARD, Role, type Vertex } from "./use-graph";

const IDENTIFIER = /^[\p{XID_Start}_]\p{XID_Continue}*$/u;
/** `"{0.total}"`, and the `owner.name` that `attrgetter` takes. */
const FORMAT_ATTRIBUTE = /\{\w*((?:\.\w+)+)[!:}]/g;

export class Reflection {
  readonly isTestFile: boolean;

  constructor(
    private readonly builder: Builder,
    private readonly file: SourceFile,
  ) {
    this.isTestFile = isTestCode(builder.view.analysis, file.place(MODULE_NODE));
  }

  readString(string: Node, owner: Vertex): void {
    const { file, builder } = this;
    const { graph, application } = builder;
    const { templates } = application;
    const text =
      file.facts.has(string, Flag.Long) && !application.uses.isPossible("renders") ? "" : file.stringValue(string);
    if (IDENTIFIER.test(text)) return graph.add(owner, graph.vertex(`string ${text}`), Role.Keeps);
    if (/\{[{%]/.test(text) && application.uses.isPossible("renders"))
      addTemplateUses(builder, owner, readTemplate(text));
    for (const [, path] of text.includes("{") ? text.matchAll(FORMAT_ATTRIBUTE) : NOTHING)
      for (const name of path.slice(1).split(".")) graph.add(owner, graph.vertex(`attribute ${name}`), Role.Uses);
    if (!text.includes(".") || text.includes(" ")) return;
    for (const { path } of templates.named(text)) graph.add(owner, graph.vertex(`template ${path}`), Role.Uses);
    for (const name of /^\w+(?:\.\w+)+$/.test(text) ? text.split(".") : NOTHING)
      graph.add(owner, graph.vertex(`string ${name}`), Role.Keeps);
  }

  readLibraryCall(call: Node, owner: Vertex, callee: string): void {
    const { file, builder } = this;
    const { facts } = file;
    const { positional } = argumentsOf(facts, call);
    const rule = builder.application.uses.frameworksFor(file).rule(callee);
    if (/^builtins\.(?:getattr|hasattr)$/.test(callee))
      return this.readLookUp(call, owner, positional[0], positional[1]);
    if (rule?.listsMembers && positional.length > 0) return this.readLookUp(call, owner, positional[0], undefined);
    if (/^operator\.(?:attrgetter|methodcaller)$/.test(callee))
      return this.readLookUp(call, owner, undefined, positional[0]);
    const usesGlobals =
      callee === "builtins.globals" || (/^builtins\.(?:eval|exec)$/.test(callee) && positional.length === 1);
    if (usesGlobals && !facts.has(facts.parent(call), Flag.Store)) return this.readGlobals(call, owner);
    if (rule?.importsByName) return this.readImport(call, owner);
    const top = callee.split(".", 1)[0];
    if (!isStandardModule(top) && !builder.application.uses.frameworksFor(file).covers(top))
      this.readHanding(call, owner, top);
  }

  /** A method of an object that a library has given. */
  readUnknownCall(call: Node, owner: Vertex): void {
    if (!this.builder.application.uses.acting(this.file, call)) this.readHanding(call, owner, undefined);
  }

  /** A module that is stored or passed on is asked for its names elsewhere. A library that gets it may ask for any. */
  readModuleName(node: Node, owner: Vertex, module: SourceFile): void {
    const { file, builder } = this;
    const { facts } = file;
    if (facts.kind(node) === Kind.String || facts.isAttributeObject(node) || this.isTestFile) return;
    const call = callTaking(facts, node);
    if (call !== NO_NODE && /^(?:[gs]etattr|hasattr|include|reload)$/.test(facts.text(facts.callee(call)))) return;
    const passed = builder.graph.vertex(`passed ${module.path}`);
    builder.graph.add(owner, passed, Role.Uses);
    builder.present.add(passed);
    if (call !== NO_NODE) this.addTopLevel(owner, module, GAP, `its module is passed on in ${this.where(node)}`);
  }

  /** `import_module(name).setup` may be any module's `setup`. */
  readOpenAttribute(attribute: Node, owner: Vertex): void {
    const { facts } = this.file;
    if (!this.isImportedByName(facts.object(attribute))) return;
    this.builder.graph.add(owner, this.builder.graph.vertex(`global ${facts.text(attribute)}`), Role.Uses);
  }

  private isImportedByName(node: Node): boolean {
    const { file, builder } = this;
    const { facts } = file;
    const bindings = facts.kind(node) === Kind.Name ? facts.reaching(node).bindings : NOTHING;
    return [node, ...bindings.map((binding) => assignedValue({ file, node: binding }))].some(
      (each) =>
        facts.kind(each) === Kind.Call &&
        /import|module/.test(facts.text(facts.callee(each))) &&
        builder.application.uses.at(file, each)?.rule.importsByName,
    );
  }

  private readImport(call: Node, owner: Vertex): void {
    const { graph, application } = this.builder;
    for (const value of application.uses.values(this.file, call))
      if (value.kind === "module" && value.module.path)
        graph.add(owner, graph.vertex(`load ${value.module.path}`), Role.Runs);
  }

  private readLookUp(call: Node, owner: Vertex, object: Node | undefined, name: Node | undefined): void {
    const { file, builder } = this;
    const { facts } = file;
    const { graph, application } = builder;
    const { analysis } = builder.view;
    // A proxy hands on the name that it was asked for, which has an edge of its own.
    if (/^__getattr(?:ibute)?__$/.test(facts.text(facts.frame(call)))) return;
    const reason = `${this.where(call)} looks up a computed name`;
    const objects = object === undefined ? NOTHING : application.uses.values(file, object);
    for (const sketch of new Sketcher(application.uses).texts(file, name)) {
      if (!sketch.includes(GAP)) {
        for (const part of sketch.split(".")) graph.add(owner, graph.vertex(`attribute ${part}`), Role.Uses);
        if (object !== undefined && this.isImportedByName(object))
          graph.add(owner, graph.vertex(`global ${sketch}`), Role.Uses);
      } else if (!isBlank(sketch)) {
        for (const each of builder.memberNames)
          if (fits(sketch, each)) graph.add(owner, graph.vertex(`attribute ${each}`), Role.Uses);
      }
      for (const value of objects) {
        const module = value.kind === "module" ? analysis.names.fileOf(value.module) : undefined;
        if (module && !(this.isTestFile && isBlank(sketch))) this.addTopLevel(owner, module, sketch, reason);
        if (isClassOrInstance(value) && isBlank(sketch))
          for (const cls of [value.cls, ...(value.isExact ? NOTHING : analysis.hierarchy.descendants(value.cls))])
            builder.doubtPublicMembers(owner, cls, reason);
      }
    }
  }

  private readGlobals(call: Node, owner: Vertex): void {
    const { file, builder } = this;
    const { facts } = file;
    const parent = facts.parent(call);
    const isGet = facts.isAttributeObject(call) && facts.text(parent) === "get" && facts.isCallee(parent);
    // Handing the names to `__import__`, or adding to them, asks for none.
    if (!isGet && (facts.text(parent) === "update" || /import/.test(facts.text(facts.callee(callTaking(facts, call))))))
      return;
    const key =
      facts.kind(parent) === Kind.Subscript
        ? facts.index(parent)
        : isGet
          ? facts.child(facts.parent(parent), 1)
          : undefined;
    for (const sketch of new Sketcher(builder.application.uses).texts(file, key))
      this.addTopLevel(owner, file, sketch, `${this.where(call)} looks up a computed name`);
  }

  /** A library that is given an object, or its class, may call any of its public methods. */
  private readHanding(call: Node, owner: Vertex, library: string | undefined): void {
    const { file, builder } = this;
    const { facts } = file;
    const { positional, keywords } = argumentsOf(facts, call);
    for (const argument of [...positional, ...keywords.values()]) {
      if (![Kind.Name, Kind.Attribute, Kind.Call].includes(facts.kind(argument))) continue;
      for (const value of builder.view.analysis.flow.values(file, argument)) {
        // An unknown method is mostly one of the program's own, or a list's; only a class is seldom given to those.
        if (!isClassOrInstance(value) || (library === undefined && value.kind !== "class")) continue;
        // A test hands the program's objects to whatever checks them.
        if (this.isTestFile && !isTestCode(builder.view.analysis, value.cls)) continue;
        if (builder.application.hooks.rulesOf(value.cls).some((rule) => rule.isClosed)) continue;
        const reason = `its ${value.kind === "class" ? "class" : "object"} is handed to ${library ?? "unknown code"} in ${this.where(call)}`;
        builder.doubtPublicMembers(owner, value.cls, reason);
      }
    }
  }

  /** A name that is partly known makes a use; one that may be any makes a doubt. */
  private addTopLevel(owner: Vertex, module: SourceFile, name: Sketch, reason: string): void {
    const { graph } = this.builder;
    for (const [each, { bindings }] of module.facts.variables(MODULE_NODE)) {
      if (isBlank(name) ? each.startsWith("_") : !fits(name, each)) continue;
      for (const definition of bindings
        .map((binding) => module.place(module.facts.parent(binding)))
        .filter(isCallable)) {
        if (isBlank(name)) graph.add(owner, graph.vertex(definition), Role.Runs | Role.Doubts, NO_GUARD, reason);
        else graph.add(owner, graph.vertex(definition), Role.Uses);
      }
    }
  }

  private where(node: Node): string {
    return `${baseName(this.file.path)}:${this.file.range(node).start.line + 1}`;
  }
}
