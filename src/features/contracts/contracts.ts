/** Whether a module has the shape that a host asks for. What cannot be proved fails. */
import type { Step } from "../../base/answers";
import type { ContractResult } from "../../base/extracts";
import type { Location } from "../../base/positions";
import type { SourceFile } from "../../index/source-file";
import type { EffectAnalysis } from "../analysis";
import { forbiddenStatements } from "./forbidden";
import { unmetRequirement } from "./required";
import { parseRequirement } from "./requirement";

const DEFINITIONS_ONLY = "definitions-only";

export interface Failure {
  readonly location: Location;
  readonly message: string;
  readonly chain?: readonly Step[];
}

export interface Breach extends Failure {
  readonly code: "missing-definition" | "forbidden-statement";
  readonly requirement: string;
}

export function contractBreaches(analysis: EffectAnalysis, file: SourceFile): Breach[] {
  const { require, definitionsOnly } = analysis.configuration(file);
  const missing = require.flatMap((requirement): Breach[] => {
    const failure = unmetRequirement(analysis.effects(file), file, parseRequirement(requirement)!);
    return failure
      ? [
          {
            ...failure,
            code: "missing-definition",
            requirement,
            message: `${requirement} is required, but ${failure.message}`,
          },
        ]
      : [];
  });
  const forbidden = definitionsOnly ? forbiddenStatements(analysis.effects(file), file) : [];
  return [
    ...missing,
    ...forbidden.map((failure): Breach => ({ ...failure, code: "forbidden-statement", requirement: DEFINITIONS_ONLY })),
  ];
}

export function contractResults(analysis: EffectAnalysis, file: SourceFile): ContractResult[] {
  const { require, definitionsOnly } = analysis.configuration(file);
  const breaches = contractBreaches(analysis, file);
  return [...require, ...(definitionsOnly ? [DEFINITIONS_ONLY] : [])].map((requirement) => {
    const breach = breaches.find((each) => each.requirement === requirement);
    return {
      requirement,
      met: !breach,
      reason: breach ? `line ${breach.location.range.start.line + 1}: ${breach.message}` : "",
    };
  });
}
