/** Reads the metadata that a build has already written: a wheel's `METADATA`, or an sdist's `PKG-INFO`. */
import { append } from "../../base/collections";
import { BadInput } from "../../base/errors";
import { attemptFields, type Fields } from "./fields";
import { sortByExtra } from "./requirements";

const HEADERS = {
  name: "name",
  version: "version",
  description: "summary",
  author: "author",
  author_email: "author-email",
  url: "home-page",
  keywords: "keywords",
  python_requires: "requires-python",
};

export function readBuiltMetadata(text: string): Fields {
  const headers = new Map<string, string[]>();
  const head = text
    .replace(/\r\n?/g, "\n")
    .split("\n\n")[0]
    .replace(/\n[ \t]+/g, " ");
  for (const [, key, value] of head.matchAll(/^([\w-]+):[ \t]*(.*)$/gm))
    append(headers, key.toLowerCase(), value.trim());
  if (!headers.has("name")) throw new BadInput("its headers have no Name");
  const first = (header: string): string | undefined => headers.get(header)?.[0];
  const sorted = (): ReturnType<typeof sortByExtra> =>
    sortByExtra(headers.get("requires-dist") ?? [], headers.get("provides-extra") ?? []);
  return attemptFields({
    ...Object.fromEntries(Object.entries(HEADERS).map(([field, header]) => [field, () => first(header)])),
    license: () => first("license-expression") ?? first("license"),
    classifiers: () => headers.get("classifier"),
    install_requires: () => sorted().always,
    extras_require: () => sorted().extras,
  });
}
