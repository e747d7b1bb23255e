/** The file of accepted findings: JSON with one finding to a line, sorted, so that a change makes a small diff. */
import type { AcceptedFinding } from "../../base/effects";
import { BadInput, describeError } from "../../base/errors";
import { compareText } from "../../base/paths";
import { isTable } from "../configuration/validation";

/** Every later release must read each earlier version. */
const VERSION = 1;
const FIELDS = ["file", "code", "source", "fingerprint"] as const;

/** Throws `BadInput`. */
export function parseBaseline(text: string): AcceptedFinding[] {
  const stored = parseJson(text);
  if (!isTable(stored) || typeof stored.version !== "number" || !Array.isArray(stored.findings))
    throw new BadInput('it is no baseline, which would have a number as "version" and a list as "findings"');
  if (stored.version !== VERSION)
    throw new BadInput(`its version is ${stored.version}, and this Pyglass reads only version ${VERSION}`);
  return stored.findings.map((finding: unknown, index) => {
    const missing = FIELDS.find((field) => !isTable(finding) || typeof finding[field] !== "string");
    if (missing) throw new BadInput(`its finding number ${index + 1} has no "${missing}"`);
    return finding as AcceptedFinding;
  });
}

export function printBaseline(findings: readonly AcceptedFinding[]): string {
  const lines = findings
    .toSorted((left, right) => compareText(left.file, right.file) || compareText(left.fingerprint, right.fingerprint))
    .map((finding) => `    ${JSON.stringify(finding, [...FIELDS])}`);
  const list = lines.length > 0 ? `[\n${lines.join(",\n")}\n  ]` : "[]";
  return `{\n  "version": ${VERSION},\n  "findings": ${list}\n}\n`;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const hasConflict = /^<{7} /m.test(text);
    throw new BadInput(hasConflict ? "it has an unresolved merge conflict" : `it is not JSON: ${describeError(error)}`);
  }
}
