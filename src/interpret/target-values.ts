/** What `sys.platform`, `sys.version_info` and their kin are on a target. */
import { type Target, type Version, VERSIONS } from "../base/target";
import { withoutCharge } from "./fuel";
import { tuple, Unsure, unsure, type Value } from "./values";

const SYSTEMS = { linux: "Linux", darwin: "Darwin", win32: "Windows" };
const MICRO_VERSIONS = [0, 99];

/** Thrown where the version is read outside a trial. */
const READS_VERSION = new Unsure("it depends on the version of Python");

/** The version that is being tried. Evaluation is synchronous, as for the step limit. */
let tried: readonly [version: Version, micro: number] | undefined;

/** The value of a library name, or with `()` of its call. Undefined if the target does not decide it. */
export function targetValue(name: string, { platform, python }: Target): Value | undefined {
  if (name === "sys.platform") return platform;
  if (name === "os.name") return platform && (platform === "win32" ? "nt" : "posix");
  if (name === "platform.system()") return platform && SYSTEMS[platform];
  if (!python || !name.startsWith("sys.version_info")) return undefined;
  if (!tried) throw READS_VERSION;
  const [major, minor, micro] = [Math.floor(tried[0] / 100), tried[0] % 100, tried[1]].map(BigInt);
  const fields: Record<string, Value> = {
    "": tuple([major, minor, micro, "final", 0n]),
    ".major": major,
    ".minor": minor,
  };
  return fields[name.slice("sys.version_info".length)];
}

/** The outcome of a comparison. If it reads the version, all of the target's versions must agree on it. */
export function underEveryVersion({ python }: Target, compare: () => boolean): boolean {
  try {
    return compare();
  } catch (error) {
    if (error !== READS_VERSION || !python) throw error;
  }
  const [oldest, newest] = python;
  const versions = [oldest, ...VERSIONS.filter((each) => oldest < each && each <= newest)];
  const outcomes = new Set<boolean>();
  try {
    for (const version of versions) {
      for (const micro of MICRO_VERSIONS) {
        tried = [version, micro];
        outcomes.add(withoutCharge(compare));
      }
    }
  } finally {
    tried = undefined;
  }
  return outcomes.size === 1 ? outcomes.has(true) : unsure("the target's versions differ on it");
}
