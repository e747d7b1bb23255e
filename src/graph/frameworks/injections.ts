/** What a framework calls to fill a function's parameters: fixtures, and dependencies. */
import { NOTHING, remember, unique } from "../../base/collections";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { argumentsOf, parametersOf } from "../../names/arguments";
import type { Class } from "../../names/classes";
import { classAround, Fixtures } from "../../names/fixtures";
import { assignedValue } from "../../names/names";
import { CallTargets } from "../call-targets";
import { isPlace, referentsOf } from "../resolution";
import { isTest, type TestCase } from "../tests";
import { analysisOf } from "../view";
import { fits, Sketcher } from "./sketches";
import { argumentOf, type Use, type Uses } from "./uses";

export interface Injection {
  readonly by: string;
  readonly why: string;
  /** A parameter, a decorator or a string of the function that asks. */
  readonly spelling: Node;
  readonly providers: readonly Place[];
}

const MAX_ALIASES = 4;

export class Injections {
  private readonly byFunction = new Map<Place, readonly Injection[]>();
  private hasFixtures: boolean | undefined;

  constructor(private readonly uses: Uses) {}

  into(definition: Place): readonly Injection[] {
    return remember(this.byFunction, definition, () => [
      ...(this.takesFixtures(definition) ? this.fixturesOf(definition, classAround(definition)) : NOTHING),
      ...this.dependenciesOf(definition),
    ]);
  }

  /** The functions that may ask for a definition. */
  askersOf(provider: Place): Place[] {
    const { uses } = this;
    const fixture = this.fixtures.at(provider);
    const isDependency = uses.all("injects").some((use) => this.providersOf(use, NO_NODE).includes(provider));
    const files = isDependency
      ? uses.files
      : fixture
        ? uses.files.filter(({ facts }) => facts.mayMention(fixture.name))
        : NOTHING;
    return files.flatMap((file) => file.facts.all(Kind.Function).map((node) => file.place(node)));
  }

  /** Every fixture that a test runs with. A fixture's own requests are looked up from the test, which may override them. */
  allFixturesOf({ definition: test, cls, fixtures: configured }: TestCase): Set<Place> {
    const { fixtures } = this;
    if (!this.mayHaveFixtures) return new Set();
    const found = new Set(fixtures.automatic(test, cls).map(({ definition }) => definition));
    for (const fixture of configured.flatMap((name) => fixtures.find(test, name, cls) ?? []))
      found.add(fixture.definition);
    for (const { providers } of this.fixturesOf(test, cls)) for (const each of providers) found.add(each);
    for (const fixture of found) {
      for (const parameter of parametersOf(fixture.file.facts, fixture.node)) {
        const nearest = fixtures.find(test, fixture.file.facts.text(parameter), cls, fixture);
        if (nearest) found.add(nearest.definition);
      }
    }
    return found;
  }

  private get mayHaveFixtures(): boolean {
    return (this.hasFixtures ??= this.uses.all("registers").some(({ rule }) => rule.registers === "fixture"));
  }

  private get fixtures(): Fixtures {
    return Fixtures.of(this.uses.view.analysis.names);
  }

  private takesFixtures(definition: Place): boolean {
    return this.mayHaveFixtures && (isTest(this.uses.view.analysis, definition) || !!this.fixtures.at(definition));
  }

  private fixturesOf(definition: Place, cls: Class | undefined): Injection[] {
    const { fixtures, uses } = this;
    const { file, node } = definition;
    const { facts } = file;
    const calls = facts.all(Kind.Call, facts.body(node)).filter((call) => uses.acting(file, call)?.rule.requests);
    const marks = fixtures.marksOf(definition, cls).filter(({ rule }) => rule.requests);
    const computed = calls.flatMap((call) => {
      const { positional, keywords } = argumentsOf(facts, call);
      const spelling = [...positional, ...keywords.values()].at(0) ?? call;
      const sketches = new Sketcher(uses).texts(file, spelling);
      const visible = unique(fixtures.visibleTo(definition, cls).map(({ name }) => name));
      return visible.filter((name) => sketches.some((each) => fits(each, name))).map((name) => ({ name, spelling }));
    });
    const strings = marks.flatMap(({ call }) =>
      call.file.facts.all(Kind.String, call.node).map((string) => ({
        name: call.file.facts.text(string),
        spelling: call.file === file && facts.contains(node, string) ? string : facts.definedName(node),
      })),
    );
    const parameters = parametersOf(facts, node)
      .filter((each) => facts.optional(each, 2) === NO_NODE && !fixtures.cases(definition, facts.text(each)))
      .map((each) => ({ name: facts.text(each), spelling: facts.boundName(each) }));
    return [...parameters, ...strings, ...computed].flatMap(({ name, spelling }) => {
      const fixture = fixtures.find(definition, name, cls);
      return fixture
        ? [{ by: fixture.by, why: `it is the fixture ${name}`, spelling, providers: [fixture.definition] }]
        : [];
    });
  }

  private dependenciesOf({ file, node }: Place): Injection[] {
    if (!this.uses.isPossible("injects")) return [];
    const { facts } = file;
    const askers = [...facts.decorators(node), ...parametersOf(facts, node)];
    return askers.flatMap((asker) => {
      const isParameter = facts.kind(asker) === Kind.Parameter;
      const annotation = isParameter ? facts.optional(asker, 1) : NO_NODE;
      return this.injectionsIn(file, asker, 0).map((use) => ({
        by: use.rule.by,
        why: isParameter
          ? `it is the dependency of the parameter ${facts.text(asker)}`
          : "it is a dependency of the route",
        spelling: isParameter
          ? facts.boundName(asker)
          : use.file === file
            ? facts.callee(use.node)
            : facts.definedName(node),
        providers: this.providersOf(use, use.file === file && facts.contains(asker, use.node) ? annotation : NO_NODE),
      }));
    });
  }

  /** Also behind a name: `User = Annotated[str, Depends(current_user)]`. */
  private injectionsIn(file: SourceFile, root: Node, depth: number): Use[] {
    const { facts } = file;
    const { names } = this.uses.view.analysis;
    const found: Use[] = [];
    for (let node = root; node < facts.after(root); node++) {
      const kind = facts.kind(node);
      const use = kind === Kind.Call ? this.uses.acting(file, node) : undefined;
      if (use?.rule.injects) {
        found.push(use);
        node = facts.after(node) - 1;
      } else if ((kind === Kind.Name || kind === Kind.Attribute) && depth < MAX_ALIASES) {
        // A router's own dependencies are no one route's.
        for (const meaning of facts.isCallee(node) ? NOTHING : names.resolve(file, node)) {
          if (meaning.kind !== "binding") continue;
          const home = meaning.file.facts;
          const statement = home.parent(meaning.node);
          const value = home.kind(statement) === Kind.TypeAlias ? home.lastChild(statement) : assignedValue(meaning);
          if (value !== NO_NODE) found.push(...this.injectionsIn(meaning.file, value, depth + 1));
        }
        node = facts.after(node) - 1;
      }
    }
    return found;
  }

  /** With no argument, the parameter's annotation is what is called. */
  private providersOf(use: Use, annotation: Node): Place[] {
    const { file } = use;
    const { facts } = file;
    const isAnnotated = annotation !== NO_NODE && facts.contains(annotation, use.node);
    const type = isAnnotated ? facts.firstChild(facts.parent(use.node)) : annotation;
    const provider = argumentOf(use, use.rule.injects) ?? type;
    if (provider === NO_NODE) return [];
    const analysis = analysisOf(this.uses.view, file);
    const { flow } = analysis;
    const run = flow.runBy(flow.values(file, provider), flow.invocation(file, use.node, undefined, []));
    return referentsOf(analysis.part(CallTargets).of(run)).filter(isPlace);
  }
}
