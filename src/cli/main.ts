/** The `pyglass` command. A language server is timed from its start, so it does not wait for the other commands to load. */
import { boundGarbage } from "../host/node/heap";

const commandLine = process.argv.slice(2);

boundGarbage();
if (commandLine.join(" ") === "lsp --stdio") void import("../server/stdio").then(({ serveStdio }) => serveStdio());
else void import("./program").then(({ run }) => run(commandLine));
