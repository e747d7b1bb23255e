/** A requirement as users write it: `NAME`, `execute(job)` or `execute(job, retries=)`. */

export interface Requirement {
  readonly name: string;
  /** The call that must be possible. Absent if the name need only be bound. */
  readonly call?: { readonly positional: readonly string[]; readonly keywords: readonly string[] };
}

const IDENTIFIER = String.raw`[\p{ID_Start}_]\p{ID_Continue}*`;
const WHOLE = new RegExp(String.raw`^(${IDENTIFIER})\s*(?:\((.*)\))?$`, "u");
const ARGUMENT = new RegExp(String.raw`^(${IDENTIFIER})\s*(=.*)?$`, "u");

export function parseRequirement(text: string): Requirement | undefined {
  const [, name, list] = WHOLE.exec(text.trim().normalize("NFKC")) ?? [];
  if (list === undefined) return name === undefined ? undefined : { name };
  const call = { positional: [] as string[], keywords: [] as string[] };
  for (const part of list.trim() ? list.split(",") : []) {
    const [, argument, value] = ARGUMENT.exec(part.trim()) ?? [];
    if (argument === undefined || (value === undefined && call.keywords.length)) return undefined;
    (value === undefined ? call.positional : call.keywords).push(argument);
  }
  return { name, call };
}

export function requirementProblem(text: string): string | undefined {
  return parseRequirement(text)
    ? undefined
    : "is no requirement; write a name, or a call such as execute(job, retries=)";
}
