/** Work that can be paused at each `yield`, to read messages or to be cancelled. */
export type Work<T> = Generator<void, T, void>;

export function finish<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export function* atOnce<T>(value: T): Work<T> {
  yield;
  return value;
}
