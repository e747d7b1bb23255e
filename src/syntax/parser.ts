import { Language, Parser, type Point, type Tree, Edit } from "web-tree-sitter";
import { BadInput } from "../base/errors";
import { MAX_PARSER_STEPS_PER_CHARACTER } from "../base/limits";
import { type SyntaxTree, WasmTreeReader } from "./wasm-tree";

/** The two WebAssembly modules: web-tree-sitter.wasm and tree-sitter-python.wasm. */
export interface ParserBinaries {
  readonly runtime: Uint8Array;
  readonly grammar: Uint8Array;
}

/** The part of the WebAssembly API that is needed; the core is compiled without the DOM's types. */
declare const WebAssembly: {
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
};

const KEPT_TREES = 8;
const STEPS_PER_PROGRESS_REPORT = 100;
/** The library copies what it is given into its memory, so small pieces make reparsing cheap. */
const PIECE_LENGTH = 1024;

let loading: Promise<PythonParser> | undefined;

/** tree-sitter, of which a thread can load one. It owns every tree in wasm memory. */
export class PythonParser {
  /** The last tree of each document that is being edited, oldest first. */
  private readonly kept = new Map<string, { readonly text: string; readonly tree: Tree }>();

  static load(binaries: ParserBinaries): Promise<PythonParser> {
    return (loading ??= PythonParser.start(binaries));
  }

  private static async start({ runtime, grammar }: ParserBinaries): Promise<PythonParser> {
    const memory = new WebAssembly.Memory({ initial: 512, maximum: 32768 });
    await Parser.init({ wasmBinary: runtime, wasmMemory: memory, locateFile: (name: string) => name });
    const language = await Language.load(grammar);
    return new PythonParser(new Parser().setLanguage(language), new WasmTreeReader(memory, language), memory);
  }

  private constructor(
    readonly parser: Parser,
    private readonly reader: WasmTreeReader,
    private readonly memory: { readonly buffer: ArrayBuffer },
  ) {}

  get memoryBytes(): number {
    return this.memory.buffer.byteLength;
  }

  /** With a `document` key the tree is kept, and that document's next parse reuses what did not change. */
  parse(text: string, document?: string): SyntaxTree {
    const previous = document === undefined ? undefined : this.kept.get(document);
    previous?.tree.edit(differenceOf(previous.text, text));
    let tree: Tree;
    try {
      tree = this.run(text, previous?.tree);
    } finally {
      if (document !== undefined) this.forget(document);
    }
    const syntax = this.reader.read(tree);
    // Recovery depends on the old tree, and facts must depend on the text alone.
    if (document === undefined || syntax.faults.length > 0) {
      tree.delete();
      return previous && syntax.faults.length > 0 ? this.parse(text) : syntax;
    }
    this.kept.set(document, { text, tree });
    if (this.kept.size > KEPT_TREES) this.forget(this.kept.keys().next().value as string);
    return syntax;
  }

  forget(document: string): void {
    this.kept.get(document)?.tree.delete();
    this.kept.delete(document);
  }

  private run(text: string, previous: Tree | undefined): Tree {
    let reportsLeft = 100 + (text.length * MAX_PARSER_STEPS_PER_CHARACTER) / STEPS_PER_PROGRESS_REPORT;
    const read = (offset: number): string => {
      const splitsPair = (text.charCodeAt(offset + PIECE_LENGTH) & 0xfc00) === 0xdc00;
      return text.slice(offset, offset + PIECE_LENGTH + Number(splitsPair));
    };
    const tree = this.parser.parse(read, previous, { progressCallback: () => --reportsLeft < 0 });
    if (tree) return tree;
    this.parser.reset();
    throw new BadInput("it is too far from Python to parse");
  }
}

function differenceOf(before: string, after: string): Edit {
  const shorter = Math.min(before.length, after.length);
  let head = 0;
  while (head < shorter && before.charCodeAt(head) === after.charCodeAt(head)) head++;
  let tail = 0;
  while (
    tail < shorter - head &&
    before.charCodeAt(before.length - 1 - tail) === after.charCodeAt(after.length - 1 - tail)
  )
    tail++;
  return new Edit({
    startIndex: head,
    oldEndIndex: before.length - tail,
    newEndIndex: after.length - tail,
    startPosition: pointAt(before, head),
    oldEndPosition: pointAt(before, before.length - tail),
    newEndPosition: pointAt(after, after.length - tail),
  });
}

function pointAt(text: string, offset: number): Point {
  let row = 0;
  let lineStart = 0;
  for (let end = text.indexOf("\n"); end >= 0 && end < offset; end = text.indexOf("\n", end + 1)) {
    row++;
    lineStart = end + 1;
  }
  return { row, column: offset - lineStart };
}
