/** Reads `setup.cfg` as `configparser` does. The `ini` package has no continuation lines, and cuts values at `;`. */
import { BadInput } from "../../base/errors";

export type Ini = ReadonlyMap<string, ReadonlyMap<string, string>>;

const MOST_SUBSTITUTIONS = 100;

export function parseIni(text: string): Ini {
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
      if (sections.has(header) && header !== "DEFAULT") fail(`repeats the section [${header}]`);
      sections.set(header, (section = sections.get(header) ?? new Map<string, string[]>()));
      lines = undefined;
      continue;
    }
    const sign = bare.search(/[=:]/);
    const key = sign > 0 ? bare.slice(0, sign).trimEnd() : fail("is neither a section nor a key with a value");
    if ((section ?? fail("lies before any section")).has(key)) fail(`repeats the key ${key}`);
    section?.set(key, (lines = [bare.slice(sign + 1).trim()]));
  }
  const defaults = sections.get("DEFAULT") ?? [];
  sections.delete("DEFAULT");
  return new Map(
    [...sections].map(([name, own]) => {
      const values = new Map([...defaults, ...own].map(([key, parts]) => [key, parts.join("\n").trimEnd()]));
      return [
        name,
        new Map([...values].map(([key, value]) => [key, interpolate(value, values, { left: MOST_SUBSTITUTIONS })])),
      ];
    }),
  );
}

function interpolate(value: string, values: ReadonlyMap<string, string>, budget: { left: number }): string {
  return value.replace(/%%|%\(([^)]{1,200})\)s/g, (whole, key: string | undefined) => {
    if (key === undefined) return "%";
    if (--budget.left < 0) throw new BadInput(`%(${key})s is substituted too many times`);
    return values.has(key) ? interpolate(values.get(key)!, values, budget) : whole;
  });
}
