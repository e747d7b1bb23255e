/** Reads the metadata that a build has already written: a wheel's `METADATA`, or an sdist's `PKG-INFO`. */
import { append } from "../../base/collections";
import type { Json } from "../../base/extracts";
import type { Fields } from "./fields";

const HEADERS = {
  name: "name",
  version: "version",
  description: "summary",
  author: "author",
  author_email: "author-email",
  url: "home-page",
  license: "license",
  keywords: "keywords",
  python_requires: "requires-python",
};
/** The test, with the `and` that joins it to the rest of a marker. */
const EXTRA = /(?:\sand\s+)?\bextra\s*==\s*(['"])([^'"]*)\1(?:(?<=;\s*extra\s*==\s*.\2.)\s+and\s+)?/;

export function readBuiltMetadata(text: string): Fields {
  const headers = new Map<string, string[]>();
  const head = text
    .replace(/\r\n?/g, "\n")
    .split("\n\n")[0]
    .replace(/\n[ \t]+/g, " ");
  for (const [, key, value] of head.matchAll(/^([\w-]+):[ \t]*(.*)$/gm))
    append(headers, key.toLowerCase(), value.trim());
  const always: string[] = [];
  const extras = new Map<string, string[]>(headers.get("provides-extra")?.map((extra) => [extra, []]));
  for (const requirement of headers.get("requires-dist") ?? []) {
    const named = [...requirement.matchAll(new RegExp(EXTRA, "g"))].map(([, , extra]) => extra);
    if (!named.length) always.push(requirement);
    // A marker that names several extras is kept whole under each.
    for (const extra of named)
      append(
        extras,
        extra,
        named.length > 1 ? requirement : requirement.replace(EXTRA, "").trimEnd().replace(/ ?;$/, ""),
      );
  }
  const values: [string, Json | undefined][] = [
    ...Object.entries(HEADERS).map(([field, header]): [string, Json | undefined] => [field, headers.get(header)?.[0]]),
    ["classifiers", headers.get("classifier")],
    ["install_requires", always],
    ["extras_require", Object.fromEntries(extras)],
  ];
  return Object.fromEntries(
    values.filter(([, value]) => value !== undefined).map(([field, value]) => [field, { kind: "known", value }]),
  );
}
