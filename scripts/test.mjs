// `npm test`: installs what is needed, and runs every suite.
import { provideCodeServer } from "./code-server.mjs";
import { install, main, run } from "./tools.mjs";

await main(() => {
  install();
  run("npm", ["run", "--silent", "package"]);
  run("npm", ["run", "--silent", "test:unit"]);
  provideCodeServer();
  run("npm", ["run", "--silent", "test:editor"]);
});
