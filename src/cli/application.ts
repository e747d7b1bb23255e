/** The commands about a whole application. */
import type { Command } from "commander";
import { entriesReport, printEntriesJson } from "./entries";
import { FEW_RESULTS, withLimit, withTestSwitch } from "./extent";
import { type ImpactFlags, printImpact } from "./impact";
import { aboutPaths, addQuestion } from "./questions";
import { printUnusedJson, unusedReport } from "./unused";

const PATHS_HELP = "list only what lies in these files or folders";

export function addApplicationCommands(program: Command): void {
  const add = (name: string, description: string, testsHelp?: string): Command =>
    withTestSwitch(withLimit(addQuestion(program, name, description), FEW_RESULTS), testsHelp);

  add("entries", "list the ways into an application: routes, commands, tasks, signals, scripts", "list the tests too")
    .argument("[paths...]", PATHS_HELP)
    .action(aboutPaths(entriesReport, printEntriesJson));
  add("impact", "list the entries and the tests that a change reaches", "print only the tests' ids, for pytest")
    .argument("[subjects...]", "names, or places such as app.py:12")
    .option("--diff <file>", "take the changes from a unified diff; - reads standard input")
    .action((subjects: string[], flags: ImpactFlags) => printImpact(subjects, flags));
  add("unused", "list the functions and classes that no entry reaches")
    .argument("[paths...]", PATHS_HELP)
    .action(aboutPaths(unusedReport, printUnusedJson));
}
