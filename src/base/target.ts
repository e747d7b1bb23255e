/** The platform and the versions of Python that some code is read for. What is absent is not decided. */

export const PLATFORMS = ["linux", "darwin", "win32"] as const;
export type Platform = (typeof PLATFORMS)[number];

/** A hundred times the major version plus the minor one, so that versions compare as numbers: 3.14 is 314. */
export type Version = number;

/** It stands for all the versions that are yet to come. */
export const FUTURE_VERSION: Version = 399;
/** Those that a range can hold, oldest first. */
export const VERSIONS: readonly Version[] = [207, ...Array.from({ length: 21 }, (_, at) => 300 + at), FUTURE_VERSION];

export interface Target {
  readonly platform?: Platform;
  /** Both ends count. */
  readonly python?: readonly [oldest: Version, newest: Version];
}

export const ANY_TARGET: Target = {};

export function isPlatform(text: string | undefined): text is Platform {
  return PLATFORMS.some((platform) => platform === text);
}

/** Takes `3.14`. */
export function parseVersion(text: string): Version | undefined {
  const [, major, minor] = /^([23])\.(\d\d?)$/.exec(text) ?? [];
  return major ? 100 * Number(major) + Number(minor) : undefined;
}

export function versionText(version: Version): string {
  return `${Math.floor(version / 100)}.${version % 100}`;
}

/** Undefined if the target has versions on both sides, or names none. */
export function isAtLeast({ python }: Target, version: Version): boolean | undefined {
  if (!python) return undefined;
  return python[0] >= version ? true : python[1] < version ? false : undefined;
}
