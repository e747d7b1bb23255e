const MAX_GARBAGE_BYTES = 128 * 1024 * 1024;
/** Below this, V8's own growth stays within the bound. */
const SMALL_HEAP_BYTES = MAX_GARBAGE_BYTES / 3;
const LOOK_MILLISECONDS = 500;

/**
 * Left alone, V8 lets garbage grow to three times what is in use, which for a large workspace is gigabytes.
 * The setting is the process's, so this is for a process of our own only.
 */
export function boundGarbage(): void {
  setInterval(() => {
    const { heapUsed } = process.memoryUsage();
    if (heapUsed < SMALL_HEAP_BYTES) return;
    const percent = Math.max(20, Math.round((100 * MAX_GARBAGE_BYTES) / heapUsed));
    void import("node:v8").then(({ setFlagsFromString }) => setFlagsFromString(`--heap-growing-percent=${percent}`));
  }, LOOK_MILLISECONDS).unref();
}
