import { defineConfig } from "vitest/config";

// These suites use pyglass.vsix: run `npm run package` first.
export default defineConfig({
  test: {
    include: ["test/editor/*.test.ts"],
    fileParallelism: false,
    testTimeout: 180_000,
    hookTimeout: 180_000,
    tags: [{ name: "slow" }],
  },
});
