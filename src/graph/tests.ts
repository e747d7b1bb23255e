/** What counts as a test, by the rules of pytest and unittest. Every feature that sets tests apart from the program asks here. */
import { memoized, NOTHING, remember } from "../base/collections";
import { baseName, childOf, isInside, parentOf, relativeTo } from "../base/paths";
import type { Analysis } from "../flow/analysis";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE } from "../ir/tree";
import type { Framework } from "../knowledge/framework-rules";
import { isAmong } from "../knowledge/frameworks";
import type { Class } from "../names/classes";
import { classAround, Fixtures } from "../names/fixtures";
import { assignedValue } from "../names/names";

export interface TestCase {
  readonly definition: Place;
  /** The class that it runs in, which may inherit it. */
  readonly cls?: Class;
  /** As pytest takes it, from the root. */
  readonly id: string;
  readonly by: string;
  /** The fixtures that the runner's configuration gives every test. */
  readonly fixtures: readonly string[];
}

interface Collector extends Required<Pick<Framework, "name" | "testFiles" | "testClasses" | "testFunctions">> {
  readonly usedFixtures?: readonly string[];
}

/** A `test` folder further down may be the program's own, as `django/test` is. */
const TEST_PATH = /^\/test\/|\/tests\/|\/(?:test_[^/]*|[^/]*_test|tests|conftest)\.py$/;
const CONFIGURATION_FILES = ["pytest.ini", ".pytest.ini", "pytest.toml", "pyproject.toml", "tox.ini", "setup.cfg"];
const PYTEST_SECTION = /^\[(?:tool[.:])?pytest(?:\.ini_options)?\]/m;
/** The method names that unittest collects, whatever pytest is told. */
const UNITTEST_PREFIX = "test";
/** What unittest runs of a class that has none of those. */
const UNITTEST_DEFAULT = "runTest";

class Tests {
  private readonly collectors = new Map<string, Collector>();
  private readonly byFile = new Map<SourceFile, readonly TestCase[]>();
  private readonly testFiles = new Map<SourceFile, boolean>();

  constructor(private readonly analysis: Analysis) {}

  in(file: SourceFile): readonly TestCase[] {
    return remember(this.byFile, file, () => (this.isCollected(file) ? this.collect(file) : NOTHING));
  }

  isTestFile(file: SourceFile): boolean {
    return remember(this.testFiles, file, () => {
      const { path, facts } = file;
      if (TEST_PATH.test(path.slice(this.analysis.project.rootOf(path)?.length ?? path.lastIndexOf("/")))) return true;
      const holdsCases = (): boolean => facts.all(Kind.Class).some((node) => this.isUnittestClass(file.place(node)));
      const isNamedSo =
        this.analysis.knowledge.frameworks.lists("testFiles", baseName(path)) || /\/tests[_-]/.test(path);
      return this.in(file).length > 0 || (isNamedSo && holdsCases());
    });
  }

  private isCollected({ path }: SourceFile): boolean {
    const { project } = this.analysis;
    const name = baseName(path);
    if (!project.isInWorkspace(path)) return false;
    // unittest is often given a pattern of its own, and a class that derives from its case is meant for no other use.
    const mayHoldCases = /test/i.test(relativeTo(path, project.rootOf(path) ?? parentOf(path)));
    return mayHoldCases || isAmong(name, this.collectorIn(parentOf(path)).testFiles);
  }

  private collect(file: SourceFile): TestCase[] {
    const { project, names } = this.analysis;
    const { path } = file;
    const collector = this.collectorIn(parentOf(path));
    const isForPytest = isAmong(baseName(path), collector.testFiles);
    const fixtures = Fixtures.of(names);
    const inScope = (members: ReadonlyMap<string, Place>, prefix: string, cls?: Class): TestCase[] =>
      [...members].flatMap(([name, member]): TestCase[] => {
        const id = `${prefix}::${name}`;
        const isUnittest = cls !== undefined && this.isUnittestClass(cls);
        if (member.file.facts.kind(member.node) === Kind.Class) {
          const isPlain =
            isForPytest && isAmong(name, collector.testClasses) && !names.classes.lookUp(member, "__init__");
          const isWanted = (isPlain || this.isUnittestClass(member)) && !this.isSwitchedOff(member);
          return isWanted && !prefix.includes(`::${name}`) ? inScope(this.membersOf(member), id, member) : [];
        }
        const isNamed = isUnittest
          ? name.startsWith(UNITTEST_PREFIX) ||
            (name === UNITTEST_DEFAULT && ![...members.keys()].some((each) => each.startsWith(UNITTEST_PREFIX)))
          : isForPytest && isAmong(name, collector.testFunctions);
        const by = isUnittest ? "unittest" : collector.name;
        return isNamed && !fixtures.at(member)
          ? [{ definition: member, cls, id, by, fixtures: collector.usedFixtures ?? NOTHING }]
          : [];
      });
    const members = new Map([
      ...(isForPytest ? this.importedBy(file, collector) : NOTHING),
      ...this.definedIn([file.place(MODULE_NODE)]),
    ]);
    return inScope(members, relativeTo(path, project.rootOf(path) ?? parentOf(path)));
  }

  /** pytest also collects what a file imports. What is collected where it is defined counts only there. */
  private importedBy(file: SourceFile, { testFiles, testClasses, testFunctions }: Collector): Map<string, Place> {
    const { names, project } = this.analysis;
    const imported = new Map<string, Place>();
    for (const [name, { bindings }] of file.facts.variables(MODULE_NODE)) {
      if (!isAmong(name, testFunctions) && !isAmong(name, testClasses)) continue;
      for (const meaning of names.follow(file, bindings)) {
        if (meaning.kind !== "binding" || !project.isInWorkspace(meaning.file.path)) continue;
        const definition = meaning.file.place(meaning.file.facts.parent(meaning.node));
        const kind = meaning.file.facts.kind(definition.node);
        const isPlain = kind === Kind.Function || (kind === Kind.Class && !this.isUnittestClass(definition));
        if (isPlain && !isAmong(baseName(meaning.file.path), testFiles)) imported.set(name, definition);
      }
    }
    return imported;
  }

  private membersOf(cls: Class): Map<string, Place> {
    return this.definedIn(this.analysis.names.classes.lineage(cls).order.toReversed());
  }

  private definedIn(scopes: readonly Place[]): Map<string, Place> {
    const members = new Map<string, Place>();
    for (const { file, node } of scopes) {
      for (const [name, { bindings }] of file.facts.variables(node)) {
        const definition = file.facts.parent(bindings.at(-1) ?? MODULE_NODE);
        if ([Kind.Function, Kind.Class].includes(file.facts.kind(definition)))
          members.set(name, file.place(definition));
        else members.delete(name);
      }
    }
    return members;
  }

  private isSwitchedOff(cls: Class): boolean {
    const member = this.analysis.names.classes.lookUp(cls, "__test__");
    const file = member?.owner.file;
    return file?.facts.text(assignedValue({ file, node: member!.bindings[0] })) === "False";
  }

  private isUnittestClass(cls: Class): boolean {
    const { names, knowledge } = this.analysis;
    const { libraryBases, order } = names.classes.lineage(cls);
    // A library that we know nothing of may derive its own from unittest's.
    const isNamedSo = (name: string): boolean => name.endsWith("TestCase");
    return (
      libraryBases.some((base) => knowledge.frameworks.rule(base)?.holdsTests ?? isNamedSo(base)) ||
      order.some(({ file, node }) => !names.project.isInWorkspace(file.path) && isNamedSo(file.facts.text(node)))
    );
  }

  /** pytest's patterns, as the nearest of its configuration files sets them. */
  private collectorIn(folder: string): Collector {
    return remember(this.collectors, folder, () => {
      const { project, knowledge } = this.analysis;
      const usual = knowledge.frameworks.all.find(({ testFunctions }) => testFunctions) as Collector;
      const text = CONFIGURATION_FILES.filter((name) => project.entries(folder).has(name))
        .map((name) => project.text(childOf(folder, name)) ?? "")
        .find((each) => PYTEST_SECTION.test(each));
      const parent = parentOf(folder);
      if (text === undefined)
        return parent !== folder && project.roots.some((root) => isInside(parent, root))
          ? this.collectorIn(parent)
          : usual;
      return {
        name: usual.name,
        testFiles: patternsOf(text, "python_files", "") ?? usual.testFiles,
        testClasses: patternsOf(text, "python_classes", "*") ?? usual.testClasses,
        testFunctions: patternsOf(text, "python_functions", "*") ?? usual.testFunctions,
        usedFixtures: patternsOf(text, "usefixtures", "")?.split(" "),
      };
    });
  }
}

/** An option's words, in INI or in TOML. One without a `*` is a prefix, and gets `ending`. */
function patternsOf(text: string, option: string, ending: string): string | undefined {
  const value = new RegExp(`^${option}[ \\t]*[=:](.*(?:\\r?\\n[ \\t].*)*)`, "m").exec(text)?.[1];
  return value
    ?.replace(/#.*/g, "")
    .match(/[\w.*/-]+/g)
    ?.map((word) => baseName(word) + (word.includes("*") ? "" : ending))
    .filter((word) => word.split("*").length <= 4)
    .join(" ");
}

const testsByDefinition = memoized(
  (cases: readonly TestCase[]) => new Map(cases.map((each) => [each.definition, each])),
);

export function testsIn(analysis: Analysis, file: SourceFile): readonly TestCase[] {
  return analysis.part(Tests).in(file);
}

function caseOf(analysis: Analysis, place: Place): TestCase | undefined {
  if (place.file.facts.kind(place.node) !== Kind.Function) return undefined;
  const within = (file: SourceFile): TestCase | undefined => testsByDefinition(testsIn(analysis, file)).get(place);
  const own = within(place.file);
  const mixin = own || !place.file.facts.text(place.node).startsWith(UNITTEST_PREFIX) ? undefined : classAround(place);
  return (
    own ??
    (mixin &&
      analysis.hierarchy
        .descendants(mixin)
        .map(({ file }) => within(file))
        .find(Boolean))
  );
}

/** Whether a runner would run a function as a test. */
export function isTest(analysis: Analysis, place: Place): boolean {
  return caseOf(analysis, place) !== undefined;
}

/** A test, or what stands beside tests to serve them: set-up, a fixture, a helper. */
export function isTestCode(analysis: Analysis, place: Place): boolean {
  return analysis.part(Tests).isTestFile(place.file) || isTest(analysis, place);
}

/** Who runs a test, or a function that is named so as to set tests up. */
export function runnerOf(analysis: Analysis, place: Place): { by: string; why: string } | undefined {
  const test = caseOf(analysis, place);
  if (test) return { by: test.by, why: "it is a test" };
  const { facts } = place.file;
  const runner = analysis.knowledge.frameworks.all.find(({ setUp }) => isAmong(facts.text(place.node), setUp));
  const isSetUp = runner && facts.frame(place.node) === MODULE_NODE && analysis.part(Tests).isTestFile(place.file);
  return isSetUp ? { by: runner.name, why: "it sets tests up, or cleans up after them" } : undefined;
}
