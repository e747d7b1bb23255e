// Bundles every entry point into dist/. `--debug` keeps names and adds source maps.
import { chmodSync, copyFileSync, existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = join(dirname(fileURLToPath(import.meta.url)), "..");
const debug = process.argv.includes("--debug");

const common = {
  absWorkingDir: root,
  bundle: true,
  minify: !debug,
  sourcemap: debug,
  legalComments: "none",
  logLevel: "warning",
};

const node = {
  ...common,
  platform: "node",
  target: "node20",
  format: "cjs",
  external: ["vscode"],
  mainFields: ["module", "main"],
  // web-tree-sitter reads import.meta.url, which CommonJS lacks.
  define: { "import.meta.url": "__bundleUrl" },
  banner: { js: 'const __bundleUrl=require("node:url").pathToFileURL(__filename).href;' },
};

const bundles = [
  ["src/cli/main.ts", "cli.js", { ...node, banner: { js: `#!/usr/bin/env node\n${node.banner.js}` } }],
  ["src/host/node/parser-worker.ts", "parser-worker.js", node],
  ["src/library.ts", "library.js", node],
  ["src/server/node-worker.ts", "server-worker.js", node],
  ["src/extension/node.ts", "extension.js", node],
];

const wasmFiles = ["web-tree-sitter/web-tree-sitter.wasm", "tree-sitter-python/tree-sitter-python.wasm"];

mkdirSync(join(root, "dist"), { recursive: true });
for (const file of wasmFiles) copyFileSync(join(root, "node_modules", file), join(root, "dist", file.split("/")[1]));
await Promise.all(
  bundles
    .filter(([entry]) => existsSync(join(root, entry)))
    .map(([entry, output, options]) => build({ ...options, entryPoints: [entry], outfile: `dist/${output}` })),
).catch(() => process.exit(1));
if (existsSync(join(root, "dist/cli.js"))) chmodSync(join(root, "dist/cli.js"), 0o755);
