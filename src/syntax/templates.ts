/** What a Django or a Jinja template names. The two share their brackets, and enough of the rest for that. */

/** `order.customer.name`. `root` is absent where the chain starts at a call's result or the like. */
export interface Chain {
  readonly root?: Word;
  readonly attributes: readonly Word[];
}

export interface Word {
  readonly text: string;
  readonly offset: number;
}

/** `{% for name in source %}`, `{% with name=source %}`, `{% set name = source %}`. */
export interface Binding {
  readonly name: string;
  readonly source: Chain;
  readonly isLoop: boolean;
}

export interface TemplateFacts {
  readonly chains: readonly Chain[];
  /** Tags, filters, tests and the functions that it calls by a bare name. */
  readonly helpers: readonly Word[];
  readonly bindings: readonly Binding[];
  /** The templates that it extends, includes or imports. Null for one whose name is computed. */
  readonly others: readonly (string | null)[];
}

const OPENING = /\{[{%#]/g;
const CLOSINGS: Readonly<Record<string, string>> = { "{{": "}}", "{%": "%}", "{#": "#}" };
const TOKEN = /"[^"]*"|'[^']*'|[\p{XID_Start}_]\p{XID_Continue}*|\d+|\S/gu;
const NAME = /^[\p{XID_Start}_]/u;
const VERBATIM = /^(?:comment|verbatim|raw)$/;
const NAMES_TEMPLATE = /^(?:extends|include|import|from)$/;

export function readTemplate(text: string): TemplateFacts {
  const facts = {
    chains: [] as Chain[],
    helpers: [] as Word[],
    bindings: [] as Binding[],
    others: [] as (string | null)[],
  };
  let skipsUntil: string | undefined;
  for (const { isTag, tokens } of markupIn(text)) {
    const tag = isTag ? tokens.at(0)?.text : undefined;
    if (skipsUntil !== undefined) {
      if (tag === skipsUntil) skipsUntil = undefined;
      continue;
    }
    if (tag !== undefined && VERBATIM.test(tag)) skipsUntil = `end${tag}`;
    if (tag !== undefined && NAMES_TEMPLATE.test(tag)) {
      const isPlain = /^["']/.test(tokens.at(1)?.text ?? "") && !/^[|+~%]$/.test(tokens.at(2)?.text ?? "");
      facts.others.push(isPlain ? tokens[1].text.slice(1, -1) : null);
    }
    for (let at = 0; at < tokens.length; at++) {
      const word = tokens[at];
      const before = at > 0 ? tokens[at - 1].text : undefined;
      if (!NAME.test(word.text)) continue;
      if ((isTag && at === 0) || before === "|" || before === "is" || (tag === "filter" && at === 1)) {
        facts.helpers.push(word);
        continue;
      }
      const first = at;
      const words = [word];
      for (; tokens.at(at + 1)?.text === "." && at + 2 < tokens.length; at += 2) words.push(tokens[at + 2]);
      const chain = before === "." ? { attributes: words } : { root: word, attributes: words.slice(1) };
      facts.chains.push(chain);
      if (words.length === 1 && before !== "." && tokens.at(at + 1)?.text === "(") facts.helpers.push(word);
      const isLoop = tag === "for" && before === "in";
      if (first > 1 && (isLoop || before === "="))
        facts.bindings.push({ name: tokens[first - 2].text, source: chain, isLoop });
    }
  }
  return facts;
}

function* markupIn(text: string): Iterable<{ isTag: boolean; tokens: Word[] }> {
  const opening = new RegExp(OPENING);
  // Once a closing bracket is missing, it is missing for every later opening.
  const missing = new Set<string>();
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const start = opening.lastIndex;
    const end = missing.has(match[0]) ? -1 : text.indexOf(CLOSINGS[match[0]], start);
    if (end < 0) {
      missing.add(match[0]);
      continue;
    }
    opening.lastIndex = end + 2;
    if (match[0] === "{#") continue;
    const tokens = [...text.slice(start, end).matchAll(TOKEN)].map((each) => ({
      text: each[0],
      offset: start + each.index,
    }));
    yield { isTag: match[0] === "{%", tokens: /^[-+]$/.test(tokens.at(0)?.text ?? "") ? tokens.slice(1) : tokens };
  }
}
