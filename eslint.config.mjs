import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

export default defineConfig(
  { ignores: ["dist", "out", ".vscode-test", "examples"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-undef": "off",
      // Flags of different node kinds share bits.
      "@typescript-eslint/no-duplicate-enum-values": "off",
      "@typescript-eslint/consistent-type-imports": ["error", { disallowTypeAnnotations: false }],
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: ["src/**/*.ts"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      // Pyglass never runs what it reads.
      "no-eval": "error",
      "no-new-func": "error",
      "no-restricted-imports": ["error", "child_process", "node:child_process", "vm", "node:vm"],
      "no-restricted-syntax": [
        "error",
        {
          selector: "BinaryExpression[operator='in'][left.value=/^(cls|definition|receiver|origin|payload)$/]",
          message: "Every flow value has every field (flow/values/shape.ts): test its kind.",
        },
      ],
    },
  },
);
