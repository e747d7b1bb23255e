/** The commands about what an import does, and about what can be had without one. Each is loaded when it is run. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { requirementProblem } from "../features/contracts/requirement";
import type { CheckFlags } from "./check";
import type { DefinitionsFlags } from "./definitions";
import { withLimit, withTestSwitch } from "./extent";
import type { FixFlags } from "./fix";
import { PATH_HELP } from "./questions";
import type { TraceFlags } from "./trace";
import { inWorkspace, withWorkspaceFlags, type WorkspaceFlags } from "./workspace";

const ISOLATED_HELP = "for code that you do not trust: ignore its pyproject.toml and its comments";
const JSON_HELP = "print JSON";

function addRequirement(text: string, earlier: readonly string[] = []): string[] {
  const problem = requirementProblem(text);
  if (problem) throw new InvalidArgumentError(`It ${problem}.`);
  return [...earlier, text];
}

export function addSafetyCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    withWorkspaceFlags(program.command(name).description(description));

  withTestSwitch(withLimit(add("check", "report what runs on import, and whether modules keep their contracts")))
    .argument("[paths...]", PATH_HELP)
    .option("--json", `${JSON_HELP}, with diagnostics of every severity`)
    .addOption(
      new Option("--format <format>", "table and csv show files by requirement").choices([
        "text",
        "json",
        "sarif",
        "github",
        "table",
        "csv",
      ]),
    )
    .option("--hints", "show hints too: registrations, and calls that cannot be followed")
    .option("--baseline <file>", "accept the findings in this file, and fail only on new ones")
    .option("--no-baseline", "accept nothing, whatever pyproject.toml says")
    .addOption(
      new Option("--write-baseline <file>", "accept today's warnings and errors: write them to this file").conflicts([
        "json",
        "format",
        "limit",
      ]),
    )
    .option("--isolated", ISOLATED_HELP)
    .option("--require <call>", "each module must define this, such as 'execute(job)' (repeatable)", addRequirement)
    .option("--definitions-only", "nothing but imports, definitions and constants may run on import")
    .action((paths: string[], flags: CheckFlags) =>
      inWorkspace(paths, flags, async (workspace) => (await import("./check")).check(workspace, flags)),
    );
  add("fix", "put top-level code under a __main__ guard, in each file where all of it can go there safely")
    .argument("<paths...>", "a file or a folder; - reads standard input and prints the result")
    .option("--diff", "only print what would change")
    .option("--no-tests", "leave out the tests")
    .option("--unsafe", "also make the changes that could break an importer, naming each risk")
    .addOption(new Option("--main", "move the script into a function main(), and guard its call").conflicts("unsafe"))
    .action((paths: string[], flags: FixFlags) =>
      inWorkspace(paths, flags, async (workspace) => (await import("./fix")).fix(workspace, flags)),
    );
  add("trace", "list all that importing a module would do, in order")
    .argument("<module>", "a dotted name, or a file")
    .option("--json", JSON_HELP)
    .option("--isolated", ISOLATED_HELP)
    .action(async (module: string, flags: TraceFlags) => (await import("./trace")).trace(module, flags));
  add("value", "show what a module-level name holds once the import is over")
    .argument("<file>", "a module; - reads standard input")
    .argument("<name>", "one of its names")
    .option("--json", JSON_HELP)
    .action((file: string, name: string, flags: WorkspaceFlags) =>
      inWorkspace([file], flags, async (workspace) => (await import("./value")).printValue(workspace, name, flags)),
    );
  add("definitions", "print a module with its definitions and without its script")
    .argument("<path>", PATH_HELP)
    .option("--out <folder>", "write each module there instead; it replaces only its own earlier output")
    .option("--no-tests", "leave out the tests")
    .option("--force", "with --out, replace other files too")
    .option("--json", `${JSON_HELP}: each module's text, what was removed, and the caveats`)
    .action((path: string, flags: DefinitionsFlags) =>
      inWorkspace([path], flags, async (workspace) =>
        (await import("./definitions")).printDefinitions(workspace, flags),
      ),
    );
  program
    .command("metadata")
    .description("read a package's name, version and dependencies without running setup.py")
    .argument(
      "[paths...]",
      "a project's folder, a wheel or an sdist, or a folder of those; - reads a setup.py from standard input",
    )
    .option(
      "--root <folder>",
      "the folder that paths are shown from, and the project if no path is given (default: the current one)",
    )
    // Any command takes these, though this one reads no library and keeps no cache.
    .addOption(new Option("--search-path <folder>").hideHelp())
    .addOption(new Option("--no-cache").hideHelp())
    .option("--json", JSON_HELP)
    .action(async (paths: string[], flags: WorkspaceFlags) => (await import("./metadata")).printMetadata(paths, flags));
}
