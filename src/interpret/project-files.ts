/** `open`, `os.path` and `pathlib`, for files inside the project. Nothing is ever written. */
import { describeError } from "../base/errors";
import type { FileStat, FileSystem, FolderEntry } from "../base/files";
import { MAX_VALUE_SIZE } from "../base/limits";
import { baseName, compareText, isAbsolute, isInside, resolvePath } from "../base/paths";
import type { Model } from "./builtins";
import { spend } from "./fuel";
import { decode } from "./strings";
import {
  asString,
  bytes,
  is,
  list,
  lookUp,
  Raised,
  sized,
  take,
  tuple,
  unsure,
  type Args,
  type Native,
  type Value,
} from "./values";

const STEPS_PER_FILE_ACCESS = 50;

export class ProjectFiles {
  /** What the code has opened for writing no longer holds what is stored. */
  private readonly written = new Set<string>();

  /** Without a `workingFolder`, a relative path is unknown. */
  constructor(
    private readonly files: FileSystem,
    private readonly root: string,
    private workingFolder: string | undefined,
  ) {}

  absolute(path: string): string {
    return resolvePath(
      isAbsolute(path) ? path : (this.workingFolder ?? unsure("it depends on the working folder")),
      path,
    );
  }

  /** Whether an absolute path lies in the project, with links followed too. */
  holds(path: string): boolean {
    const { files, root } = this;
    return isInside(path, root) && (!files.stat(path) || isInside(files.realPath(path), files.realPath(root)));
  }

  private confine(path: string): string {
    spend(STEPS_PER_FILE_ACCESS);
    const whole = this.absolute(path);
    if (this.written.has(whole)) unsure(`${baseName(whole)} is written by the code`);
    return this.holds(whole) ? whole : unsure(`${path} lies outside the project`);
  }

  stat(path: string): FileStat | undefined {
    return this.files.stat(this.confine(path));
  }

  list(folder: string): FolderEntry[] {
    if (this.stat(folder)?.kind !== "folder") return [];
    return this.attempt(folder, (whole) =>
      [...this.files.list(whole)].sort((left, right) => compareText(left.name, right.name)),
    );
  }

  /** One character a byte. */
  readBytes(path: string): string {
    const stat = this.stat(path);
    if (!stat) throw new Raised("builtins.FileNotFoundError", `${baseName(path)} does not exist`);
    if (stat.kind !== "file" || stat.size > MAX_VALUE_SIZE)
      unsure(`${baseName(path)} is too large, or is no plain file`);
    return sized(
      this.attempt(path, (whole) => Array.from(this.files.read(whole), (byte) => String.fromCharCode(byte)).join("")),
    );
  }

  readText(path: string, encoding: Value = null): string {
    return decode(this.readBytes(path), encoding ?? "utf-8").replace(/\r\n?/g, "\n");
  }

  private attempt<T>(path: string, access: (whole: string) => T): T {
    const whole = this.confine(path);
    try {
      return access(whole);
    } catch (error) {
      return unsure(`${baseName(whole)} cannot be read: ${describeError(error)}`);
    }
  }

  private open(path: string, mode: Value = "r", encoding: Value = null, keepsLineEnds = false): Value {
    if (/[wax+]/.test(asString(mode))) {
      this.written.add(this.absolute(path));
      unsure("it depends on a file that is written");
    }
    if (keepsLineEnds && encoding !== null) return openFile(decode(this.readBytes(path), encoding), false);
    return asString(mode).includes("b")
      ? openFile(this.readBytes(path), true)
      : openFile(this.readText(path, encoding), false);
  }

  private path(given: string): Native {
    if (/^\/\/[^/]|[^./]\.+$/.test(given))
      unsure("what this path means depends on the platform or the version of Python");
    const parts = given.split("/").filter((part) => part && part !== ".");
    const text = (given.startsWith("/") ? "/" : "") + parts.join("/") || ".";
    const [stem, suffix] = splitExtension(parts.at(-1) ?? "");
    const parent = (): Native => this.path(dirname(text));
    const parents = (): Value[] =>
      parts.map((_, up) =>
        this.path(
          text
            .split("/")
            .slice(0, -1 - up)
            .join("/") || (isAbsolute(text) ? "/" : ""),
        ),
      );
    const attributes: Record<string, () => Value> = {
      parent,
      parents: () => tuple(parents()),
      name: () => stem + suffix,
      stem: () => stem,
      suffix: () => suffix,
    };
    const methods: Record<string, (args: Args) => Value> = {
      joinpath: ({ positional }) => this.path(join([text, ...positional.map(pathText)])),
      with_name: (args) => this.path(join([dirname(text), asString(take(args, "name")[0])])),
      as_posix: () => text,
      resolve: () => this.path(this.absolute(text)),
      absolute: () => this.path(this.absolute(text)),
      exists: () => Boolean(this.stat(text)),
      is_file: () => this.stat(text)?.kind === "file",
      is_dir: () => this.stat(text)?.kind === "folder",
      read_bytes: () => bytes(this.readBytes(text)),
      read_text: (args) => this.readText(text, take(args, "encoding", "errors")[0]),
      write_text: () => this.open(text, "w"),
      open: (args) => this.models["builtins.open"]({ ...args, positional: [text, ...args.positional] }, () => null),
    };
    return {
      kind: "native",
      type: "pathlib.Path",
      text,
      attribute: (name) => lookUp(attributes, name)?.(),
      call: (method, args) => lookUp(methods, method)?.(args),
    };
  }

  readonly models: Readonly<Record<string, Model>> = {
    "builtins.open": (args) => {
      const [path, mode, , encoding] = take(args, "file", "mode", "buffering", "encoding", "errors");
      return this.open(pathText(path), mode, encoding);
    },
    "codecs.open": (args) => {
      const [path, mode, encoding] = take(args, "filename", "mode", "encoding", "errors");
      return this.open(pathText(path), mode, encoding, true);
    },
    "pathlib.Path": ({ positional }) => this.path(join(positional.map(pathText))),
    "pathlib.Path.cwd": () => this.path(this.absolute(".")),
    "os.getcwd": () => this.absolute("."),
    "os.chdir": ({ positional: [path] }) => {
      const before = this.workingFolder;
      this.workingFolder = undefined;
      if (before !== undefined) this.workingFolder = resolvePath(before, pathText(path));
      return null;
    },
    "os.fspath": onPath((path) => path),
    "os.path.join": ({ positional }) => join(positional.map(pathText)),
    "os.path.dirname": onPath(dirname),
    "os.path.basename": onPath(baseName),
    "os.path.split": onPath((path) => tuple([dirname(path), baseName(path)])),
    "os.path.splitext": onPath((path) => tuple(splitExtension(path))),
    "os.path.normpath": onPath((path) =>
      isAbsolute(path)
        ? this.absolute(path)
        : path.includes("..")
          ? unsure("this path is not modelled")
          : this.path(path).text!,
    ),
    "os.path.abspath": onPath((path) => this.absolute(path)),
    "os.path.realpath": onPath((path) =>
      this.stat(path) ? this.files.realPath(this.absolute(path)) : this.absolute(path),
    ),
    "os.path.exists": onPath((path) => Boolean(this.stat(path))),
    "os.path.isfile": onPath((path) => this.stat(path)?.kind === "file"),
    "os.path.isdir": onPath((path) => this.stat(path)?.kind === "folder"),
  };
}

export function pathText(value: Value | undefined): string {
  return is(value, "native") && value.text !== undefined ? value.text : asString(value);
}

function onPath(run: (path: string) => Value): Model {
  return (args) => run(pathText(take(args, "path")[0]));
}

function join(parts: readonly string[]): string {
  if (parts.slice(1).some((part) => /^[A-Za-z]:/.test(part)))
    unsure("what a drive letter means depends on the platform");
  return sized(
    parts.reduce(
      (path, part) => (isAbsolute(part) || !path ? part : path.endsWith("/") ? path + part : `${path}/${part}`),
      "",
    ),
  );
}

function dirname(path: string): string {
  const head = path.slice(0, path.lastIndexOf("/") + 1);
  return /^([A-Za-z]:)?\/*$/.test(head) ? head : head.replace(/\/+$/, "");
}

function splitExtension(path: string): [string, string] {
  const suffix = /[^.]\.*?(\.[^.]*)$/.exec(baseName(path))?.[1] ?? "";
  return [path.slice(0, path.length - suffix.length), suffix];
}

function openFile(content: string, isBinary: boolean): Native {
  let rest = content;
  const wrap = (text: string): Value => (isBinary ? bytes(text) : text);
  const advance = (count: number): string => {
    const read = rest.slice(0, count);
    rest = rest.slice(count);
    return read;
  };
  const lines = (): Value => list((advance(rest.length).match(/[^\n]*\n|[^\n]+/g) ?? []).map(wrap));
  const methods: Record<string, () => Value> = {
    read: () => wrap(advance(rest.length)),
    readline: () => wrap(advance(rest.indexOf("\n") + 1 || rest.length)),
    readlines: lines,
    // A loop may stop early, so what is left afterwards is not known.
    __iter__: () => ((file.invalidated = "it is a file that was partly read"), lines()),
    close: () => null,
  };
  const file: Native = {
    kind: "native",
    type: "file",
    isMutable: true,
    call: (method, args) => (take(args), lookUp(methods, method)?.()),
  };
  return file;
}
