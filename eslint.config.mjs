// The dashboards' scripts are classic scripts: those on one page share their top-level names.
// Each is linted knowing its pages, so a name is defined only if every page that loads the script defines it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

import js from "@eslint/js";
import * as espree from "espree";
import globals from "globals";

const STATIC = "dashboards/static";
const ECMA_VERSION = 2023;
// The browser defines these, so a mistyped or forgotten local variable of the same name would pass unseen.
const EASILY_MISTAKEN = ["close", "closed", "event", "find", "length", "name", "open", "origin", "parent", "self", "status", "stop", "top"];

const inRepository = (path) => fileURLToPath(new URL(path, import.meta.url));
const python = process.env.LINT_PYTHON ?? inRepository(".venv/bin/python");
const pages = JSON.parse(execFileSync(python, [inRepository("tools/page_scripts.py")], { encoding: "utf8" }));

/** The names that a declaration binds, through any destructuring. */
function boundNames(node) {
  switch (node?.type) {
    case "Identifier": return [node.name];
    case "FunctionDeclaration": case "ClassDeclaration": case "VariableDeclarator": return boundNames(node.id);
    case "VariableDeclaration": return node.declarations.flatMap(boundNames);
    case "ObjectPattern": return node.properties.flatMap(boundNames);
    case "ArrayPattern": return node.elements.flatMap(boundNames);
    case "Property": return boundNames(node.value);
    case "AssignmentPattern": return boundNames(node.left);
    case "RestElement": return boundNames(node.argument);
    default: return [];
  }
}

/** The names that a script declares at its top level, and all the names that it mentions. */
function namesIn(script) {
  try {
    const tree = espree.parse(readFileSync(inRepository(`${STATIC}/${script}`), "utf8"), { ecmaVersion: ECMA_VERSION, tokens: true });
    return {
      declared: tree.body.flatMap(boundNames),
      mentioned: tree.tokens.filter((token) => token.type === "Identifier").map((token) => token.value),
    };
  } catch (error) {
    throw new Error(`${STATIC}/${script}, line ${error.lineNumber ?? 1}: ${error.message}`, { cause: error });
  }
}

const names = new Map([...new Set(pages.flat())].map((script) => [script, namesIn(script)]));

/** What one script may take from the others on its pages, and which of its own names they use. */
function configurationFor(script) {
  const othersByPage = pages
    .filter((page) => page.includes(script))
    .map((page) => page.filter((other) => other !== script).map((other) => names.get(other)));
  const onEveryPage = othersByPage
    .map((others) => others.flatMap((other) => other.declared))
    .reduce((common, declared) => common.filter((name) => declared.includes(name)));
  const mentioned = new Set(othersByPage.flat().flatMap((other) => other.mentioned));
  const usedByOthers = names.get(script).declared.filter((name) => mentioned.has(name));
  return {
    files: [`${STATIC}/${script}`],
    languageOptions: { globals: Object.fromEntries(onEveryPage.map((name) => [name, "readonly"])) },
    rules: { "no-unused-vars": ["error", { varsIgnorePattern: `^(${usedByOthers.join("|")})$`, ignoreRestSiblings: true }] },
  };
}

export default [
  {
    files: [`${STATIC}/*.js`],
    languageOptions: { ecmaVersion: ECMA_VERSION, sourceType: "script", globals: { ...globals.browser, Plotly: "readonly" } },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-restricted-globals": ["error", ...EASILY_MISTAKEN],
      "no-var": "error",
      "prefer-const": "error",
      strict: ["error", "global"],
    },
  },
  ...[...names.keys()].map(configurationFor),
];
