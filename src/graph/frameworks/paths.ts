/** The paths of routes, in any framework's spelling, and whether a request may have one. */
import { GAP, type Sketch } from "./sketches";

/** Beside letters, a pattern holds these: any text within one segment, and any text at all. */
const SEGMENT = "\u0001";
const ANYTHING = "\u0002";

const REGEX_PART = /\(\?#regex\)(.*?)\(\?#end\)/gs;
const GROUP = /\((?:\\.|\[(?:\\.|[^\]\\])*\]|\((?:\\.|[^()\\])*\)|[^()\\])*\)[?*+]?/.source;
const CLASS = /(?:\[(?:\\.|[^\]\\])*\]|\\[dwsDWS]|\.(?=[*+]))(?:[?*+]|\{[\d,]*\})?/.source;
const REGEX_TOKEN = new RegExp(`${GROUP}|${CLASS}|\\\\?.\\??`, "gs");
const PLACEHOLDER = /<[^<>]*>|\{[^{}]*\}/g;

/** Marks a part of a path as a regular expression. */
export function asRegex(part: Sketch): Sketch {
  return `(?#regex)${part}(?#end)`;
}

/** As people write it: `/users/<pk>/`. */
export function displayPath(path: Sketch): Sketch {
  const plain = (regex: string): string =>
    regex.replace(/^\^|\$$|\\Z$/g, "").replace(REGEX_TOKEN, (token) => {
      const name = /^\(\?P<(\w+)>/.exec(token)?.[1];
      return name ? `<${name}>` : token.replace(/^\\(\W)/, "$1");
    });
  return tidy(path.replace(REGEX_PART, (_, regex: string) => plain(regex)));
}

export class PathPattern {
  private readonly tokens: string;

  constructor(path: Sketch) {
    const parts = path.split(REGEX_PART).map((part, at) => (at % 2 === 1 ? fromRegex(part) : fromPlaceholders(part)));
    this.tokens = withoutLastSlash(tidy(parts.join("").replaceAll(GAP, ANYTHING)));
  }

  /** It may take any number of segments, so a router tries others first. */
  get isGreedy(): boolean {
    return this.tokens.includes(ANYTHING);
  }

  /** A request for it, with a gap for each placeholder. */
  get example(): Sketch {
    return this.tokens.replaceAll(SEGMENT, GAP).replaceAll(ANYTHING, GAP) || "/";
  }

  /** Takes one of `readingsOf`. */
  accepts(request: string): boolean {
    return overlap(this.tokens, request);
  }
}

/**
 * The ways to read a request's address, the likeliest first: a gap fills a placeholder; it is any text in one segment; it is
 * any text. A gap at the start may be a host or a prefix.
 */
export function readingsOf(address: Sketch): string[] {
  const path = address.replace(/^\w+:\/\/[^/]*/, "").replace(/[?#].*/s, "");
  const whole = withoutLastSlash(path.startsWith(GAP) ? ANYTHING + path.slice(1) : tidy(path));
  return [whole, whole.replaceAll(GAP, SEGMENT), whole.replaceAll(GAP, ANYTHING)];
}

function tidy(path: string): string {
  return `/${path}`.replace(/\/{2,}/g, "/");
}

/** Routers redirect between a path with its last slash and without. */
function withoutLastSlash(path: string): string {
  return path.replace(/\/$/, "");
}

function fromPlaceholders(part: string): string {
  return part.replace(PLACEHOLDER, (placeholder) => (/^<path:|:path\}$/.test(placeholder) ? ANYTHING : SEGMENT));
}

function fromRegex(regex: string): string {
  return regex.replace(/^\^|\$$|\\Z$/g, "").replace(REGEX_TOKEN, (token) => {
    if (token === "/?") return "/";
    if (/^\\?.$/s.test(token) && !/^\\[a-z]/i.test(token)) return token.slice(-1);
    return /\.[*+]|\//.test(token.replace(/\[\^[^\]]*\]|\\\./g, "")) ? ANYTHING : SEGMENT;
  });
}

/** Whether some path fits both. A request's own `GAP` fits only a pattern's wildcard. */
function overlap(pattern: string, request: string): boolean {
  const isWild = (token: string | undefined): boolean => token === SEGMENT || token === ANYTHING;
  const takes = (wild: string, token: string | undefined): boolean =>
    token !== undefined && isWild(wild) && (wild === ANYTHING || token !== "/");
  // `reached[at]`: the pattern so far can end at that place in the request.
  let reached = new Uint8Array(request.length + 1);
  reached[0] = 1;
  for (let index = 0; index <= pattern.length; index++) {
    const token = pattern[index] as string | undefined;
    const next = new Uint8Array(request.length + 1);
    let isAlive = false;
    for (let at = 0; at <= request.length; at++) {
      if (!reached[at]) continue;
      const theirs = request[at] as string | undefined;
      if (isWild(theirs) || (token !== undefined && takes(token, theirs))) reached[at + 1] = 1;
      if (isWild(token) || (theirs !== undefined && takes(theirs, token))) next[at] = 1;
      if (token !== undefined && token === theirs) next[at + 1] = 1;
      isAlive = true;
    }
    if (!isAlive) return false;
    if (token !== undefined) reached = next;
  }
  return reached[request.length] === 1;
}
