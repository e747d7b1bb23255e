/** The tools. Each gives the report of a command, so an agent reads what a person would. */
import type { ZodObject, ZodRawShape, infer as Parsed } from "zod";
import { callersReport } from "../cli/callers";
import { calleesReport } from "../cli/calls";
import { checkFiles, checkReport } from "../cli/check";
import { impactReport } from "../cli/impact";
import { implementorsReport } from "../cli/implementors";
import { outlineReport } from "../cli/outline";
import { UsageError } from "../cli/output";
import { pathsReport } from "../cli/paths";
import type { Report } from "../cli/report";
import { fileOf, isFileName, noSource, traceReport } from "../cli/trace";
import { unusedReport } from "../cli/unused";
import { vet } from "../cli/vet";
import { vetText } from "../cli/vet-text";
import { array, boolean, string } from "./sdk";
import type { WarmProject } from "./warm-project";

export interface Tool<Shape extends ZodRawShape = ZodRawShape> {
  readonly name: string;
  readonly title: string;
  readonly description: string;
  readonly input: Shape;
  answer(project: WarmProject, input: Parsed<ZodObject<Shape>>): Promise<Report>;
}

/** Pages take the place of a limit. */
const WHOLE = { limit: Infinity };

const name = string()
  .min(1)
  .describe("A bare name (total), a dotted one (Cart.total, shop.cart.total, json.loads), or a pattern (setup_*).");
const byName = boolean().optional().describe("List too the calls on unknown objects that only share the name.");
const tests = boolean().optional().describe("List the results in tests too. By default they are counted.");
const paths = array(string()).optional().describe("Files or folders, from the project's root. By default, all of it.");

function tool<Shape extends ZodRawShape>(each: Tool<Shape>): Tool {
  return each;
}

export const TOOLS: readonly Tool[] = [
  tool({
    name: "outline",
    title: "Outline of Python files",
    description:
      "The classes, functions and constants of Python files, with signatures and line numbers. " +
      "Use it to learn what a module holds without reading all of it.",
    input: { paths },
    answer: async (project, { paths }) => outlineReport(await project.workspace(paths), WHOLE),
  }),
  tool({
    name: "callers",
    title: "Who calls this?",
    description:
      "Where a Python function, method, class or variable is called or used, by file and line. Use it before you change " +
      "a signature or a name. Unlike a text search it leaves out namesakes, and finds calls through aliases, callbacks, " +
      "operators, templates and frameworks. A row is certain unless it is marked possible, a guess or by name.",
    input: {
      name,
      tests,
      byName,
      explain: boolean().optional().describe("Show the steps by which the function gets to each possible caller."),
    },
    answer: async (project, { name, ...flags }) =>
      callersReport(await project.workspace(), name, { ...WHOLE, ...flags }),
  }),
  tool({
    name: "callees",
    title: "What does this call?",
    description:
      "Each call that a Python function, or a module's top level, makes, with the definitions that it may run. " +
      "A call that cannot be followed is marked unknown.",
    input: { name, tests },
    answer: async (project, { name, tests }) => calleesReport(await project.workspace(), name, { ...WHOLE, tests }),
  }),
  tool({
    name: "implementors",
    title: "Who defines this?",
    description:
      "The definitions of a Python name, with their signatures. For Class.method, also what overrides it and what it " +
      "overrides; for a library's class, what derives from it. Use it to find a definition, or all that must change together.",
    input: { name, tests },
    answer: async (project, { name, tests }) =>
      implementorsReport(await project.workspace(), name, { ...WHOLE, tests }),
  }),
  tool({
    name: "reach",
    title: "How is this reached?",
    description:
      "The shortest chains of calls that lead to a Python function from routes, commands, tasks, scripts and imports. " +
      "Use it to learn how a request gets to some code, or whether a library call such as subprocess.run can be reached.",
    input: { name, tests, byName },
    answer: async (project, { name, ...flags }) => pathsReport(await project.workspace(), name, { ...WHOLE, ...flags }),
  }),
  tool({
    name: "impact",
    title: "What does this change reach?",
    description:
      "The routes, commands, tasks and tests that may run some Python code. Use it before an edit to see what is at " +
      "stake, and after one to choose the tests to run. Give subjects, a diff, or both.",
    input: {
      subjects: array(string()).optional().describe("Names (Cart.total), places (shop/cart.py:12) or files."),
      diff: string().optional().describe("A unified diff, as git diff prints it, that is applied already."),
      tests: boolean().optional().describe("List each test's id for pytest. By default they are counted by file."),
    },
    async answer(project, { subjects = [], diff, tests }) {
      if (subjects.length === 0 && diff === undefined) throw new UsageError("give subjects or a diff");
      const question = { subjects, diff: diff === undefined ? undefined : { source: "the diff", text: diff } };
      return impactReport(await project.workspace(), question, { ...WHOLE, tests });
    },
  }),
  tool({
    name: "trace",
    title: "What would importing this do?",
    description:
      "All that importing a Python module would do, in order, through the modules that it imports: output, files, " +
      "network, processes, and whether the import would raise. Use it before you import or run code that you do not know.",
    input: { module: string().min(1).describe("A dotted name (shop.cart), or a file from the project's root.") },
    async answer(project, { module }) {
      const isPath = isFileName(module);
      const workspace = await project.workspace(isPath ? [module] : []);
      const path = await fileOf(workspace, module, isPath);
      const trace = path === undefined ? undefined : await workspace.engine.safety.trace(path, { complete: true });
      if (!trace) throw noSource(module);
      return traceReport(workspace, trace, WHOLE);
    },
  }),
  tool({
    name: "check",
    title: "Check imports",
    description:
      "Warnings for Python statements that act when their module is imported, and errors for imports that would raise, " +
      "as in a fatal cycle. Use it after you edit imports or top-level code. It is no type checker.",
    input: { paths, hints: boolean().optional().describe("List too the calls on import that cannot be followed.") },
    async answer(project, { paths, hints }) {
      const workspace = await project.workspace(paths);
      return checkReport(workspace, await checkFiles(workspace, true), { ...WHOLE, hints });
    },
  }),
  tool({
    name: "unused",
    title: "Unused code",
    description:
      "The Python functions and classes that no route, command, script or public interface reaches, each with the " +
      "reason. What is listed as unsure may be used in a way that cannot be followed, so do not delete it unchecked.",
    input: { paths },
    answer: async (project, { paths }) => unusedReport(await project.workspace(paths), WHOLE),
  }),
  tool({
    name: "vet",
    title: "Vet a package",
    description:
      "What a Python package runs on install, at every start of Python and on import, and what of it cannot be read. " +
      "Use it before you install a download. It is a reading aid, and never proves a package safe.",
    input: { path: string().min(1).describe("A wheel, an sdist, a zip or a folder, from the project's root.") },
    answer: (project, { path }) =>
      project.inPackage(path, async (workspace) => vetText(await vet(workspace, path), Infinity)),
  }),
];
