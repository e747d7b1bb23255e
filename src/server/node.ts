/** The server's platform on Node. */
import { homedir } from "node:os";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { createNodeEngine } from "../host/node/engine";
import { rewriteSource } from "../host/node/rewrite";
import { watchFolders } from "../host/node/watch";
import type { Platform } from "./session";

export function nodePlatform(): Platform {
  return {
    hasDisk: true,
    home: homedir(),
    variables: process.env,
    installation: pathToFileURL(dirname(__dirname)).href,
    createEngine: (wrapFiles) => createNodeEngine({ wrapFiles }),
    rewrite: rewriteSource,
    watch: watchFolders,
  };
}
