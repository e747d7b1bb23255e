import { getHeapStatistics } from "node:v8";
import { resourceLimits } from "node:worker_threads";
import { MAX_MEMORY_SHARE } from "../../base/limits";

/**
 * Whether this thread is near the bound of its heap. A worker shares its process with the editor, so there the array
 * buffers count too, though V8 does not bound them: facts and value flow are kept in them.
 */
export function isShortOfMemory(): boolean {
  const { used_heap_size: heap, external_memory: buffers, heap_size_limit: limit } = getHeapStatistics();
  const workerMegabytes = resourceLimits.maxOldGenerationSizeMb;
  return workerMegabytes === undefined
    ? heap > MAX_MEMORY_SHARE * limit
    : heap + buffers > MAX_MEMORY_SHARE * workerMegabytes * 1024 * 1024;
}
