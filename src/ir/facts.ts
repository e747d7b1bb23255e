import { lowerBound, NOTHING } from "../base/collections";
import { LineMap } from "../base/positions";
import { hashLastName, isCompoundType, Record, type Tables, unpack } from "./format";
import { Kind } from "./kinds";
import { NO_NODE, type Node, Tree } from "./tree";

/** The bindings of a variable that can be in force at some place. */
export interface Reaching {
  /** The Module, Class, Function, Lambda or Comprehension that owns the variable; `NO_NODE` if the file never binds it. */
  readonly scope: Node;
  /** The Names that are stored to, in source order. */
  readonly bindings: readonly Node[];
  /** On some path none of them has run; at module level a star import or a builtin then gives the name. */
  readonly mayBeUnbound: boolean;
}

export interface Span {
  readonly start: number;
  readonly end: number;
}

const decoder = new TextDecoder();

/** All that is known of a file from its text alone. Offsets count UTF-16 code units. */
export class Facts extends Tree {
  readonly lines: LineMap;
  private readonly records: Int32Array;
  private strings: readonly string[] | undefined;
  private variableTables: Map<Node, ReadonlyMap<string, Reaching>> | undefined;

  static of(bytes: Uint8Array): Facts {
    return new Facts(bytes, unpack(bytes));
  }

  private constructor(
    readonly bytes: Uint8Array,
    private readonly tables: Tables,
  ) {
    super(tables);
    this.records = tables.records;
    this.lines = new LineMap(tables.lineStarts);
  }

  protected string(index: number): string {
    return (this.strings ??= JSON.parse(decoder.decode(this.tables.strings)) as string[])[index];
  }

  /** Where the text is not Python. The facts then describe a mended text. */
  get errors(): Span[] {
    return spans(this.tables.errors);
  }

  /** The comments that hold the word `pyglass`. */
  get directives(): Span[] {
    return spans(this.tables.directives);
  }

  /**
   * What a Name that is read (or deleted, or updated by `+=`) can hold. Read from an inner function, a variable has
   * each binding that can be in force during some call. A Name that is only stored to has a scope and no bindings.
   */
  reaching(name: Node): Reaching {
    return this.readRecord(this.links[name]);
  }

  /** `reaching(name).scope`, without the rest. */
  scopeOf(name: Node): Node {
    return this.records[this.links[name] + Record.Scope];
  }

  /** The binding that reaches a Name if just one does, else `NO_NODE`. */
  onlyBinding(name: Node): Node {
    const record = this.links[name];
    return this.records[record + Record.Count] >> 1 === 1 ? this.records[record + Record.Bindings] : NO_NODE;
  }

  /** Whether any binding reaches a Name. */
  isReached(name: Node): boolean {
    return this.records[this.links[name] + Record.Count] > 1;
  }

  /** Equal for the Names of one variable that the same bindings reach under the same test. */
  reachingId(name: Node): number {
    return this.links[name];
  }

  /** The `isinstance` Call that is known to have been true of a Name, or `NO_NODE`. */
  narrowing(name: Node): Node {
    return this.records[this.links[name] + Record.Narrowing];
  }

  /** For the Label `x` of the pattern `Point(x=0)`, the `Point`. */
  patternClass(label: Node): Node {
    return this.links[label];
  }

  /** The variables of a Module or a Class, as they are when its body has run. */
  variables(scope: Node): ReadonlyMap<string, Reaching> {
    let variables = (this.variableTables ??= new Map()).get(scope) as Map<string, Reaching> | undefined;
    if (!variables) {
      this.variableTables.set(scope, (variables = new Map<string, Reaching>()));
      const table = this.links[scope];
      for (let entry = table + 1; entry < table + 1 + 2 * this.records[table]; entry += 2) {
        variables.set(this.string(this.records[entry]), this.readRecord(this.records[entry + 1]));
      }
    }
    return variables;
  }

  /** False if `mentions(name)` is empty; it costs one binary search. */
  mayMention(name: string): boolean {
    return this.hasNameHash(hashLastName(name));
  }

  hasNameHash(hash: number): boolean {
    return this.tables.nameHashes[lowerBound(this.tables.nameHashes, hash)] === hash;
  }

  /** The nodes whose string is `name`, or ends in `.name` or `:name`, in source order. */
  mentions(name: string, within: Node = 0): readonly Node[] {
    const { nameHashes, nameTexts } = this.tables;
    const hash = hashLastName(name);
    const after = this.afters[within];
    const texts = within === 0 ? this.texts : this.texts.subarray(0, after);
    let found: Node[] | undefined;
    let isSorted = true;
    for (let entry = lowerBound(nameHashes, hash); nameHashes[entry] === hash; entry++) {
      const id = nameTexts[entry];
      const text = this.string(id);
      if (text !== name && (!text.endsWith(name) || isCompoundType(text))) continue;
      if (found) isSorted = false;
      for (let node = texts.indexOf(id, within); node >= 0; node = texts.indexOf(id, node + 1))
        (found ??= []).push(node);
    }
    return isSorted ? (found ?? NOTHING) : (found ?? []).sort((left, right) => left - right);
  }

  /** The Strings such as `"list[Line]"` that have `name` among their words. */
  compoundMentions(name: string): Node[] {
    const { nameHashes, nameTexts } = this.tables;
    const hash = hashLastName(name);
    const found: Node[] = [];
    for (let entry = lowerBound(nameHashes, hash); nameHashes[entry] === hash; entry++) {
      const id = nameTexts[entry];
      if (!isCompoundType(this.string(id))) continue;
      for (let node = this.texts.indexOf(id); node >= 0; node = this.texts.indexOf(id, node + 1)) found.push(node);
    }
    return found;
  }

  /** The String that starts the body of a module, a class or a function, or `NO_NODE`. */
  docstring(definition: Node): Node {
    const first = this.child(this.body(definition), 0);
    const isText =
      first !== NO_NODE && this.kind(first) === Kind.ExpressionStatement && this.kind(first + 1) === Kind.String;
    return isText ? first + 1 : NO_NODE;
  }

  private readRecord(record: number): Reaching {
    const count = this.records[record + Record.Count];
    const bindings: Node[] = [];
    for (let index = 0; index < count >> 1; index++) bindings.push(this.records[record + Record.Bindings + index]);
    return { scope: this.records[record + Record.Scope], bindings, mayBeUnbound: (count & 1) === 1 };
  }
}

function spans(pairs: Int32Array): Span[] {
  return Array.from({ length: pairs.length / 2 }, (_, index) => ({
    start: pairs[2 * index],
    end: pairs[2 * index + 1],
  }));
}
