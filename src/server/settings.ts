import type { Settings } from "./protocol";

export const DEFAULTS: Settings = {
  features: {},
  hoverCallers: 5,
  referencesByName: false,
  showTests: true,
  fadeUnused: false,
  exclude: [],
  excludeByFolder: {},
  useIgnoreFiles: true,
  searchPaths: [],
  environment: "",
  trusted: true,
  severity: {},
  scripts: [],
  knowledge: {},
  frameworks: {},
  keep: [],
  contracts: [],
  platform: "",
  python: "",
};

type Safety = Pick<
  Settings,
  "severity" | "scripts" | "knowledge" | "frameworks" | "keep" | "contracts" | "platform" | "python"
>;

/** The settings that `[tool.pyglass]` has too. */
export function safetyOf(settings: Settings): Safety {
  const { severity, scripts, knowledge, frameworks, keep, contracts, platform, python } = settings;
  return { severity, scripts, knowledge, frameworks, keep, contracts, platform, python };
}

/** Fills in the defaults. A value of the wrong type is reported and left out. */
export function completeSettings(given: unknown, complain: (message: string) => void): Settings {
  const values = (given ?? {}) as Record<string, unknown>;
  return Object.fromEntries(
    Object.entries(DEFAULTS).map(([key, fallback]) => {
      const value = values[key] ?? fallback;
      const expected = key === "contracts" ? "a list of contracts" : shapeOf(fallback);
      if (shapeOf(value) === expected) return [key, value];
      if (typeof fallback === "object" && isEmpty(value)) return [key, fallback];
      complain(`The setting pyglass.${key} must be ${expected}; it is ignored.`);
      return [key, fallback];
    }),
  ) as unknown as Settings;
}

function shapeOf(value: unknown): string {
  if (!Array.isArray(value)) return typeof value === "object" ? "an object" : `a ${typeof value}`;
  if (value.every((item) => typeof item === "string")) return "a list of strings";
  return value.every((item) => Array.isArray(item?.files)) ? "a list of contracts" : "a list";
}

/** Lua, for one, cannot tell an empty list from an empty object. */
function isEmpty(value: unknown): boolean {
  return typeof value === "object" && Object.keys(value!).length === 0;
}
