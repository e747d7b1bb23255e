import type { FactsCache, FileSystem, GraphCache } from "../base/files";
import type { PythonParser } from "../syntax/parser";

/** What the engine needs of the platform. */
export interface Host {
  readonly files: FileSystem;
  /** For this thread. */
  readonly parser: PythonParser;
  readonly pool?: ParserPool;
  readonly cache?: FactsCache;
  /** It needs `cache` too. */
  readonly graphs?: GraphCache;
  /** Whether work that can be left undone should be, so that the process survives. */
  readonly isShortOfMemory?: () => boolean;
  /** Calls `task` once waiting messages have been read. `setTimeout` is the default. */
  readonly defer?: (task: () => void) => void;
}

/** Parsers on other threads. */
export interface ParserPool {
  /** Its number of threads. */
  readonly size: number;
  /** The packed facts, or an Error that says why there are none. It rejects only if the pool itself cannot work. */
  lower(text: string): Promise<Uint8Array | Error>;
  /** Frees the threads. They start again when they are needed. */
  rest(): Promise<void>;
}
