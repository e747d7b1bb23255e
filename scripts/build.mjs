// Bundles every entry point into dist/. `--debug` keeps names and adds source maps.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { bytecode, writeBytecode } from "./bytecode.mjs";
import { thirdPartyNotices } from "./notices.mjs";
import { root } from "./tools.mjs";

const debug = process.argv.includes("--debug");

/** What decides a file's facts, and what decides the flow of values. The cache ignores what any other build has stored. */
const LOWERING = ["src/ir", "src/syntax"];
const ANALYSIS = [...LOWERING, "src/index", "src/knowledge", "src/names", "src/semantics", "src/flow"];

function sourceHash(folders) {
  const sources = folders.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .filter((name) => /\.(?:ts|json)$/.test(name))
      .sort()
      .map((name) => `${folder}/${name}`),
  );
  const inputs = [
    ...sources,
    "src/base/limits.ts",
    "src/base/positions.ts",
    "node_modules/tree-sitter-python/tree-sitter-python.wasm",
  ];
  return inputs.reduce((hash, file) => hash.update(readFileSync(join(root, file))), createHash("sha256")).digest("hex");
}

const common = {
  absWorkingDir: root,
  bundle: true,
  minify: !debug,
  sourcemap: debug,
  legalComments: "none",
  logLevel: "warning",
  metafile: true,
};

const TABLES = join(root, "node_modules/iconv-lite/encodings/tables");

/** The East Asian encodings are half a megabyte that is rarely needed, so all bundles share one file of them. */
const sharedEncodings = (tables) => ({
  name: "shared-encodings",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/encodings\.json$/ }, ({ path }) => ({ path, external: true }));
    bundler.onLoad({ filter: /iconv-lite.encodings.tables./ }, ({ path }) => ({
      contents: `module.exports = ${tables}["${basename(path)}"];`,
    }));
  },
});

/** web-tree-sitter imports "module" where a variable of its own hides `require`, so that import gets a file to itself. */
const moduleOfItsOwn = {
  name: "module-of-its-own",
  setup(bundler) {
    bundler.onResolve({ filter: /^(node:)?module$/ }, ({ kind }) =>
      kind === "dynamic-import" ? { path: "module", namespace: "own" } : undefined,
    );
    bundler.onLoad({ filter: /^/, namespace: "own" }, () => ({
      contents: 'export { createRequire } from "node:module";',
    }));
  },
};

/** Only `pyglass mcp` needs the SDK, and every start of the command would have to read past it. */
const mcpSdkApart = {
  name: "mcp-sdk-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/sdk$/ }, () => ({ path: "./mcp-sdk.js", external: true }));
  },
};

const node = {
  ...common,
  platform: "node",
  target: "node20",
  format: "cjs",
  external: ["vscode"],
  supported: { "dynamic-import": false },
  mainFields: ["module", "main"],
  plugins: [moduleOfItsOwn, sharedEncodings('require("./encodings.json")')],
  // web-tree-sitter reads import.meta.url, which CommonJS lacks.
  define: {
    "import.meta.url": "__bundleUrl",
    LOWERING_HASH: JSON.stringify(sourceHash(LOWERING)),
    ANALYSIS_HASH: JSON.stringify(sourceHash(ANALYSIS)),
  },
  banner: { js: 'const __bundleUrl=require("node:url").pathToFileURL(__filename).href;' },
};

const browser = {
  ...common,
  platform: "browser",
  target: "es2022",
  format: "iife",
  // web-tree-sitter imports these only when it finds itself in Node.
  external: ["vscode", "fs/promises", "module", "node:*"],
  define: { "import.meta.url": "location.href" },
  // src/extension/web.ts defines it ahead of the worker's script.
  plugins: [sharedEncodings("encodingTables()")],
};

const bundles = [
  ["src/cli/launcher.ts", "cli.js", { ...node, banner: { js: "#!/usr/bin/env node" } }],
  ["src/command.ts", "command.js", { ...node, plugins: [...node.plugins, mcpSdkApart] }],
  ["src/mcp/sdk.ts", "mcp-sdk.js", node],
  ["src/host/node/parser-worker.ts", "parser-worker.js", node],
  ["src/library.ts", "library.js", node],
  ["src/extension/node.ts", "extension.js", node],
  ["src/extension/web.ts", "web/extension.js", { ...browser, format: "cjs" }],
  ["src/server/web-worker.ts", "web/server-worker.js", browser],
  ["src/extension/webview/graph.ts", "graph-view.js", browser],
];

const wasmFiles = ["web-tree-sitter/web-tree-sitter.wasm", "tree-sitter-python/tree-sitter-python.wasm"];

mkdirSync(join(root, "dist"), { recursive: true });
for (const file of wasmFiles) copyFileSync(join(root, "node_modules", file), join(root, "dist", file.split("/")[1]));
const tables = readdirSync(TABLES).map((name) => [name, JSON.parse(readFileSync(join(TABLES, name), "utf8"))]);
writeFileSync(join(root, "dist/encodings.json"), JSON.stringify(Object.fromEntries(tables)));
rmSync(bytecode, { force: true });
const results = await Promise.all(
  bundles.map(([entry, output, options]) => build({ ...options, entryPoints: [entry], outfile: `dist/${output}` })),
).catch(() => process.exit(1));
const inputs = [
  ...results.flatMap(({ metafile }) => Object.keys(metafile.inputs)),
  ...wasmFiles.map((file) => `node_modules/${file}`),
];
writeFileSync(join(root, "dist/THIRD-PARTY-NOTICES.txt"), thirdPartyNotices(inputs));
chmodSync(join(root, "dist/cli.js"), 0o755);
if (!debug) await writeBytecode();
