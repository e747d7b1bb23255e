/** The server's platform on Node. */
import { homedir } from "node:os";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { createNodeEngine } from "../host/node/engine";
import { watchFolders } from "../host/node/watch";
import type { Platform } from "./server";

export function nodePlatform(): Platform {
  return {
    hasDisk: true,
    home: homedir(),
    variables: process.env,
    installation: pathToFileURL(dirname(__dirname)).href,
    createEngine: (wrapFiles) => createNodeEngine({ wrapFiles }),
    watch: watchFolders,
  };
}
