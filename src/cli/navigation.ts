/** The commands about definitions and calls. */
import type { Command } from "commander";
import { callersReport, printCallersJson } from "./callers";
import { calleesReport, callsReport, printCalleesJson, printCallsJson } from "./calls";
import { FEW_RESULTS, withLimit, withTestSwitch } from "./extent";
import { implementorsReport, printImplementorsJson } from "./implementors";
import { outlineReport, printOutlineJson } from "./outline";
import { FEW_CHAINS, pathsReport, printPathsJson } from "./paths";
import { aboutName, aboutPaths, addQuestion, PATH_HELP } from "./questions";

const NAME_HELP = "a bare name, a dotted name, or a pattern such as 'setup_*'";

export function addNavigationCommands(program: Command): void {
  const forName = (name: string, description: string, usual = FEW_RESULTS, what?: string): Command =>
    withTestSwitch(withLimit(addQuestion(program, name, description), usual, what)).argument("<name>", NAME_HELP);
  const forPaths = (name: string, description: string): Command =>
    withTestSwitch(withLimit(addQuestion(program, name, description))).argument("[paths...]", PATH_HELP);

  forPaths("outline", "list the classes, functions and constants of each module")
    .option("--source", "add each definition's source")
    .option("--purity", "say whether each function is pure, impure or unknown")
    .action(aboutPaths(outlineReport, printOutlineJson));
  forName("implementors", "list the definitions of a name").action(
    aboutName(implementorsReport, printImplementorsJson),
  );
  forName("callers", "list what calls a name, or passes it on")
    .option("--by-name", "list the calls whose callee is unknown, and only spelled so")
    .option("--explain", "show how the function gets to each possible caller")
    .action(aboutName(callersReport, printCallersJson));
  forName("callees", "list what a function, or a module's top level, calls").action(
    aboutName(calleesReport, printCalleesJson),
  );
  forPaths("calls", "list every written call and what it may run")
    .option("--all", "add the implicit calls, and the functions that are handed to a library")
    .action(aboutPaths(callsReport, printCallsJson));
  forName("paths", "show the shortest call chains that reach a function", FEW_CHAINS, "chains")
    .option("--by-name", "list the chains with a call that only the name suggests")
    .action(aboutName(pathsReport, printPathsJson));
}
