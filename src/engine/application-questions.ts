/** Questions about a whole application. What answers them is loaded with the first, to keep it out of the start-up. */
import type { Answer, SymbolId } from "../base/answers";
import type { Change, Entry, Impact, Unused } from "../base/application";
import { atOnce, type Work } from "../base/work";
import type { Subject, Subjects } from "../features/application/subjects";
import { placeOf } from "../graph/symbols";
import type { View } from "../graph/view";
import type { ApplicationQuestions, AskOptions } from "./api";
import type { Session } from "./session";

/** Asks a question that needs value flow. */
export type Ask = <T>(options: AskOptions | undefined, question: (view: View) => Work<T>) => Promise<Answer<T>>;

const features = (): Promise<typeof import("../features/application")> => import("../features/application");

export class Questions implements ApplicationQuestions {
  private readonly unusedByGraph = new WeakMap<object, Unused[]>();

  constructor(
    private readonly session: Session,
    private readonly ask: Ask,
  ) {}

  async entries(options?: AskOptions & { readonly withTests?: boolean }): Promise<Answer<readonly Entry[]>> {
    const { entries } = await features();
    return this.ask(options, (view) => atOnce(entries(view, options?.withTests === true)));
  }

  impact(ids: readonly SymbolId[], options?: AskOptions): Promise<Answer<readonly Impact[]>> {
    const places = (): Parameters<Subjects["ofDefinition"]>[0][] =>
      ids.flatMap((id) => placeOf(this.session.project, id) ?? []);
    return this.impactOf((subjects) => places().map((place) => subjects.ofDefinition(place)), options);
  }

  impactOfChanges(changes: readonly Change[], options?: AskOptions): Promise<Answer<readonly Impact[]>> {
    return this.impactOf((subjects) => subjects.ofChanges(changes), options);
  }

  async unused(options?: AskOptions): Promise<Answer<readonly Unused[]>> {
    const { Configurations, unused, useGraphOf } = await features();
    const { session, unusedByGraph: known } = this;
    // Until every use is known, anything would look unused.
    return this.ask(options, function* (view) {
      if (!view.isComplete) return [];
      const graph = yield* useGraphOf(view);
      // Other settings give the view another `configured`, and so another graph.
      const found =
        known.get(graph) ?? (yield* unused(view, graph, new Configurations(session.project, session.settings)));
      known.set(graph, found);
      return found;
    });
  }

  private async impactOf(choose: (subjects: Subjects) => Subject[], options?: AskOptions): Promise<Answer<Impact[]>> {
    const { impact, Subjects, useGraphOf } = await features();
    return this.ask(options, function* (view) {
      if (!view.isComplete) return [];
      const graph = yield* useGraphOf(view);
      return yield* impact(view, graph, choose(new Subjects(view, graph)));
    });
  }
}
