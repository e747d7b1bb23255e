/** Poetry's constraints, as the specifiers and markers that poetry-core writes for them. */
import { compare, explain } from "@renovatebot/pep440";
import type { Json } from "../../base/extracts";
import { unsure } from "../../interpret/values";

interface Clause {
  readonly operator: string;
  /** It may end in `.*`. */
  readonly version: string;
}

const notModelled = (constraint: Json): never => unsure(`the Poetry constraint ${String(constraint)} is not modelled`);

function releaseOf(version: string): number[] {
  const parsed = explain(version);
  return parsed && parsed.epoch === 0 ? parsed.release : notModelled(version);
}

/** From a version up to where its part `raised` is one more. */
function upTo(version: string, raised: number): Clause[] {
  const next = releaseOf(version).map((part, at) => (at < raised ? part : at === raised ? part + 1 : 0));
  return [
    { operator: ">=", version },
    { operator: "<", version: next.join(".") },
  ];
}

/** `^1.2` is `>=1.2,<2.0`, and `~1.2` is `>=1.2,<1.3`. */
function clausesOf(text: string): Clause[] {
  if (/^v?[x*](\.[x*])*$/i.test(text)) return [];
  const [, sign = "", version, wildcard] =
    /^(\^|~=?|[<>]=?|!=|==?)?v?(\d.*?)((?:\.[x*])+)?$/i.exec(text) ?? notModelled(text);
  const parts = releaseOf(version);
  const last = parts.length - 1;
  const operator = sign === "" || sign === "=" ? "==" : sign;
  if (wildcard)
    return operator === "==" || operator === "!=" ? [{ operator, version: `${version}.*` }] : notModelled(text);
  if (sign === "~") return upTo(version, Math.min(1, last));
  if (sign === "~=") return upTo(version, Math.max(0, last - 1));
  if (sign === "^") return upTo(version, Math.min(2, parts.some(Boolean) ? parts.findIndex(Boolean) : last));
  return [{ operator, version }];
}

/** Alternatives are separated by bars, and the clauses of each by commas or spaces. */
function alternativesOf(constraint: Json): string[][] {
  if (typeof constraint !== "string") return notModelled(constraint);
  return constraint
    .replace(/([\^~=<>])\s+/g, "$1")
    .split(/\|\|?/)
    .map((alternative) => alternative.split(/[\s,]+/).filter(Boolean));
}

/** Only the tightest lower and upper bounds stay. */
function tightened(clauses: readonly Clause[]): Clause[] {
  const tightest = (sign: string, direction: number): Clause[] =>
    clauses
      .filter(({ operator }) => operator.startsWith(sign))
      .sort((a, b) => direction * compare(a.version, b.version) || a.operator.length - b.operator.length)
      .slice(0, 1);
  return [...tightest(">", -1), ...tightest("<", 1), ...clauses.filter(({ operator }) => /^[=!]/.test(operator))];
}

const spell = (clauses: readonly Clause[]): string => clauses.map((each) => each.operator + each.version).join();

function onlyRange(constraint: Json): Clause[] {
  const [first, ...others] = alternativesOf(constraint);
  if (others.length > 0) unsure(`a specifier cannot give the alternatives of ${String(constraint)}`);
  return tightened(first.flatMap(clausesOf));
}

export function specifierOf(constraint: Json): string {
  return spell(onlyRange(constraint));
}

/** For Python itself, `3.9` means any 3.9. */
export function pythonSpecifierOf(constraint: Json): string | null {
  const clauses = onlyRange(constraint);
  if (clauses.some(({ operator }) => operator === "!="))
    unsure(`Poetry rewrites ${String(constraint)} by the versions of Python that it knows`);
  const [, major, minor] = /^==(\d+)(\.\d+)?$/.exec(spell(clauses)) ?? [];
  return spell(major ? upTo(major + (minor || ".0"), minor ? 1 : 0) : clauses) || null;
}

function markerOf(alternatives: readonly (readonly string[])[]): string {
  return alternatives.some((tests) => tests.length === 0)
    ? ""
    : alternatives.map((tests) => tests.join(" and ")).join(" or ");
}

/** `~2.7 || >=3.4` as a test of the version of Python. */
export function pythonMarkerOf(constraint: Json): string {
  const test = ({ operator, version }: Clause): string => {
    const stem = version.replace(/\.\*$/, "");
    const parts = releaseOf(stem);
    if (stem !== version) {
      const [low, high] = upTo(stem, parts.length - 1);
      return operator === "=="
        ? `${test(low)} and ${test(high)}`
        : `(${test({ ...low, operator: "<" })} or ${test({ ...high, operator: ">=" })})`;
    }
    // Poetry takes `>3.8` to allow 3.8.1.
    if (parts.length < 3 && [">", "<=", "!="].includes(operator))
      return `python_full_version ${operator} "${[...parts, 0, 0].slice(0, 3).join(".")}"`;
    return `${parts.length > 2 ? "python_full_version" : "python_version"} ${operator} "${parts.join(".")}"`;
  };
  return markerOf(alternativesOf(constraint).map((each) => tightened(each.flatMap(clausesOf)).map(test)));
}

export function platformMarkerOf(constraint: Json): string {
  const test = (text: string): string[] => {
    if (text === "*") return [];
    const [, sign, name] = /^(!=|==?)?([\w.-]+)$/.exec(text) ?? notModelled(text);
    return [`sys_platform ${sign === "!=" ? sign : "=="} "${name}"`];
  };
  return markerOf(alternativesOf(constraint).map((each) => each.flatMap(test)));
}
