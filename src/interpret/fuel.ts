/** The step limit. Evaluation is synchronous, so one counter serves every operation without being handed around. */

/** Copying or scanning this many characters or items counts as one step. */
const ITEMS_PER_STEP = 16;

export class OutOfSteps {}

let stepsLeft = Infinity;

export function spend(steps: number, items = 0): void {
  stepsLeft -= steps + items / ITEMS_PER_STEP;
  if (stepsLeft < 0) throw new OutOfSteps();
}

/** Runs with at most `steps`, which also count against the limit that is in force. */
export function withSteps<T>(steps: number, run: () => T): T {
  const outer = stepsLeft;
  const granted = (stepsLeft = Math.min(steps, outer));
  try {
    return run();
  } finally {
    stepsLeft = outer - (granted - Math.max(0, stepsLeft));
  }
}

/** Runs within the limit that is in force, and gives the steps back: for one trial among a fixed number. */
export function withoutCharge<T>(run: () => T): T {
  const before = stepsLeft;
  const result = run();
  stepsLeft = before;
  return result;
}
