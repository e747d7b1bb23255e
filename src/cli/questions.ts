/** What the commands share that answer either with a report or with JSON. */
import type { Command } from "commander";
import { printReport, type Report } from "./report";
import { inWorkspace, withWorkspaceFlags, type Workspace, type WorkspaceFlags } from "./workspace";

export const PATH_HELP = "a file, a folder, a notebook or an archive; - reads standard input";

export function addQuestion(program: Command, name: string, description: string): Command {
  return withWorkspaceFlags(program.command(name).description(description).option("--json", "print JSON"));
}

/** The action of a command that takes a name. */
export function aboutName<Flags extends WorkspaceFlags>(
  report: (workspace: Workspace, name: string, flags: Flags) => Promise<Report>,
  printJson: (workspace: Workspace, name: string, flags: Flags) => Promise<void>,
): (name: string, flags: Flags) => Promise<void> {
  return (name, flags) =>
    inWorkspace([], flags, async (workspace) =>
      flags.json ? printJson(workspace, name, flags) : printReport(await report(workspace, name, flags)),
    );
}

/** The action of a command that takes files and folders. */
export function aboutPaths<Flags extends WorkspaceFlags>(
  report: (workspace: Workspace, flags: Flags) => Promise<Report>,
  printJson: (workspace: Workspace, flags: Flags) => Promise<void>,
): (paths: string[], flags: Flags) => Promise<void> {
  return (paths, flags) =>
    inWorkspace(paths, flags, async (workspace) =>
      flags.json ? printJson(workspace, flags) : printReport(await report(workspace, flags)),
    );
}
