/** What other modules and tools take from an import that they do not make themselves. */
import { memoized } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import { LineMap } from "../../base/positions";
import { wordOffsets } from "../../base/words";
import { catchesAny } from "../../imports/raised";
import { toolLoading } from "../../index/loaders";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { PATCH_NAMES, SERVED_NAMES } from "../../knowledge/reflection";
import { isModuleOf, type Names } from "../../names/names";
import { locate } from "../check/wording";
import { Importers } from "../guard/importers";
import { deploymentFiles } from "../guard/runners";

const dottedStrings = memoized((facts: Facts) =>
  facts.all(Kind.String).filter((node) => /^\w+\.[\w.:]+$/.test(facts.text(node))),
);

/** Whether a node is a call such as `patch(...)`, `patch.object(...)` or `monkeypatch.setattr(...)`. */
export function isPatch(facts: Facts, node: Node): boolean {
  if (facts.kind(node) !== Kind.Call) return false;
  const callee = facts.callee(node);
  const parts = facts.kind(callee) === Kind.Attribute ? [callee, facts.object(callee)] : [callee];
  return parts.some((part) => PATCH_NAMES.has(facts.text(part)));
}

/** The ends of computed targets: the `.requests.get` of `patch(f"{CLI}.requests.get")`. */
const patchedEnds = memoized((facts: Facts) =>
  [...PATCH_NAMES].some((name) => facts.mayMention(name))
    ? facts
        .all(Kind.Call)
        .filter((call) => isPatch(facts, call) && facts.child(call, 1) !== NO_NODE)
        .flatMap((call) => facts.all(Kind.String, facts.child(call, 1)))
        .filter((node) => /^(?:%s|\{\w*\})?\./.test(facts.text(node)))
    : [],
);

export class Outsiders {
  private readonly importers: Importers;
  private readonly module: string;
  private deployments: readonly { path: string; text: string }[] | undefined;

  constructor(
    private readonly names: Names,
    private readonly file: SourceFile,
  ) {
    this.importers = new Importers(names, file);
    this.module = names.modules.of(file.path).name;
  }

  /** Another module imports the name from here, or spells it, as `patch("shop.cli.requests.get")` and an entry point do. */
  useOf(name: string): Reason | undefined {
    const use =
      this.importers.useOf(name) ??
      this.find(dottedStrings, (text) => `${text.replace(":", ".")}.`.startsWith(`${this.module}.${name}.`));
    return use ? this.reason(use, `takes ${name} from here`) : this.deployment(name);
  }

  /** Something may take the name that an Alias binds, without spelling it in full. */
  possibleUseOf(alias: Node): Reason | undefined {
    const { names, file } = this;
    const name = file.facts.text(file.facts.boundName(alias));
    const use = this.find(patchedEnds, (text) => text.split(".")[1] === name) ?? this.computedLookUp();
    if (use) return this.reason(use, `may take ${name} from here`);
    if (file.facts.kind(file.facts.parent(alias)) !== Kind.ImportFrom) return undefined;
    const loader = toolLoading(names.project, file);
    const readsNames = loader && ["configuration", "application", "plugin"].includes(loader.kind);
    const tool = readsNames ? loader.tool : SERVED_NAMES.has(name) ? "a server" : undefined;
    return tool === undefined ? undefined : { text: `${tool} may take ${name} from here` };
  }

  /** An importer may learn from an `ImportError` that a library is missing. */
  probe(): Reason | undefined {
    const isGuarded = ({ file, node }: Place): boolean => {
      const { facts } = file;
      if (facts.text(facts.firstChild(facts.parent(node))) === "importorskip") return true;
      for (let inner = node; inner > MODULE_NODE && !facts.isFunction(inner); inner = facts.parent(inner)) {
        const outer = facts.parent(inner);
        if (facts.kind(outer) !== Kind.Try || inner !== facts.firstChild(outer)) continue;
        const handlers = facts.children(outer).filter((each) => facts.kind(each) === Kind.Handler);
        const types = handlers.map((handler) => facts.test(handler));
        if (catchesAny(this.names, file, types, "ModuleNotFoundError") !== false) return true;
      }
      return false;
    };
    const found = this.importers.imports.find(isGuarded);
    return found && this.reason(found, "catches a failure of this import, which would come later");
  }

  /** `getattr(cli, command)` and `vars(cli)`. */
  private computedLookUp(): Place | undefined {
    for (const other of new Set(this.importers.imports.map(({ file }) => file))) {
      const { facts } = other;
      const isComputed = (callee: Node): boolean => {
        const [, object, key] = facts.isCallee(callee)
          ? (facts.children(facts.parent(callee)) as (Node | undefined)[])
          : [];
        if (object === undefined || (key !== undefined && facts.kind(key) === Kind.String)) return false;
        return this.names.resolve(other, object).some((meaning) => isModuleOf(meaning, this.file));
      };
      const node = ["getattr", "vars", "getmembers"].flatMap((each) => facts.mentions(each)).find(isComputed);
      if (node !== undefined) return other.place(node);
    }
    return undefined;
  }

  private deployment(name: string): Reason | undefined {
    for (const { path, text } of (this.deployments ??= [...deploymentFiles(this.names.project, this.file)])) {
      const at = [":", "."].flatMap((mark) => [...wordOffsets(text, this.module + mark + name)]).at(0);
      if (at === undefined) continue;
      const location = { path, range: LineMap.of(text).range(at, at) };
      return { text: `${baseName(path)} takes ${name} from here`, location };
    }
    return undefined;
  }

  private find(strings: (facts: Facts) => readonly Node[], fits: (text: string) => boolean): Place | undefined {
    for (const other of this.names.project.indexed()) {
      const node = strings(other.facts).find((each) => fits(other.facts.text(each)));
      if (node !== undefined) return other.place(node);
    }
    return undefined;
  }

  private reason(place: Place, does: string): Reason {
    return { text: `${this.names.modules.of(place.file.path).name} ${does}`, location: locate(place) };
  }
}
