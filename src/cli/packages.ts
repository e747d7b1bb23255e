/** The commands about a package as a whole. Each is loaded when it is run. */
import { type Command, InvalidArgumentError } from "commander";

export interface PackageFlags {
  readonly json?: boolean;
  readonly limit?: number;
  readonly cache?: boolean;
}

const PACKAGE_HELP = "a wheel, an sdist, a zip or a folder";

function toLimit(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text) || Infinity;
}

export function addPackageCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .option("--json", "print JSON, with nothing left out")
      .option("--limit <count>", "the most entries of each list; 0 shows all", toLimit)
      .option("--no-cache", "neither read nor write the index cache");

  add("vet", "list what a package runs on install, at every start of Python and on import")
    .argument("<package>", PACKAGE_HELP)
    .action(async (path: string, flags: PackageFlags) => (await import("./vet")).printVet(path, flags));
}
