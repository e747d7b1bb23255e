/** Finds a project's Python environment from its files. Python is never run. */
import { BadInput } from "../base/errors";
import type { FileSystem } from "../base/files";
import { baseName, childOf, isInside, parentOf, resolvePath } from "../base/paths";

export interface Surroundings {
  readonly home?: string;
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

export interface EnvironmentOptions extends Surroundings {
  /** An environment's folder, or its interpreter. */
  readonly configured?: string;
  /** When false, what the project's own files point to must lie inside the project. */
  readonly trusted?: boolean;
}

export interface Environment {
  readonly prefix: string;
  /** `site-packages`, and the folders that its `.pth` files add. */
  readonly sitePaths: readonly string[];
  readonly standardLibrary?: string;
}

const USUAL_NAMES = [".venv", "venv", ".conda", "env", ".env", ".pixi/envs/default"];
const MAX_CONFIGURATION_BYTES = 64 * 1024;

/** The configured one; else one in the project; else the conda one that it names; else the active one. */
export function findEnvironment(files: FileSystem, root: string, options: EnvironmentOptions): Environment | undefined {
  const { configured, home, variables = {}, trusted = true } = options;
  const anywhere = new Finder(files, () => true);
  if (configured) {
    const path = resolveSetting(configured, root, home);
    const found = anywhere.first(
      [path, parentOf(path), parentOf(parentOf(path))].slice(0, files.stat(path)?.kind === "file" ? 3 : 1),
    );
    if (!found) throw new BadInput(`${path} is not a Python environment: it has no site-packages`);
    return found;
  }
  const own = trusted ? anywhere : new Finder(files, (path) => isInside(files.realPath(path), files.realPath(root)));
  const inProject = [...USUAL_NAMES, ...own.names(root)].map((name) => childOf(root, name));
  const active = [variables.VIRTUAL_ENV, variables.CONDA_DEFAULT_ENV === "base" ? undefined : variables.CONDA_PREFIX];
  return (
    own.first(inProject.filter((prefix) => own.has(`${prefix}/pyvenv.cfg`) || own.has(`${prefix}/conda-meta`))) ??
    (home && trusted ? anywhere.first(anywhere.namedCondaPrefixes(root, toEnginePath(home))) : undefined) ??
    anywhere.first(active.flatMap((prefix) => (prefix ? [toEnginePath(prefix)] : [])))
  );
}

/** A path from a setting: absolute, or from `~`, `${workspaceFolder}` or the project's folder. */
export function resolveSetting(path: string, root: string, home = "~"): string {
  return resolvePath(
    root,
    toEnginePath(path.replace(/^\$\{workspaceFolder\}/, ".").replace(/^~(?=$|[\\/])/, () => home)),
  );
}

function toEnginePath(path: string): string {
  return path.replaceAll("\\", "/").replace(/^[A-Z]:/, (drive) => drive.toLowerCase());
}

class Finder {
  constructor(
    private readonly files: FileSystem,
    private readonly isAllowed: (path: string) => boolean,
  ) {}

  first(prefixes: readonly string[]): Environment | undefined {
    for (const prefix of prefixes) {
      const environment = this.at(prefix);
      if (environment) return environment;
    }
    return undefined;
  }

  namedCondaPrefixes(root: string, home: string): string[] {
    const [name] = ["environment.yml", "environment.yaml"].flatMap((file) =>
      this.lines(childOf(root, file)).flatMap((line) => /^name:\s*["']?([\w.-]+)/.exec(line)?.[1] ?? []),
    );
    if (!name) return [];
    return this.lines(`${home}/.conda/environments.txt`)
      .map(toEnginePath)
      .filter((prefix) => baseName(prefix) === name);
  }

  has(path: string): boolean {
    return this.files.stat(path) !== undefined && this.isAllowed(path);
  }

  /** The folders in a folder. One that cannot be listed holds no environment. */
  names(folder: string, kind = "folder"): string[] {
    try {
      return this.has(folder)
        ? this.files
            .list(folder)
            .filter((entry) => entry.kind === kind)
            .map(({ name }) => name)
            .sort()
        : [];
    } catch {
      return [];
    }
  }

  private at(prefix: string): Environment | undefined {
    const settings = new Map(
      this.lines(`${prefix}/pyvenv.cfg`).map((line) => {
        const [key, ...value] = line.split("=");
        return [key.trim().toLowerCase(), value.join("=").trim()];
      }),
    );
    const version = /^\d+\.\d+/.exec(settings.get("version") ?? settings.get("version_info") ?? "")?.[0];
    const sites = this.sites(prefix, version);
    if (sites.length === 0) return undefined;
    const interpreterFolder = settings.get("home") ? resolvePath(prefix, toEnginePath(settings.get("home")!)) : prefix;
    const base = baseName(interpreterFolder) === "bin" ? parentOf(interpreterFolder) : interpreterFolder;
    if (settings.get("include-system-site-packages")?.toLowerCase() === "true")
      sites.push(...this.sites(base, version));
    return {
      prefix,
      sitePaths: [...new Set(sites.flatMap((site) => [site, ...this.addedBy(site)]))],
      standardLibrary: this.libraries(base, version).find((folder) => this.has(`${folder}/os.py`)),
    };
  }

  /** `lib/python3.12` and its kin, the newest first; `Lib` on Windows. */
  private libraries(prefix: string, version: string | undefined): string[] {
    const minor = (name: string): number => Number(/\d\.(\d+)/.exec(name)?.[1] ?? 0) + (name.includes("2.") ? -100 : 0);
    const versioned = ["lib", "lib64"].flatMap((lib) =>
      this.names(childOf(prefix, lib))
        .filter(
          (name) =>
            /^(python|pypy)\d/.test(name) &&
            (!version || name.replace(/^\D+|t$/g, "") === version || name === "python3"),
        )
        .sort((a, b) => minor(b) - minor(a))
        .map((name) => childOf(prefix, `${lib}/${name}`)),
    );
    return [...versioned, childOf(prefix, "Lib")];
  }

  private sites(prefix: string, version: string | undefined): string[] {
    const all = this.libraries(prefix, version).flatMap((folder) => [
      `${folder}/site-packages`,
      `${folder}/dist-packages`,
    ]);
    const present = all.filter((folder) => this.has(folder));
    return present.filter(
      (folder, index) =>
        index === present.findIndex((other) => this.files.realPath(other) === this.files.realPath(folder)),
    );
  }

  /** A `.pth` line that starts with `import` is code, which is left alone. */
  private addedBy(site: string): string[] {
    return this.names(site, "file")
      .filter((name) => name.endsWith(".pth"))
      .flatMap((name) => this.lines(childOf(site, name)))
      .filter((line) => !/^(#|import[ \t])/.test(line))
      .map((line) => resolvePath(site, toEnginePath(line)))
      .filter((path) => this.files.stat(path)?.kind === "folder" && this.isAllowed(path));
  }

  private lines(path: string): string[] {
    try {
      if (this.files.stat(path)?.kind !== "file" || !this.isAllowed(path)) return [];
      return new TextDecoder()
        .decode(this.files.read(path, MAX_CONFIGURATION_BYTES))
        .split(/[\r\n]+/)
        .map((line) => line.trimEnd())
        .filter(Boolean);
    } catch {
      return [];
    }
  }
}

/** `site` runs a line that starts with `import`, and ends lines at control characters such as a form feed too. */
export const PATH_FILE_CODE = /(?:^|(?!\t)\p{Cc})import[ \t]/mu;

/** Where the imports of an opened archive start. An sdist may keep its packages in `src`. */
export function importRootsOf(files: FileSystem, root: string): string[] {
  return files.stat(childOf(root, "src")) ? [root, childOf(root, "src")] : [root];
}
