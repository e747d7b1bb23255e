import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // The suites that need VS Code have their own config: test/editor/vitest.config.mts.
    exclude: ["test/editor/**"],
    maxWorkers: "100%",
    // Files share a worker, so the engine is loaded and compiled once for each core.
    isolate: false,
    globalSetup: "test/support/temporary-folder.ts",
    // Generous, since `npm test` gives these only the time that the editor's suites leave.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    expect: { poll: { timeout: 60_000 } },
  },
});
