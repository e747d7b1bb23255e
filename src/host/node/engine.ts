import { availableParallelism } from "node:os";
import { join } from "node:path";
import type { FileSystem } from "../../base/files";
import { Engine } from "../../engine/engine";
import { loadParser } from "./binaries";
import { defaultCacheFolder, DiskCache } from "./cache";
import { NodeFiles } from "./files";
import { DiskGraphCache } from "./graph-cache";
import { isShortOfMemory } from "./memory";
import { WorkerPool } from "./parser-pool";

export interface NodeEngineOptions {
  /** Lets archives or notebooks appear as Python files. */
  readonly wrapFiles?: (files: FileSystem) => FileSystem;
  /** A folder, or false for no cache. By default the user's cache folder, unless PYGLASS_NO_CACHE is set. */
  readonly cache?: string | false;
  /** Parser threads beside this one. By default one for each other core, up to eight. */
  readonly workers?: number;
  /** Where the wasm files and parser-worker.js are; by default beside the running bundle. */
  readonly assets?: string;
}

const MAX_WORKERS = 8;

export async function createNodeEngine(options: NodeEngineOptions = {}): Promise<Engine> {
  const { wrapFiles = (files): FileSystem => files, assets = __dirname } = options;
  const workers = options.workers ?? Math.max(1, Math.min(MAX_WORKERS, availableParallelism() - 1));
  const cache = options.cache ?? (process.env.PYGLASS_NO_CACHE ? false : defaultCacheFolder());
  return new Engine({
    files: wrapFiles(new NodeFiles()),
    parser: await loadParser(assets),
    pool: workers > 0 ? new WorkerPool(join(assets, "parser-worker.js"), workers) : undefined,
    cache: cache === false ? undefined : new DiskCache(cache),
    graphs: cache === false ? undefined : new DiskGraphCache(cache),
    isShortOfMemory,
    defer: (task) => void setImmediate(task),
  });
}
