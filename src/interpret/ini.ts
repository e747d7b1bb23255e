/** Reads an INI file as `configparser` does. The `ini` package has no continuation lines, and cuts values at `;`. */
import { BadInput } from "../base/errors";

export type Ini = ReadonlyMap<string, ReadonlyMap<string, string>>;

const MOST_SUBSTITUTIONS = 100;

export const DEFAULT_SECTION = "DEFAULT";

/** Each section with the defaults, and with its `%(key)s` filled in. */
export function parseIni(text: string): Ini {
  const sections = readSections(text);
  const defaults = sections.get(DEFAULT_SECTION) ?? [];
  return new Map(
    [...sections]
      .filter(([name]) => name !== DEFAULT_SECTION)
      .map(([name, own]) => {
        const values = new Map([...defaults, ...own]);
        return [name, new Map([...values].map(([key, value]) => [key, interpolated(value, values)]))];
      }),
  );
}

/** The sections as they are written. */
export function readSections(text: string, delimiters: readonly string[] = ["=", ":"]): Ini {
  const sections = new Map<string, Map<string, string[]>>();
  let section: Map<string, string[]> | undefined;
  let lines: string[] | undefined;
  let keyIndent = 0;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const fail = (problem: string): never => {
      throw new BadInput(`line ${index + 1} ${problem}`);
    };
    const bare = line.trim();
    const indent = line.search(/\S/);
    if (/^[#;]/.test(bare)) continue;
    if (!bare || (lines && indent > keyIndent)) {
      lines?.push(bare);
      continue;
    }
    keyIndent = indent;
    const header = /^\[(.+)\]/.exec(bare)?.[1];
    if (header !== undefined) {
      if (sections.has(header) && header !== DEFAULT_SECTION) fail(`repeats the section [${header}]`);
      sections.set(header, (section = sections.get(header) ?? new Map<string, string[]>()));
      lines = undefined;
      continue;
    }
    const [delimiter = ""] = delimiters
      .filter((each) => bare.includes(each))
      .sort((a, b) => bare.indexOf(a) - bare.indexOf(b));
    const sign = bare.indexOf(delimiter);
    const key = sign > 0 ? bare.slice(0, sign).trimEnd() : fail("is neither a section nor a key with a value");
    if ((section ?? fail("lies before any section")).has(key)) fail(`repeats the key ${key}`);
    section?.set(key, (lines = [bare.slice(sign + delimiter.length).trim()]));
  }
  return new Map(
    [...sections].map(([name, own]) => [
      name,
      new Map([...own].map(([key, parts]) => [key, parts.join("\n").trimEnd()])),
    ]),
  );
}

export function interpolated(
  value: string,
  values: ReadonlyMap<string, string>,
  budget = { left: MOST_SUBSTITUTIONS },
): string {
  return value.replace(/%%|%\(([^)]{1,200})\)s/g, (whole, key: string | undefined) => {
    if (key === undefined) return "%";
    if (--budget.left < 0) throw new BadInput(`%(${key})s is substituted too many times`);
    return values.has(key) ? interpolated(values.get(key)!, values, budget) : whole;
  });
}
