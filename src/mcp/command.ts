import type { Command } from "commander";
import { withIndexFlags, type WorkspaceFlags } from "../cli/workspace";

export function addMcpCommand(program: Command): void {
  withIndexFlags(program.command("mcp"))
    .description("serve coding agents by the Model Context Protocol, on standard input and output")
    .argument("[roots...]", "the folders that may be read (default: the client's roots, else the current folder)")
    .option("--root <folder>", "one more of them")
    .action(async (roots: string[], flags: WorkspaceFlags) =>
      (await import("./server")).serve([...(flags.root === undefined ? [] : [flags.root]), ...roots], flags),
    );
}
