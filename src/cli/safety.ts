/** The commands about what an import does, and about what can be had without one. Each is loaded when it is run. */
import { InvalidArgumentError, Option, type Command } from "commander";
import { parseVersion, PLATFORMS } from "../base/target";
import { requirementProblem } from "../features/contracts/requirement";
import type { CheckFlags } from "./check";
import type { DefinitionsFlags } from "./definitions";
import { FEW_RESULTS, withLimit, withTestSwitch } from "./extent";
import type { FixFlags } from "./fix";
import { PATH_HELP } from "./questions";
import type { ImportsFlags } from "./imports";
import type { TraceFlags } from "./trace";
import { inWorkspace, withWorkspaceFlags, type WorkspaceFlags } from "./workspace";

const ISOLATED_HELP = "for code that you do not trust: ignore its pyproject.toml and its comments";
const JSON_HELP = "print JSON";

function addRequirement(text: string, earlier: readonly string[] = []): string[] {
  const problem = requirementProblem(text);
  if (problem) throw new InvalidArgumentError(`It ${problem}.`);
  return [...earlier, text];
}

function withTargetFlags(command: Command): Command {
  const version = (text: string): string => {
    if (parseVersion(text) === undefined) throw new InvalidArgumentError("It must be a version such as 3.12.");
    return text;
  };
  return command
    .addOption(new Option("--platform <name>", "decide the branches on the platform for this one").choices(PLATFORMS))
    .option(
      "--python <version>",
      "read the code for this Python, such as 3.12 (default: what the project declares)",
      version,
    );
}

export function addSafetyCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    withWorkspaceFlags(program.command(name).description(description));

  const check = add("check", "report what runs or fails on import, and whether modules keep their contracts");
  withTargetFlags(withTestSwitch(withLimit(check)))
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
  withTargetFlags(withLimit(add("trace", "list all that importing a module would do, in order"), FEW_RESULTS))
    .argument("<module>", "a dotted name, or a file")
    .option("--json", JSON_HELP)
    .option("--isolated", ISOLATED_HELP)
    .action(async (module: string, flags: TraceFlags) => (await import("./trace")).trace(module, flags));
  withTargetFlags(
    withLimit(add("imports", "show what each import of a module costs, and whether it can wait"), FEW_RESULTS),
  )
    .argument("<module>", "a dotted name, or a file")
    .option("--json", JSON_HELP)
    .option("--defer", "rewrite the module, so that the imports that safely can wait until they are used")
    .addOption(new Option("--diff", "only print what --defer would change").conflicts("json"))
    .option("--unsafe", "with --defer, also take the imports whose verdict is unknown, naming each risk")
    .action(async (module: string, flags: ImportsFlags) => (await import("./imports")).imports(module, flags));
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
