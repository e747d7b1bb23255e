/** `configparser`, for reading the project's own files. */
import { BadInput } from "../base/errors";
import type { Model } from "./builtins";
import { spend } from "./fuel";
import { DEFAULT_SECTION, interpolated, readSections } from "./ini";
import { pathText, type ProjectFiles } from "./project-files";
import {
  asString,
  is,
  iterate,
  known,
  list,
  lookUp,
  positionalArgs,
  take,
  tuple,
  unsure,
  type Args,
  type Native,
  type Value,
} from "./values";

type Methods = Readonly<Record<string, (args: Args) => Value>>;

export function configParserModels(files: ProjectFiles): Record<string, Model> {
  const create =
    (interpolates: boolean): Model =>
    ({ positional, keywords }) => {
      if (positional.length > 0) unsure("a parser's defaults are not modelled");
      const [delimiters, interpolation] = take({ positional, keywords }, "delimiters", "interpolation");
      if (interpolation) unsure("this interpolation is not modelled");
      const signs = delimiters === undefined ? undefined : iterate(delimiters).map(asString);
      return new ConfigParser(files, signs, interpolates && interpolation === undefined).value;
    };
  return { "configparser.ConfigParser": create(true), "configparser.RawConfigParser": create(false) };
}

class ConfigParser {
  readonly value: Native;
  /** With keys in lower case, and values as they are written. */
  private readonly sections = new Map([[DEFAULT_SECTION, new Map<string, string>()]]);

  constructor(
    files: ProjectFiles,
    private readonly delimiters: readonly string[] | undefined,
    private readonly interpolates: boolean,
  ) {
    const section = (args: Args): string => asString(take(args, "section")[0]);
    const methods: Methods = {
      read: (args) => {
        const [names = null, encoding] = take(args, "filenames", "encoding");
        const found = (is(names, "list", "tuple") ? iterate(names) : [names])
          .map(pathText)
          .filter((each) => files.stat(each));
        for (const path of found) this.read(files.readText(path, encoding));
        return list(found);
      },
      read_string: (args) => this.read(asString(take(args, "string")[0])),
      read_file: (args) =>
        this.read(
          iterate(take(args, "f")[0] ?? null)
            .map(asString)
            .map((line) => line.trimEnd())
            .join("\n"),
        ),
      sections: () => list([...this.sections.keys()].slice(1)),
      has_section: (args) => section(args) !== DEFAULT_SECTION && this.sections.has(section(args)),
      has_option: (args) => {
        const [name, option] = take(args, "section", "option").map(asString);
        return this.sections.has(name) && this.options(name).has(option.toLowerCase());
      },
      get: (args) => {
        const [name, option, fallback] = take(args, "section", "option", "fallback");
        return this.get(asString(name), option, fallback);
      },
      items: (args) => {
        const name = section(args);
        const keys = new Set([...this.options(DEFAULT_SECTION).keys(), ...this.options(name).keys()]);
        return list([...keys].map((key) => tuple([key, this.get(name, key)])));
      },
      __contains__: (args) => this.sections.has(section(args)),
      __getitem__: (args) => this.section(section(args)),
    };
    this.value = {
      kind: "native",
      type: "ConfigParser",
      isMutable: true,
      call: (name, args) => lookUp(methods, name)?.(args),
    };
  }

  private read(text: string): null {
    spend(1, text.length);
    for (const [name, values] of checked(() => readSections(text, this.delimiters))) {
      const lowered = [...values].map(([key, value]) => [key.toLowerCase(), value] as const);
      this.sections.set(name, new Map([...(this.sections.get(name) ?? []), ...lowered]));
    }
    return null;
  }

  /** Its own come first. */
  private options(section: string): Map<string, string> {
    known(this.value);
    const own = this.sections.get(section) ?? unsure(`the section ${section} is missing`);
    spend(1, own.size);
    return new Map([...own, ...[...this.sections.get(DEFAULT_SECTION)!].filter(([key]) => !own.has(key))]);
  }

  private get(section: string, option: Value | undefined, fallback?: Value): Value {
    const options = fallback !== undefined && !this.sections.has(section) ? undefined : this.options(section);
    const value = options?.get(asString(option).toLowerCase());
    if (value === undefined)
      return fallback === undefined ? unsure(`the option ${asString(option)} is missing`) : fallback;
    if (!this.interpolates) return value;
    const whole = checked(() => interpolated(value, options!));
    return whole.includes("%(") ? unsure(`the option ${asString(option)} names one that is missing`) : whole;
  }

  /** A view of the parser: what invalidates either invalidates both. */
  private section(name: string): Native {
    const keys = (): string[] => [...this.options(name).keys()];
    const methods: Methods = {
      __getitem__: (args) => this.get(name, take(args, "")[0]),
      __contains__: (args) => this.options(name).has(asString(take(args, "")[0]).toLowerCase()),
      __iter__: () => list(keys()),
      get: (args) => {
        const [option, fallback = null] = take(args, "option", "fallback");
        return this.get(name, option, fallback);
      },
      items: () => ({ kind: "view", items: keys().map((key) => tuple([key, methods.get(positionalArgs(key))])) }),
    };
    const parser = this.value;
    if (keys().length === 0) unsure(`the section ${name} is empty`);
    return {
      kind: "native",
      type: "SectionProxy",
      isMutable: true,
      get invalidated() {
        return parser.invalidated;
      },
      set invalidated(reason) {
        parser.invalidated = reason;
      },
      call: (method, args) => lookUp(methods, method)?.(args),
    };
  }
}

function checked<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    return unsure(`a configuration file cannot be read: ${error.message}`);
  }
}
