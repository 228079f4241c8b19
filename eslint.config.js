import js from "@eslint/js";
import globals from "globals";

// xorsim/web/shared/pages.py joins the modules into one script, and knows only these forms of import and export.
const unlinkable = [
  "ImportDefaultSpecifier",
  "ImportNamespaceSpecifier",
  "ImportExpression",
  "ExportDefaultDeclaration",
  "ExportAllDeclaration",
  "ExportSpecifier",
].map((selector) => ({ selector, message: "Import names in braces, and export declarations." }));

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: "error", "prefer-const": "error", "no-restricted-syntax": ["error", ...unlinkable] },
  },
];
