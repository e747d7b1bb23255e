import { Command, CommanderError } from "commander";
import { version } from "../../package.json";
import { describeError } from "../base/errors";
import { addApplicationCommands } from "./application";
import { addGraphCommand } from "./graph";
import { addNavigationCommands } from "./navigation";
import { ExitStatus, plain, UsageError, watchOutput } from "./output";
import { addPackageCommands } from "./packages";
import { addSafetyCommands } from "./safety";

const EXAMPLES = `
Examples:
  pyglass outline src                 what each module holds
  pyglass callers Cart.total          who calls it, and how sure that is
  pyglass implementors 'setup_*'      who defines these names
  pyglass entries                     an application's routes, commands and tasks
  pyglass check .                     what runs on import
  pyglass vet pkg-1.0.tar.gz          what a package runs on install, at start-up and on import
  pyglass diff old.whl new.whl --used-by .   which of your lines an upgrade breaks
  pyglass fix --diff script.py        how a __main__ guard would go in

Exit status:
  0  done
  1  check found a warning or an error, unused something to delete, vet a package that is not quiet, or diff a break
  2  bad usage, a missing path, nothing that could be read, or a file that could not be written
  3  a fault in Pyglass`;

function program(addMore: (program: Command) => void): Command {
  const pyglass = new Command("pyglass")
    .description("Browse Python modules without running them.")
    .version(version)
    .addHelpText("after", EXAMPLES)
    .showHelpAfterError("(--help shows the usage)")
    .exitOverride();
  addNavigationCommands(pyglass);
  addApplicationCommands(pyglass);
  addSafetyCommands(pyglass);
  addPackageCommands(pyglass);
  addGraphCommand(pyglass);
  pyglass
    .command("lsp")
    .description("run the language server, for any editor")
    .option("--stdio", "talk on standard input and output (the default)")
    .option("--clientProcessId <id>", "end when this process does")
    .action(async () => (await import("../server/stdio")).serveStdio());
  addMore(pyglass);
  return pyglass;
}

/** `addMore` adds the commands of the layers below this one. */
export async function run(commandLine: readonly string[], addMore: (program: Command) => void): Promise<void> {
  watchOutput();
  try {
    await program(addMore).parseAsync(commandLine, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? ExitStatus.Done : ExitStatus.BadUsage;
    } else {
      const isExpected = error instanceof UsageError;
      process.stderr.write(
        `pyglass: ${isExpected ? plain(describeError(error)) : error instanceof Error ? error.stack : String(error)}\n`,
      );
      process.exitCode = isExpected ? ExitStatus.BadUsage : ExitStatus.Failure;
    }
  }
}
