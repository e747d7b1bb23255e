const LARGE_HEAP_BYTES = 256 * 1024 * 1024;
const LOOK_MILLISECONDS = 500;

/**
 * Left alone, V8 lets garbage grow to three times what is in use, which for a large workspace is gigabytes. A small
 * heap is left to it, as collecting often would cost time. The setting is the process's, so this is for our own only.
 */
export function keepLargeHeapTight(): void {
  const timer = setInterval(() => {
    if (process.memoryUsage().heapUsed < LARGE_HEAP_BYTES) return;
    clearInterval(timer);
    void import("node:v8").then(({ setFlagsFromString }) => setFlagsFromString("--heap-growing-percent=35"));
  }, LOOK_MILLISECONDS).unref();
}
