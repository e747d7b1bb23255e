/** The `pyglass` command. A language server is timed from its start, so it does not wait for the other commands to load. */
const commandLine = process.argv.slice(2);

if (commandLine.join(" ") === "lsp --stdio") void import("../server/stdio").then(({ serveStdio }) => serveStdio());
else void import("./program").then(({ run }) => run(commandLine));
