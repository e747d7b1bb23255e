// The licences of all that is bundled, worked out from the bundles themselves so that none is missed.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./tools.mjs";

const TYPESHED = `typeshed (Apache-2.0 and MIT)

The table of library return types is generated from typeshed, https://github.com/python/typeshed.
typeshed is licensed under the Apache License, Version 2.0, https://www.apache.org/licenses/LICENSE-2.0;
parts of it are under the MIT licence, copyright (c) 2015 Jukka Lehtosalo and contributors.`;

/** `inputs` are the paths of the bundled files, from the project's root. */
export function thirdPartyNotices(inputs) {
  const folders = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input.replace(/^\(disabled\):/, ""))?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
    const file = readdirSync(join(root, folder)).find((each) => /^licen[cs]e/i.test(each));
    if (!file) throw new Error(`${name} is bundled, but has no licence file.`);
    return `${name} ${version} (${license})\n\n${readFileSync(join(root, folder, file), "utf8").trim()}`;
  });
  return `${["Pyglass includes the following work of others.", ...notices, TYPESHED].join(`\n\n${"-".repeat(80)}\n`)}\n`;
}
