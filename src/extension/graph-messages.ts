/** What the graph's panel and its webview say to each other. */
import type { Tier } from "../base/answers";

export interface Drawing {
  /** Differs when another subject is drawn, which resets the pan and zoom. */
  readonly subject: string;
  readonly svg: string;
  readonly summary: string;
  /** Null for a graph of imports, which has none. */
  readonly tiers: readonly Tier[] | null;
}

export type Gesture =
  | { readonly kind: "ready" }
  | { readonly kind: "open" | "toggle"; readonly node: string }
  | { readonly kind: "filter"; readonly tiers: readonly Tier[] };
