/** What a SARIF viewer shows of each diagnostic code. */
import type { Code } from "../base/effects";

interface Rule {
  readonly short: string;
  readonly full: string;
  readonly help: string;
}

export const RULES: Readonly<Record<Code, Rule>> = {
  "import-side-effect": {
    short: "A statement acts when its module is imported.",
    full: "A top-level statement prints, writes, connects, exits or otherwise acts, so every program that imports the module does that too.",
    help: 'Move the statement under if __name__ == "__main__", which "pyglass fix" does where it is safe. If it is meant to run on import, end its line with "# pyglass: ignore".',
  },
  "imports-acting-module": {
    short: "An import runs a module of the project that acts when it is imported.",
    full: "The imported module, or one that it imports, has a top-level statement that acts, so this import does more than define names.",
    help: 'Guard the statement in the imported module, or move the import into the function that needs it. "pyglass trace" lists all that an import does.',
  },
  "import-fails": {
    short: "A statement raises when a module is imported.",
    full: "The statement needs a name that a module has not bound yet, because an import cycle has left it half run, or that the module does not have at all.",
    help: 'For a cycle, move one of its imports into the functions that use it, which "pyglass imports --defer" does where it is safe. Otherwise correct the name.',
  },
  "shadows-stdlib": {
    short: "A file hides a module of the standard library.",
    full: "The file has the name of a standard module and comes first on the import path, so an import of that name runs this file instead.",
    help: "Rename the file.",
  },
  "syntax-error": {
    short: "A file is not valid Python.",
    full: "A part of the file does not parse, so what is reported of the file may be incomplete.",
    help: "Correct the syntax at this place, and check again.",
  },
  "missing-definition": {
    short: "A module lacks a definition that its contract requires.",
    full: "A contract requires a name, or a callable that takes certain arguments, and the module cannot be proved to define it.",
    help: "Define the name at the top level of the module, with the parameters that the contract gives.",
  },
  "forbidden-statement": {
    short: "A statement runs on import, where a contract allows only definitions.",
    full: "A contract allows only a docstring, imports, definitions, constants and a main guard at the top level, and this statement cannot be proved to be one of those.",
    help: 'Move the statement into a function, or under if __name__ == "__main__".',
  },
  "unused-code": {
    short: "No entry point reaches a function or a class.",
    full: "No route, command, task, script or public interface leads to this definition, by any call or reference that Pyglass can find.",
    help: 'Delete it. If something outside the project uses it, end its line with "# pyglass: ignore[unused-code]".',
  },
  "bad-configuration": {
    short: "The settings in pyproject.toml cannot be used.",
    full: "A setting of Pyglass has a mistake, so it does not have the effect that it was written for.",
    help: "Correct or remove the setting that the message names.",
  },
};
