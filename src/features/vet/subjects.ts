/**
 * What an act works on: its command, its address or its path, and for `exec` where the code comes from.
 *
 *     def fetch(name): urlopen(f"https://example.com/{name}")
 *     fetch("a.txt")                              # https://example.com/a.txt
 *     exec(open(here + "/version.py").read())     # the package's own version.py
 */
import { unique } from "../../base/collections";
import { isAbsolute, parentOf, resolvePath } from "../../base/paths";
import { lastPart } from "../../base/words";
import type { Act } from "../../effects/sites";
import type { Analysis } from "../../flow/analysis";
import type { Frame } from "../../graph/frameworks/helpers";
import { GAP, isBlank, joined, type Sketch, Sketcher } from "../../graph/frameworks/sketches";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { isDecoder } from "../../knowledge/packaging";
import { argumentIn, argumentsOf } from "../../names/arguments";

/** A sketch that starts with this stands for the text of the file whose path follows. */
const TEXT_OF = "\x01";
/** Stands for text that a decoder gives. */
const DECODED = "\x02";
const MAX_STEPS = 400;
export const NULL_DEVICE = "/dev/null";

/** The functions and methods whose result stands for their first argument, or else their receiver. */
const KEEPS_TEXT =
  /^(?:abspath|realpath|normpath|expanduser|expandvars|fspath|resolve|absolute|as_posix|compile|Request|HTTPS?Connection)$/;
const KEEPS_RECEIVER = /^(?:read|decode|encode|strip)$/;
const OPENS = /^(?:open|read_text|read_bytes)$/;
const JOINS = /^(?:joinpath|(?:Pure|Posix)?Path)$/;
const CONSTANTS: Readonly<Record<string, string | undefined>> = {
  "sys.executable": "python",
  "os.devnull": NULL_DEVICE,
  "os.sep": "/",
  "os.pardir": "..",
  "os.curdir": ".",
};

export class Subjects extends Sketcher {
  private stepsLeft = MAX_STEPS;

  constructor(private readonly analysis: Analysis) {
    super({ view: { analysis }, at: () => undefined, values: (file, node) => analysis.flow.values(file, node) });
  }

  /** The alternatives of which something is known. */
  of(file: SourceFile, act: Act, frame: Frame | undefined): Sketch[] {
    const { facts } = file;
    const isCall = facts.kind(act.node) === Kind.Call;
    const found = isCall
      ? this.ofCall(file, act, frame)
      : facts.kind(act.node) === Kind.Exec
        ? this.texts(file, facts.firstChild(act.node), frame)
        : [];
    return unique(found).map((each) => (isBlank(each.replaceAll(" ", "")) || !each ? GAP : each));
  }

  override texts(file: SourceFile, node: Node | undefined, frame?: Frame): Sketch[] {
    if (node === undefined || node === NO_NODE || this.stepsLeft-- < 0) return [GAP];
    const { facts } = file;
    // The package's own strings must not pass for our marks.
    if (facts.kind(node) === Kind.String)
      return [facts.has(node, Flag.Inexact) ? GAP : file.stringValue(node).replace(/(?![\t\n\r])\p{Cc}/gu, "\ufffd")];
    return this.special(file, node, frame) ?? super.texts(file, node, frame);
  }

  private ofCall(file: SourceFile, { node, behaviour, entry, library = "" }: Act, frame: Frame | undefined): Sketch[] {
    const { facts } = file;
    const given = argumentsOf(facts, node);
    const receiver = this.receiverOf(file, node);
    const texts = (each: Node | undefined): Sketch[] => this.texts(file, each, frame);
    if (behaviour === "process") {
      const parts = /^os\.(?:exec|spawn)/.test(library) ? given.positional : [argumentIn(given, [0, "args", "cmd"])];
      return joined(parts.map((each, at) => this.command(file, each, frame).map((text) => (at ? ` ${text}` : text))));
    }
    if (behaviour === "network") {
      const candidates = [receiver, ...given.positional.slice(0, 2), argumentIn(given, ["url", "host", "address"])];
      const addresses = candidates.map((each) => this.address(file, each, frame));
      return addresses.find((some) => some.some((text) => /\w\.\w|:|^localhost/.test(text))) ?? [];
    }
    if (behaviour === "dynamic-code") return isDecoder(library) ? [DECODED] : texts(given.positional.at(0));
    // It chooses its own path.
    if (library.startsWith("tempfile.")) return [];
    const { stream, source } = this.analysis.knowledge.entry(this.libraryName(file, facts.callee(node)));
    const slot = entry?.path ?? stream ?? source;
    const { position = -1, keyword = "" } = slot ?? {};
    const path = slot
      ? (given.positional[position] ?? given.keywords.get(keyword))
      : (receiver ?? (entry?.file === "stream" ? undefined : argumentIn(given, [0, "file", "path"])));
    return texts(path).map((each) => each.replace(TEXT_OF, ""));
  }

  private command(file: SourceFile, node: Node | undefined, frame: Frame | undefined): Sketch[] {
    const lines = this.words(file, node, frame).map((words) => words.join(" "));
    return lines.every(isBlank) ? this.texts(file, node, frame) : lines;
  }

  private address(file: SourceFile, node: Node | undefined, frame: Frame | undefined): Sketch[] {
    if (node === undefined || file.facts.kind(node) !== Kind.Tuple) return this.texts(file, node, frame);
    const [host, port] = file.facts.children(node);
    return joined([this.texts(file, host, frame), [":"], this.texts(file, port, frame)]);
  }

  /** The object whose method is called. A module is none. */
  private receiverOf(file: SourceFile, call: Node): Node | undefined {
    const { facts } = file;
    if (facts.kind(facts.callee(call)) !== Kind.Attribute) return undefined;
    const meanings = this.analysis.names.resolve(file, facts.receiver(call));
    return meanings.some(({ kind }) => kind === "library" || kind === "module") ? undefined : facts.receiver(call);
  }

  private libraryName(file: SourceFile, node: Node): string {
    const { names, knowledge, flow } = this.analysis;
    const meaning = names.resolve(file, node).find((each) => each.kind === "library");
    if (meaning) return knowledge.canonical(meaning.name);
    // Only its value tells what `__import__("zlib").decompress` is.
    const value = file.facts.isCallee(node)
      ? flow.values(file, node).find((each) => each.kind === "library")
      : undefined;
    return value && isDecoder(value.name) ? value.name : "";
  }

  /** What paths, open files and decoders add to plain strings. */
  private special(file: SourceFile, node: Node, frame: Frame | undefined): Sketch[] | undefined {
    const { facts } = file;
    switch (facts.kind(node)) {
      case Kind.Name: {
        if (facts.text(node) === "__file__") return [file.path];
        const holder = facts.parent(facts.onlyBinding(node));
        return facts.kind(holder) === Kind.WithItem ? this.texts(file, facts.operand(holder), frame) : undefined;
      }
      case Kind.Attribute: {
        if (facts.text(node) === "parent") return this.texts(file, facts.object(node), frame).map(folderOf);
        const constant = CONSTANTS[this.libraryName(file, node)];
        return constant === undefined ? undefined : [constant];
      }
      case Kind.Subscript:
        return this.variable(file, facts.object(node), facts.index(node), frame);
      case Kind.Call:
        return this.libraryCall(file, node, frame);
      default:
        return undefined;
    }
  }

  private libraryCall(file: SourceFile, call: Node, frame: Frame | undefined): Sketch[] | undefined {
    const { facts } = file;
    const library = this.libraryName(file, facts.callee(call));
    const receiver = this.receiverOf(file, call);
    const [, ...given] = facts.children(call).filter((each) => facts.kind(each) !== Kind.Keyword);
    const texts = (each: Node | undefined): Sketch[] => this.texts(file, each, frame);
    if (isDecoder(library) || this.isSpelledInCodes(file, call)) return [DECODED];
    if (!library && receiver === undefined) return undefined;
    const name = library ? lastPart(library) : facts.text(facts.callee(call));
    const first = receiver ?? given.at(0);
    if (KEEPS_TEXT.test(name) || (KEEPS_RECEIVER.test(name) && receiver !== undefined)) return texts(first);
    if (OPENS.test(name)) return texts(first).map((path) => TEXT_OF + path);
    if (library === "os.path.dirname") return texts(first).map(folderOf);
    if (library === "pathlib.Path.home") return ["~"];
    if (library === "os.getcwd" || library === "pathlib.Path.cwd") return ["."];
    if (library === "os.getenv" || library === "os.environ.get") return texts(first).map(asVariable);
    if (name === "with_name") return joined([texts(receiver).map(folderOf), ["/"], texts(given.at(0))]);
    if (library !== "os.path.join" && !JOINS.test(name))
      // Whatever else is done to decoded text, it stays that.
      return [receiver, ...given].some((each) => texts(each).some(isDecoded)) ? [DECODED] : undefined;
    const parts = [...(receiver === undefined ? [] : [receiver]), ...given].map((each) =>
      facts.kind(each) === Kind.Star
        ? this.words(file, facts.operand(each), frame).map((words) => words.join("/"))
        : texts(each),
    );
    return parts.reduce(
      (starts, ends) => ends.flatMap((end) => (isAbsolute(end) ? [end] : joined([starts, ["/"], [end]]))),
      parts.shift() ?? ["."],
    );
  }

  /** `"".join(chr(code) for code in codes)` and `"".join(map(chr, codes))`. */
  private isSpelledInCodes({ facts }: SourceFile, call: Node): boolean {
    return facts.text(facts.callee(call)) === "join" && facts.mentions("chr", call).length > 0;
  }

  private variable(file: SourceFile, object: Node, key: Node, frame: Frame | undefined): Sketch[] | undefined {
    if (this.libraryName(file, object) === "os.environ") return this.texts(file, key, frame).map(asVariable);
    return this.texts(file, object, frame).some(isDecoded) ? [DECODED] : undefined;
  }
}

function asVariable(name: Sketch): Sketch {
  return name === "HOME" || name === "USERPROFILE" ? "~" : `$${name}`;
}

function folderOf(path: Sketch): Sketch {
  if (isAbsolute(path) && !path.includes(GAP)) return parentOf(resolvePath("/", path));
  return /\/[\w-][\w.-]*$/.test(path) ? parentOf(path) : `${path}/..`;
}

/** One sketch for many: `pkg-config …` for `pkg-config --libs a` and `pkg-config --static b`. */
export function sharedStart([first = "", ...others]: readonly Sketch[]): Sketch {
  const words = first.split(/(?<=[ /])/);
  while (!others.every((each) => each.startsWith(words.join("")))) words.pop();
  const start = words.join("") + GAP;
  return isBlank(start) ? GAP : start;
}

export function isDecoded(sketch: Sketch): boolean {
  return sketch.includes(DECODED);
}

/** The path, if a sketch is just the text of one file. */
export function fileReadBy(sketch: Sketch): string | undefined {
  return sketch.startsWith(TEXT_OF) && !/\p{Cc}/u.test(sketch.slice(1)) ? sketch.slice(1) : undefined;
}

/** For people. The package's own paths are shown from its root, so that two versions give the same text. */
export function describeSubject(sketch: Sketch, root: string): string {
  return sketch
    .replaceAll(`${root}/`, "")
    .replaceAll(root, ".")
    .replaceAll(TEXT_OF, "the text of ")
    .replaceAll(DECODED, "<decoded>")
    .replace(/\0(?: ?\0)*/g, "…");
}
