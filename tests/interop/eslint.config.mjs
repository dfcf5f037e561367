import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["cli/src/page/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
  { files: ["tests/interop/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
