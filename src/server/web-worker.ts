/** The entry of the extension's web worker. Its first message holds the parser's two WebAssembly modules. */
import { BrowserMessageReader, BrowserMessageWriter, createConnection } from "vscode-languageserver/browser";
import { createBrowserEngine } from "../host/browser/engine";
import { serve } from "./server";

self.onmessage = ({ data: binaries }) => {
  const port = self as unknown as Worker;
  serve((options) => createConnection(new BrowserMessageReader(port), new BrowserMessageWriter(port), options), {
    hasDisk: false,
    createEngine: (wrapFiles) => createBrowserEngine(binaries, wrapFiles),
  });
};
