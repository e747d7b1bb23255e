/** What an installer runs of a source tree: `setup.py`, its command classes, and the tree's own backend and build hooks. */
import { BadInput, describeError } from "../../base/errors";
import type { Json, PackageMetadata } from "../../base/extracts";
import { childOf, isInside, resolvePath } from "../../base/paths";
import { TOP_OF_FILE } from "../../base/positions";
import type { Work } from "../../base/work";
import type { Place, SourceFile } from "../../index/source-file";
import { parseIni } from "../../interpret/ini";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import {
  BACKEND_HOOKS,
  BUILD_SCRIPTS,
  isBuildTool,
  MAINTAINER_COMMANDS,
  OTHER_BUILD_FILES,
  PATH_FILE_KEYWORDS,
  PLAIN_REQUIREMENTS,
  SCRIPT_KEYWORDS,
} from "../../knowledge/packaging";
import { SOURCE_FOLDERS } from "../../names/modules";
import type { Meaning } from "../../names/names";
import { parseToml } from "../configuration/toml";
import { strings, tableAt, valuesOf } from "../metadata/fields";
import { requirementName } from "../metadata/requirements";
import { commandsIn, methodsOf, patchesIn } from "./commands";
import { Subjects } from "./subjects";
import type { Entrance, Scene, StageWalk } from "./walk";

const BY_INSTALLER: Entrance = { via: [], isOnFirstImport: false };

export class Install {
  /** The files that an installer starts from. */
  readonly starts = new Set<string>();
  private readonly hooks = new Map<Place, Entrance>();

  constructor(
    private readonly scene: Scene,
    private readonly walk: StageWalk,
  ) {}

  *run(metadata: PackageMetadata | undefined): Work<void> {
    const { scene, walk } = this;
    const project = this.read("pyproject.toml", parseToml) ?? {};
    const hatch = this.read("hatch.toml", parseToml);
    const config = this.read("setup.cfg", parseIni);
    const setup = this.script("setup.py", true);
    if (setup) this.setupKeywords(setup);
    this.backend(project);
    for (const settings of [project, { tool: { hatch: hatch ?? {} } }]) this.buildScripts(settings);
    const configured = (config?.get("options")?.get("cmdclass") ?? "").split(/[\n,]/).map((line) => line.split("="));
    for (const [command, target] of [
      ...Object.entries(tableAt(project, "tool", "setuptools", "cmdclass") ?? {}),
      ...configured,
    ])
      if (typeof target === "string") this.command(command.trim(), target.trim());
    if (metadata?.versionModule) this.versionModule(metadata.versionModule, metadata);
    this.noteUnread(project, metadata);
    const called = new Set<Place>();
    // A hook may import a module with further commands.
    for (;;) {
      yield* walk.drain();
      for (const { cls, onlyFor } of commandsIn(scene.analysis, [...walk.files])) this.addMethods(cls, onlyFor);
      for (const patch of patchesIn(scene.analysis, [...walk.files])) this.addHook(patch);
      const fresh = [...this.hooks].filter(([hook]) => !called.has(hook));
      if (fresh.length === 0) return;
      for (const [hook, entrance] of fresh) {
        called.add(hook);
        walk.call(hook, entrance);
        yield;
      }
    }
  }

  private read<T>(name: string, parse: (text: string) => T): T | undefined {
    const { analysis, root, unread } = this.scene;
    const path = childOf(root, name);
    const text = analysis.project.text(path);
    try {
      return text === undefined ? undefined : parse(text);
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      return void unread.add({ kind: "skipped", path, reason: describeError(error) });
    }
  }

  /** Loads a file of the package, if there is one. */
  private script(written: string, isMain: boolean): SourceFile | undefined {
    const { analysis, root } = this.scene;
    const path = resolvePath(root, written);
    if (!isInside(path, root) || analysis.project.files.stat(path)?.kind !== "file") return undefined;
    this.starts.add(path);
    const file = this.walk.read(path);
    const run = isMain ? file?.asMain() : file;
    if (run) this.walk.load(run, BY_INSTALLER);
    return run;
  }

  /** Loads a module that lies in one of some folders, with the packages above it. */
  private module(name: string, folders: readonly string[]): SourceFile | undefined {
    const parts = name.split(".");
    for (const folder of folders) {
      const stem = [folder, ...parts].join("/");
      const file = this.script(`${stem}/__init__.py`, false) ?? this.script(`${stem}.py`, false);
      if (!file) continue;
      for (let depth = 1; depth < parts.length; depth++)
        this.script([folder, ...parts.slice(0, depth), "__init__.py"].join("/"), false);
      return file;
    }
    return undefined;
  }

  /** The keywords of `setup()` that make code run which the script itself does not call. */
  private setupKeywords(file: SourceFile): void {
    const { analysis, unread } = this.scene;
    const { facts } = file;
    for (const keyword of facts.all(Kind.Keyword)) {
      const name = facts.text(keyword);
      if (PATH_FILE_KEYWORDS.includes(name))
        unread.addAt(file.place(keyword), "build", `its ${name} writes a .pth file, which runs whenever Python starts`);
      if (!SCRIPT_KEYWORDS.includes(name)) continue;
      for (const target of new Subjects(analysis).words(file, facts.operand(keyword)).flat())
        if (!this.script(target.split(":")[0], false))
          unread.addAt(file.place(keyword), "build", `its ${name} names a script that was not found`);
    }
  }

  /** `version = attr: demo.VERSION` imports `demo`. The settings are the start, as the module is installed too. */
  private versionModule(path: string, { fields, sources }: PackageMetadata): void {
    const settings = fields.version.location ?? { path: sources[0], range: TOP_OF_FILE };
    const { name } = this.scene.analysis.names.modules.of(path);
    const step = { ...settings, text: `imports ${name} for its version` };
    this.starts.add(settings.path);
    this.walk.loadPath(path, { ...BY_INSTALLER, via: [step] });
  }

  private backend(project: Json): void {
    const { analysis, root, unread } = this.scene;
    const { names, flow } = analysis;
    const system = tableAt(project, "build-system");
    const [backend] = strings(system?.["build-backend"]) as (string | undefined)[];
    if (backend === undefined) return;
    const [name, object = ""] = backend.split(":").map((part) => part.trim());
    const file = this.module(name, strings(system?.["backend-path"]));
    if (!file) {
      const reason = `it is built by ${name}, which is another package and may run any of its files`;
      if (!isBuildTool(name)) unread.add({ kind: "build", path: childOf(root, "pyproject.toml"), reason });
      return;
    }
    const [holder, ...attributes] = object.split(".");
    const valuesOf = (meanings: readonly Meaning[]): ReturnType<typeof flow.values> =>
      meanings.flatMap((each) => (each.kind === "binding" ? flow.values(each.file, each.node) : []));
    for (const hook of BACKEND_HOOKS) {
      const values = (holder ? [...attributes, hook] : []).reduce(
        (owners, attribute) => owners.flatMap((owner) => flow.attribute(owner, attribute)),
        valuesOf(names.globalMeanings(file, holder || hook)),
      );
      for (const value of values) if (value.kind === "function") this.hooks.set(value.definition, BY_INSTALLER);
    }
  }

  private buildScripts(settings: Json): void {
    for (const { table, key = "", default: usual, source, isMain = false, functions } of BUILD_SCRIPTS) {
      const options = tableAt(settings, ...table.split("."));
      const written = options && options.source === source ? (options[key] ?? usual) : undefined;
      const file = typeof written === "string" ? this.script(written, isMain) : undefined;
      if (!file || !functions) continue;
      for (const name of file.facts.variables(MODULE_NODE).keys())
        if (new RegExp(functions).test(name)) for (const hook of this.definitions(file, name)) this.addHook(hook);
    }
  }

  /** A command class that a configuration file names, as `module.Class` or `module:Class`. */
  private command(command: string, target: string): void {
    const [, module = "", name = ""] = /^(.*)[.:](\w+)$/.exec(target) ?? [];
    const file = this.module(module, [".", ...SOURCE_FOLDERS]);
    const onlyFor = MAINTAINER_COMMANDS.has(command) ? command : undefined;
    for (const cls of file ? this.definitions(file, name) : []) this.addMethods(cls, onlyFor);
  }

  private definitions(file: SourceFile, name: string): Place[] {
    return this.scene.analysis.names
      .globalMeanings(file, name)
      .flatMap((each) => (each.kind === "binding" ? [each.file.place(each.file.facts.parent(each.node))] : []));
  }

  private addMethods(cls: Place, command: string | undefined): void {
    const entrance = { ...BY_INSTALLER, onlyFor: command && `setup.py ${command}` };
    for (const method of methodsOf(this.scene.analysis, cls)) this.addHook(method, entrance);
  }

  /** A method that two commands share runs if either does. */
  private addHook(hook: Place, entrance = BY_INSTALLER): void {
    const isOwn = hook.file.facts.isFunction(hook.node) && isInside(hook.file.path, this.scene.root);
    if (isOwn && !(this.hooks.has(hook) && entrance.onlyFor)) this.hooks.set(hook, entrance);
  }

  /** What the build installs and runs beside the package, and its scripts in other languages. */
  private noteUnread(project: Json, metadata: PackageMetadata | undefined): void {
    const { analysis, root, unread } = this.scene;
    const field = metadata?.fields.setup_requires;
    const requirements = [
      ...strings(tableAt(project, "build-system")?.requires).map((text) => [text, "pyproject.toml"]),
      ...valuesOf(field)
        .flatMap(strings)
        .map((text) => [text, field?.location?.path ?? ""]),
    ];
    for (const [text, source] of requirements) {
      const name = requirementName(text);
      // A URL can put anything under a usual name.
      if (PLAIN_REQUIREMENTS.has(name) && !text.includes("@")) continue;
      const reason = `its build installs ${text}, which is another package`;
      unread.add({ kind: "build", path: resolvePath(root, source), reason, name: `build ${name}` });
    }
    for (const name of OTHER_BUILD_FILES.filter((each) => analysis.project.files.stat(childOf(root, each))))
      unread.add({ kind: "build", path: childOf(root, name), reason: "it is a build script that is not Python" });
  }
}
