import { remember } from "../base/collections";
import type { SafetySettings } from "../base/effects";
import { parentOf } from "../base/paths";
import type { Configurations } from "../features/configuration/configuration";
import { Analysis } from "../flow/analysis";
import type { View } from "../graph/view";
import type { Entries } from "../knowledge/entries";

interface Kept {
  readonly shared: Analysis;
  readonly settings: SafetySettings;
  readonly unindexed: number;
  readonly configured: View["configured"];
}

/** Gives the call graph the user's own entries about libraries, which may differ from folder to folder. */
export class UserKnowledge {
  private Reader: typeof Configurations | undefined;
  private kept: Kept | undefined;

  /** The reader of `pyproject.toml` is loaded with the first question about calls, to keep it out of the start-up. */
  async load(): Promise<void> {
    this.Reader ??= (await import("../features/configuration/configuration")).Configurations;
  }

  configured(shared: Analysis, settings: SafetySettings): View["configured"] {
    const { kept, Reader } = this;
    const { project } = shared;
    const unindexed = project.unindexed.size;
    if (!Reader) return undefined;
    if (kept?.shared === shared && kept.settings === settings && kept.unindexed === unindexed) return kept.configured;
    const configurations = new Reader(project, settings);
    const byEntries = new Map<Entries | undefined, Map<object | undefined, Analysis>>();
    const byFolder = new Map<string, Analysis>();
    const configured: View["configured"] = ({ path }) =>
      remember(byFolder, parentOf(path), () => {
        const { knowledge, frameworks } = configurations.of(path);
        if (!knowledge && !frameworks) return shared;
        const alike = remember(byEntries, knowledge, () => new Map<object | undefined, Analysis>());
        return remember(
          alike,
          frameworks,
          () => new Analysis(project, shared.knowledge.with(knowledge ?? {}, frameworks)),
        );
      });
    this.kept = { shared, settings, unindexed, configured };
    return configured;
  }
}
