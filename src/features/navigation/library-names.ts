/** A name as the subject of a question, where a library defines it: installed or not, the answer is the same. */
import leven from "leven";
import type { NameMatches } from "../../base/answers";
import { NOTHING, unique } from "../../base/collections";
import { compareText } from "../../base/paths";
import type { Work } from "../../base/work";
import { bindingPlace, Denotations } from "../../graph/denotations";
import { eachMention } from "../../graph/mentions";
import { isPlace, type Referent, referentsOf } from "../../graph/resolution";
import { type Site, sitesAround } from "../../graph/sites";
import { isNamed, Symbols, symbolTable } from "../../graph/symbols";
import type { View } from "../../graph/view";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Class } from "../../names/classes";
import { qualifiedNameOf } from "./callees";
import { findDefinitions, type NamePattern, ownersIn } from "./search";

const MAX_SIMILAR_NAMES = 5;

export class LibraryName {
  private constructor(
    private readonly view: View,
    private readonly pattern: NamePattern,
    /** What the pattern means under another name: `kiln.fire` may be `kiln.core.fire`, and `Poller.start` is `Thread`'s. */
    private readonly synonyms: ReadonlySet<Referent>,
  ) {}

  static *of(view: View, pattern: NamePattern): Work<LibraryName> {
    const { analysis } = view;
    const { exactName, whole } = pattern;
    const denotations = analysis.part(Denotations);
    const names = pattern.isDotted && exactName !== undefined ? [analysis.knowledge.canonical(whole)] : [];
    const inherited: Referent[] = [];
    for (const cls of yield* ownersIn(analysis, pattern)) {
      const { classes } = analysis.names;
      const member = classes.lookUp(cls, exactName!);
      if (member) inherited.push(...member.bindings.map((binding) => bindingPlace(member.owner.file, binding)));
      if (!classes.has(cls, exactName!))
        names.push(...classes.lineage(cls).libraryBases.map((base) => `${base}.${exactName}`));
    }
    return new LibraryName(view, pattern, new Set([...inherited, ...names.map((name) => denotations.library(name))]));
  }

  /** False for what the workspace defines. */
  matches(referent: Referent): boolean {
    const { analysis } = this.view;
    if (isPlace(referent) && analysis.project.isInWorkspace(referent.file.path)) return false;
    return this.synonyms.has(referent) || this.pattern.matchesQualified(qualifiedNameOf(analysis, referent));
  }

  /** Visits the sites that spell the name, or an alias of it. */
  eachSite(visit: (site: Site) => void): Work<void> {
    return this.eachMention((file, node) => sitesAround(this.view, file, node).forEach(visit));
  }

  /** The names that match: those which the workspace uses, and those which are installed or described. */
  *qualifiedNames(): Work<string[]> {
    const { analysis, results } = this.view;
    const isKnown = (each: Referent): boolean => isPlace(each) || analysis.knowledge.describes(each);
    const found = new Set([...this.synonyms].filter(isKnown));
    yield* this.eachMention((file, node) => {
      for (const each of referentsOf(analysis.part(Denotations).of(file, node, results))) found.add(each);
    });
    return unique([...found].filter((each) => this.matches(each)).map((each) => qualifiedNameOf(analysis, each)));
  }

  /** The workspace's classes that derive from a class of this name, and their members that override a method of it. */
  implementors(): { readonly place: Place; readonly of: Referent }[] {
    const { names, hierarchy } = this.view.analysis;
    const denotations = this.view.analysis.part(Denotations);
    const { exactName, isDotted } = this.pattern;
    const ancestorsOf = (cls: Class): Referent[] => {
      const { order, libraryBases } = names.classes.lineage(cls);
      const ancestors = libraryBases.flatMap((base) => names.knowledge.ancestry(base));
      return [...order, ...ancestors.map((base) => denotations.library(base))];
    };
    const memberOf = (owner: Referent, name: string): Referent[] =>
      isPlace(owner)
        ? names.classes.own(owner, name).map((each) => bindingPlace(owner.file, each))
        : [`${owner}.${name}`];
    return [...hierarchy.allClasses()].flatMap((cls) => {
      const ancestors = ancestorsOf(cls);
      const base = ancestors.find((each) => this.matches(each));
      if (base) return [{ place: cls, of: base }];
      const own = isDotted && exactName !== undefined ? names.classes.own(cls, exactName) : NOTHING;
      const inherited = own.length > 0 ? ancestors.flatMap((each) => memberOf(each, exactName!)) : NOTHING;
      const overridden = inherited.find((each) => this.matches(each));
      return overridden ? own.map((binding) => ({ place: bindingPlace(cls.file, binding), of: overridden })) : [];
    });
  }

  private *eachMention(visit: (file: SourceFile, node: Node) => void): Work<void> {
    const { pattern } = this;
    const { analysis } = this.view;
    const isSought = (each: Referent): boolean => this.matches(each);
    if (pattern.exactName !== undefined)
      return yield* eachMention(analysis, { names: [pattern.exactName], isSought }, visit);
    for (const file of analysis.project.indexed()) {
      const { facts } = file;
      for (const node of [...facts.all(Kind.Name), ...facts.all(Kind.Attribute)])
        if (pattern.matchesName(facts.text(node))) visit(file, node);
      yield;
    }
  }
}

/** What a name stands for, so that a typo can be told from a name that nothing uses. */
export function* matchName(view: View, pattern: NamePattern): Work<NameMatches> {
  const symbols = view.analysis.part(Symbols);
  const definitions = (yield* findDefinitions(view.analysis, pattern)).map((place) => symbols.info(place));
  const library = yield* LibraryName.of(view, pattern);
  const implementors = library.implementors();
  const inherited = implementors.map(({ of }) => qualifiedNameOf(view.analysis, of));
  const libraryNames = unique([...(yield* library.qualifiedNames()), ...inherited]).sort(compareText);
  const derived = implementors.map(({ place }) => symbols.info(place));
  const isTypo = definitions.length + libraryNames.length === 0;
  return { definitions, libraryNames, derived, similar: isTypo ? yield* similarNames(view, pattern) : [] };
}

/** The qualified names of the definitions whose last name is nearest to the pattern's. */
function* similarNames({ analysis }: View, { exactName }: NamePattern): Work<string[]> {
  if (exactName === undefined) return [];
  const mostEdits = Math.min(3, Math.ceil(exactName.length / 3));
  const near: { readonly place: Place; readonly edits: number }[] = [];
  for (const file of analysis.project.indexed()) {
    for (const entry of symbolTable(file).byNode.values()) {
      if (entry.node === MODULE_NODE || !isNamed(entry) || Math.abs(entry.name.length - exactName.length) > mostEdits)
        continue;
      const edits = leven(entry.name.toLowerCase(), exactName.toLowerCase());
      if (edits <= mostEdits) near.push({ place: file.place(entry.node), edits });
    }
    yield;
  }
  near.sort((left, right) => left.edits - right.edits);
  return unique(near.slice(0, MAX_SIMILAR_NAMES).map(({ place }) => qualifiedNameOf(analysis, place)));
}
