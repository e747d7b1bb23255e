/** The commands about a package as a whole. Each is loaded when it is run. */
import { type Command, Option } from "commander";
import { withLimit, withTestSwitch } from "./extent";
import { inWorkspace, withWorkspaceFlags, type WorkspaceFlags } from "./workspace";

export interface PackageFlags {
  readonly json?: boolean;
  readonly limit?: number;
  readonly cache?: boolean;
  readonly tests?: boolean;
}

export interface DiffFlags extends PackageFlags {
  readonly usedBy?: string;
}

const NO_CACHE = new Option("--no-cache", "neither read nor write the index cache");
const PACKAGE_HELP = "a wheel, an sdist, a zip or a folder";

export function addPackageCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    withLimit(program.command(name).description(description), undefined, "entries of each list").option(
      "--json",
      "print JSON, with nothing left out",
    );

  add("vet", "list what a package runs on install, at every start of Python and on import")
    .argument("<package>", PACKAGE_HELP)
    .addOption(NO_CACHE)
    .action(async (path: string, flags: PackageFlags) => (await import("./vet")).printVet(path, flags));
  add("diff", "compare two versions of a package: its public names, its requirements and what it runs")
    .argument("<old>", PACKAGE_HELP)
    .argument("<new>", "the other version")
    .option("--used-by <folder>", "your project: list the lines of it that each change breaks")
    .option("--no-tests", "with --used-by, leave out your tests")
    .addOption(NO_CACHE)
    .action(async (old: string, next: string, flags: DiffFlags) =>
      (await import("./diff")).printDiff(old, next, flags),
    );
  withWorkspaceFlags(withTestSwitch(add("uses", "list what the project uses of a dependency, and where")))
    .argument("<module>", "its name in an import, such as yaml or os.path")
    .action((name: string, flags: PackageFlags & WorkspaceFlags) =>
      inWorkspace([], { ...flags, library: { followed: [name.split(".")[0]] } }, async (workspace) =>
        (await import("./uses")).printUses(workspace, name, flags),
      ),
    );
}
