import type { Analysis } from "../flow/analysis";
import type { SourceFile } from "../index/source-file";
import type { FlowResults } from "./flow-results";

/** What is known at the moment of a question. */
export interface View {
  readonly analysis: Analysis;
  readonly results?: FlowResults;
  /** Value flow is done for every file as it is now. */
  readonly isComplete?: boolean;
  /** Value flow was stopped for lack of memory. */
  readonly isCut?: boolean;
  /** The analysis that knows the user's own entries about libraries, for a file that has some. */
  readonly configured?: (file: SourceFile) => Analysis;
}

/** The analysis that tells what a file's code means without its callers. */
export function analysisOf(view: View, file: SourceFile): Analysis {
  return view.configured?.(file) ?? view.analysis;
}
