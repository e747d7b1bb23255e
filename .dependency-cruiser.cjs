// A folder of src/ imports only from those before it. See docs/architecture.md.
const core = [
  "base",
  "ir",
  "syntax",
  "knowledge",
  "index",
  "names",
  "semantics",
  "flow",
  "graph",
  "interpret",
  "imports",
  "effects",
  "features",
  "engine",
];
const layers = [...core, "host", "server", "cli", "mcp", "extension"];
const folders = (names) => `^src/(${names.join("|")})/`;
const forbid = (name, from, to) => ({ name, severity: "error", from, to });

module.exports = {
  forbidden: [
    ...layers
      .slice(0, -1)
      .map((layer, index) =>
        forbid(
          `${layer}-imports-a-later-layer`,
          { path: folders([layer]) },
          { path: folders(layers.slice(index + 1)) },
        ),
      ),
    forbid("node-api-in-portable-code", { path: [folders(core), "^src/host/browser/"] }, { dependencyTypes: ["core"] }),
    forbid(
      "editor-api-in-the-core",
      { path: folders([...core, "host"]) },
      { path: "(^|/)vscode(-language|-jsonrpc|/|$)" },
    ),
    forbid(
      "vscode-outside-the-extension",
      { path: "^src/", pathNot: "^src/extension/" },
      { path: "(^|@types/)vscode(/|$)" },
    ),
    forbid(
      "tree-sitter-outside-syntax",
      { path: "^src/", pathNot: "^src/(syntax|host)/" },
      { path: "web-tree-sitter" },
    ),
    forbid(
      "extension-bypasses-the-protocol",
      { path: "^src/extension/" },
      { path: "^src/", pathNot: "^src/(extension/|base/|server/protocol\\.ts$)" },
    ),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};
