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
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
