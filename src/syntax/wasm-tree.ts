/**
 * Copies a syntax tree out of tree-sitter's WebAssembly memory.
 *
 * Each call across the boundary costs about as much as parsing a token, so a walk with the library's cursor would
 * double the time to index. This reads the C structs in place instead. Their layout is not public: package.json pins
 * web-tree-sitter to one version, and a test compares this reader with the cursor.
 */
import type { Language, Tree } from "web-tree-sitter";

export interface Syntax {
  /** The grammar's name for it; for an operator, its text. */
  readonly type: string;
  readonly start: number;
  readonly end: number;
  /** The named children; in an operator's or a slice's node, the tokens too. */
  children: Syntax[];
}

export interface SyntaxTree {
  readonly root: Syntax;
  /** What the parser skipped or had to assume. */
  readonly faults: readonly Syntax[];
}

/** Byte offsets in `SubtreeHeapData` (lib/src/subtree.h). A node's children lie just before it. */
const enum Heap {
  PaddingBytes = 4,
  SizeBytes = 16,
  ChildCount = 36,
  Symbol = 40,
  Bits = 44,
  ProductionId = 66,
}

/** Byte offsets in `TSLanguage` (lib/src/parser.h). */
const enum Grammar {
  MaxAliasSequenceLength = 36,
  AliasSequences = 84,
}

const enum Bit {
  Visible = 1,
  Extra = 4,
  InlineMissing = 16,
  HeapMissing = 512,
}

const SUBTREE_BYTES = 8;
const ERROR_SYMBOL = 0xffff;
const NO_CHILDREN: Syntax[] = [];
const KEEPS_TOKENS = new Set([
  "binary_operator",
  "unary_operator",
  "boolean_operator",
  "comparison_operator",
  "augmented_assignment",
  "slice",
]);
const IGNORED = new Set(["comment", "line_continuation", "string_start", "string_content", "string_end"]);

const enum Role {
  Named,
  NamedKeepingTokens,
  Token,
  Ignored,
}

export class WasmTreeReader {
  private readonly types: string[] = [];
  private readonly roles: Role[] = [];

  constructor(
    private readonly memory: { readonly buffer: ArrayBuffer },
    private readonly language: Language,
  ) {
    for (let symbol = 0; symbol < language.nodeTypeCount; symbol++) {
      // As a property key, the name becomes the very string that the lowering's `case` labels are.
      const [type] = Object.keys({ [language.nodeTypeForId(symbol) ?? ""]: 0 });
      const role = KEEPS_TOKENS.has(type) ? Role.NamedKeepingTokens : Role.Named;
      this.types.push(type);
      this.roles.push(IGNORED.has(type) ? Role.Ignored : language.nodeTypeIsNamed(symbol) ? role : Role.Token);
    }
  }

  /** It keeps its own stack, as a long sum is a tree too deep for recursion. */
  read(tree: Tree): SyntaxTree {
    const words = new Uint32Array(this.memory.buffer);
    const halves = new Uint16Array(this.memory.buffer);
    const grammar = addressOf(this.language);
    const aliasStride = halves[(grammar + Grammar.MaxAliasSequenceLength) >>> 1];
    const aliasTable = words[(grammar + Grammar.AliasSequences) >>> 2] >>> 1;
    const top: Syntax = { type: "", start: 0, end: 0, children: NO_CHILDREN };
    const faults: Syntax[] = [];
    const parents: Syntax[] = [];
    const suspended: number[] = [];
    let parent = top;
    let keepsTokens = 0;
    let next = addressOf(tree);
    let last = next + SUBTREE_BYTES;
    let aliases = 0;
    let byte = 0;
    for (;;) {
      if (next === last) {
        if (suspended.length === 0) return { root: top.children[0], faults };
        keepsTokens = suspended.pop() as number;
        aliases = suspended.pop() as number;
        last = suspended.pop() as number;
        next = suspended.pop() as number;
        parent = parents.pop() as Syntax;
        continue;
      }
      const word = words[next >>> 2];
      let symbol: number, bits: number, padding: number, size: number, count: number, isMissing: boolean;
      if (word & 1) {
        const sizes = words[(next >>> 2) + 1];
        symbol = (word >>> 8) & 0xff;
        bits = word >>> 1;
        padding = (sizes >>> 16) & 0xff;
        size = sizes >>> 24;
        count = 0;
        isMissing = (bits & Bit.InlineMissing) !== 0;
      } else {
        symbol = halves[(word + Heap.Symbol) >>> 1];
        bits = halves[(word + Heap.Bits) >>> 1];
        padding = words[(word + Heap.PaddingBytes) >>> 2];
        size = words[(word + Heap.SizeBytes) >>> 2];
        count = words[(word + Heap.ChildCount) >>> 2];
        isMissing = (bits & Bit.HeapMissing) !== 0;
      }
      next += SUBTREE_BYTES;
      const alias = aliases !== 0 && !(bits & Bit.Extra) ? halves[aliases++] : 0;
      const start = (byte + padding) >> 1;
      const end = (byte + padding + size) >> 1;
      let role = Role.Named;
      let node: Syntax | undefined;
      if (isMissing) faults.push({ type: "MISSING", start, end, children: NO_CHILDREN });
      if (alias !== 0 || bits & Bit.Visible) {
        const shown = alias || symbol;
        if (shown !== ERROR_SYMBOL) role = this.roles[shown];
        if (role < Role.Token || (role === Role.Token && keepsTokens)) {
          node = { type: shown === ERROR_SYMBOL ? "ERROR" : this.types[shown], start, end, children: NO_CHILDREN };
          if (shown === ERROR_SYMBOL) faults.push(node);
          if (parent.children === NO_CHILDREN) parent.children = [node];
          else parent.children.push(node);
        }
      }
      if (count === 0 || role >= Role.Token) {
        byte += padding + size;
        continue;
      }
      // A hidden last child needs no way back, and most nodes are such wrappers.
      if (next !== last || suspended.length === 0) {
        suspended.push(next, last, aliases, keepsTokens);
        parents.push(parent);
      }
      if (node) {
        parent = node;
        keepsTokens = role === Role.NamedKeepingTokens ? 1 : 0;
      }
      const production = halves[(word + Heap.ProductionId) >>> 1];
      aliases = production === 0 ? 0 : aliasTable + production * aliasStride;
      next = word - count * SUBTREE_BYTES;
      last = word;
    }
  }
}

function addressOf(handle: Tree | Language): number {
  return (handle as unknown as readonly number[])[0];
}
