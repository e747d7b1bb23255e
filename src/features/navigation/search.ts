import type { SymbolInfo } from "../../base/answers";
import { compareText } from "../../base/paths";
import { lastPart, nameIn } from "../../base/words";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import type { Class } from "../../names/classes";
import { bindingPlace } from "../../graph/denotations";
import { isNamed, Symbols, symbolTable } from "../../graph/symbols";

/** A bare or dotted name, in which `*` and `?` stand for any characters and for one. */
export class NamePattern {
  /** Its last part, if that has no wildcard. */
  readonly exactName: string | undefined;
  readonly isDotted: boolean;
  readonly whole: string;
  private readonly last: string;

  constructor(written: string) {
    this.whole = nameIn(written).normalize("NFKC").replace(":", ".");
    this.last = lastPart(this.whole);
    this.exactName = /[*?]/.test(this.last) ? undefined : this.last;
    this.isDotted = this.whole.includes(".");
  }

  matchesName(name: string): boolean {
    return matches(this.last, name);
  }

  /** The pattern may leave out the first parts. */
  matchesQualified(qualifiedName: string): boolean {
    return matches(this.whole, qualifiedName) || matches(`*.${this.whole}`, qualifiedName);
  }
}

/** Backtracks only to the last star, so no pattern is slow. */
function matches(pattern: string, text: string): boolean {
  let [at, index, star, resume] = [0, 0, -1, 0];
  while (index < text.length) {
    if (pattern[at] === "*") [star, resume] = [at++, index];
    else if (pattern[at] === "?" || pattern[at] === text[index]) [at, index] = [at + 1, index + 1];
    else if (star < 0) return false;
    else [at, index] = [star + 1, ++resume];
  }
  while (pattern[at] === "*") at++;
  return at === pattern.length;
}

function filesFor({ project }: Analysis, pattern: NamePattern): readonly SourceFile[] {
  return pattern.exactName === undefined ? project.indexed() : project.mentioning(pattern.exactName);
}

/** For `Order.save`, the classes that `Order` names. */
export function* ownersIn(analysis: Analysis, { whole, isDotted, exactName }: NamePattern): Work<Class[]> {
  if (!isDotted || exactName === undefined) return [];
  const owners = yield* findDefinitions(analysis, new NamePattern(whole.slice(0, whole.lastIndexOf("."))));
  return owners.filter(({ file, node }) => file.facts.kind(node) === Kind.Class);
}

/** The member that a class has or inherits, be it only an attribute that is stored on `self`. */
function membersOf({ names: { classes }, project }: Analysis, cls: Class, name: string): Place[] {
  const member = classes.lookUp(cls, name);
  const firstStore = (owner: Class): Place[] =>
    (classes.stores(owner).get(name) ?? []).slice(0, 1).map((node) => owner.file.place(node));
  const places = member
    ? member.bindings.map((binding) => bindingPlace(member.owner.file, binding))
    : classes.lineage(cls).order.flatMap(firstStore).slice(-1);
  return places.filter(({ file }) => project.isInWorkspace(file.path));
}

/** A dotted name may also be a module's, one that a class inherits, or the one under which a package exports a definition. */
export function* findDefinitions(analysis: Analysis, pattern: NamePattern): Work<Place[]> {
  const symbols = analysis.part(Symbols);
  const { names, project } = analysis;
  const found = new Set<Place>();
  const files = filesFor(analysis, pattern);
  for (const file of files) {
    for (const entry of symbolTable(file).byNode.values()) {
      const place = isNamed(entry) && pattern.matchesName(entry.name) ? file.place(entry.node) : undefined;
      if (place && (!pattern.isDotted || pattern.matchesQualified(symbols.info(place).qualifiedName))) found.add(place);
    }
    yield;
  }
  if (found.size > 0 || pattern.exactName === undefined) return [...found];
  for (const path of project.paths) {
    const module = names.modules.of(path);
    const file = pattern.matchesQualified(module.name) ? project.file(path) : undefined;
    if (file) found.add(file.place(MODULE_NODE));
    if (!pattern.isDotted || !pattern.matchesQualified(`${module.name}.${pattern.exactName}`)) continue;
    for (const meaning of names.member(module, pattern.exactName))
      if (meaning.kind === "binding") found.add(bindingPlace(meaning.file, meaning.node));
  }
  for (const cls of yield* ownersIn(analysis, pattern))
    for (const member of membersOf(analysis, cls, pattern.exactName)) found.add(member);
  return [...found];
}

export function* isNameInUse({ project }: Analysis, name: string): Work<boolean> {
  for (const { facts } of project.mentioning(name)) {
    if (facts.mentions(name).some((node) => facts.isCallee(node) || facts.kind(node) === Kind.Alias)) return true;
    yield;
  }
  return false;
}

/** Whole names first, then those that start with the query, hold it, or hold its letters in order. */
export function* searchDefinitions(analysis: Analysis, query: string, limit: number): Work<SymbolInfo[]> {
  const wanted = query.trim().toLowerCase();
  const scattered = `*${[...wanted].join("*")}*`;
  const ranked: { rank: number; name: string; place: Place }[] = [];
  for (const file of analysis.project.indexed()) {
    for (const entry of symbolTable(file).byNode.values()) {
      const name = (wanted.includes(".") ? entry.localName : entry.name).toLowerCase();
      if (!isNamed(entry) || name.length < wanted.replaceAll("*", "").length || !matches(scattered, name)) continue;
      const rank = name === wanted ? 0 : name.startsWith(wanted) ? 1 : name.includes(wanted) ? 2 : 3;
      ranked.push({ rank: 2 * rank + Number(entry.kind === "variable"), name, place: file.place(entry.node) });
    }
    yield;
  }
  ranked.sort(
    (left, right) =>
      left.rank - right.rank || left.name.length - right.name.length || compareText(left.name, right.name),
  );
  return ranked.slice(0, limit).map(({ place }) => analysis.part(Symbols).info(place));
}
