// One scenario of run.mjs. It prints its rows as JSON.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Language, Parser } from "web-tree-sitter";

/** @import { Pyglass, SymbolInfo } from "../src/library" */
/** @typedef {{ label: string, milliseconds: number, peerMilliseconds?: number, megabytes?: number, isPerLine?: boolean }} Row */

const dist = join(import.meta.dirname, "../dist");
/** @type {typeof import("../src/library")} */
const { openModule, openWorkspace } = createRequire(import.meta.url)(join(dist, "library.js"));
const [scenario, folder, cache] = process.argv.slice(2);

const EDITS = 10_000;
const CALL_SITES = 10_000;
const QUESTIONS = 40;

const peak = () => process.resourceUsage().maxRSS / 1024;
/** @type {(times: number[], share: number) => number} */
const quantile = (times, share) =>
  times.toSorted((left, right) => left - right)[Math.floor((times.length - 1) * share)];

/** @param {() => unknown} action */
async function time(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

async function bareParser() {
  await Parser.init();
  const parser = new Parser().setLanguage(await Language.load(join(dist, "tree-sitter-python.wasm")));
  return (/** @type {string} */ text) => parser.parse(text)?.delete();
}

/** @param {string} label */
async function index(label) {
  const start = performance.now();
  const engine = await openWorkspace(folder, { cache });
  const milliseconds = performance.now() - start;
  await engine.dispose();
  return { rows: [{ label, milliseconds, megabytes: peak(), isPerLine: true }] };
}

/**
 * Functions and methods at even steps through the workspace.
 * @param {Pyglass} engine
 */
async function probes(engine) {
  const all = (await engine.find("*")).value.filter(
    ({ kind, name }) => (kind === "function" || kind === "method") && !name.startsWith("__"),
  );
  return Array.from({ length: QUESTIONS }, (_, at) => all[Math.floor((at * all.length) / QUESTIONS)]);
}

/** @type {Record<string, () => Promise<{ rows: Row[] }>>} */
const SCENARIOS = {
  async parse() {
    const parse = await bareParser();
    const paths = readdirSync(folder, { recursive: true, withFileTypes: true }).filter(
      (entry) => entry.isFile() && entry.name.endsWith(".py"),
    );
    let lines = 0;
    let milliseconds = 0;
    for (const entry of paths) {
      const text = readFileSync(join(entry.parentPath, entry.name), "utf8");
      lines += text.split("\n").length - 1;
      milliseconds += await time(() => parse(text));
    }
    return {
      files: paths.length,
      lines,
      rows: [{ label: "peer: tree-sitter alone, on one core", milliseconds, megabytes: peak(), isPerLine: true }],
    };
  },

  cold: () => index("index, empty cache"),
  warm: () => index("index, from the cache"),

  /** The peer is what an editor's text search does: read every file and look for the name. */
  async questions() {
    const engine = await openWorkspace(folder, { cache });
    const symbols = await probes(engine);
    const peerMilliseconds = await time(() =>
      engine.paths().filter((path) => readFileSync(path).includes(symbols[0].name)),
    );
    /** @type {Row[]} */
    const rows = [];
    /** @type {(label: string, question: (symbol: SymbolInfo) => unknown) => Promise<void>} */
    const ask = async (label, question) => {
      /** @type {number[]} */
      const times = [];
      for (const symbol of symbols) times.push(await time(() => question(symbol)));
      rows.push(
        ...Object.entries({ median: 0.5, p95: 0.95 }).map(([name, share]) => ({
          label: `${label}, ${name} (peer: text search)`,
          milliseconds: quantile(times, share),
          peerMilliseconds,
        })),
      );
    };
    rows.push({ label: "warm-up", milliseconds: await time(() => engine.warmUp()), megabytes: peak() });
    await ask("references", ({ path, nameRange }) => engine.references(path, nameRange.start));
    rows.push({
      label: "value flow",
      milliseconds: await time(() => engine.senders(symbols[0].id, { complete: true })),
      megabytes: peak(),
      isPerLine: true,
    });
    await ask("callers", ({ id }) => engine.senders(id));
    let edits = 0;
    await ask("edit + callers", ({ id, path }) => {
      engine.setOverlay(path, `${engine.text(path)}\nedited_${edits++} = 1\n`);
      return engine.senders(id);
    });
    await engine.dispose();
    const text = `def popular(): pass\n${"popular()\n".repeat(CALL_SITES)}`;
    const one = await openModule(text);
    const [{ id }] = (await one.find("popular")).value;
    const parse = await bareParser();
    rows.push({
      label: "10,000 callers (peer: parsing their file)",
      milliseconds: await time(() => one.senders(id)),
      peerMilliseconds: await time(() => parse(text)),
    });
    await one.dispose();
    return { rows };
  },

  async calls() {
    const report = "process.on('exit', () => process.stderr.write(`\\n${process.resourceUsage().maxRSS}`))";
    const args = [
      "--import",
      `data:text/javascript,${encodeURIComponent(report)}`,
      join(dist, "cli.js"),
      "calls",
      folder,
      "--json",
      "--no-cache",
    ];
    const start = performance.now();
    const done = spawnSync(process.execPath, args, { stdio: ["ignore", "ignore", "pipe"], encoding: "utf8" });
    const milliseconds = performance.now() - start;
    if (done.status !== 0) throw new Error(done.stderr);
    return {
      rows: [
        {
          label: "pyglass calls, no cache",
          milliseconds,
          megabytes: Number(done.stderr.split("\n").pop()) / 1024,
          isPerLine: true,
        },
      ],
    };
  },

  /** Here the memory is what is resident after a collection, wasm included. */
  async edits() {
    const engine = await openWorkspace(folder, { cache });
    const functions = (await probes(engine))
      .filter(({ kind }) => kind === "function")
      .sort((left, right) => statSync(left.path).size - statSync(right.path).size);
    const { path, name, nameRange } = functions[functions.length >> 1];
    const text = engine.text(path) ?? "";
    const parse = await bareParser();
    const parses = [];
    for (let round = 0; round < 50; round++) parses.push(await time(() => parse(text)));
    const rows = [];
    for (let times = [], edit = 1; edit <= EDITS; edit++) {
      times.push(
        await time(() => {
          engine.setOverlay(path, `${text}\n${name}(${edit})\n`);
          return engine.references(path, nameRange.start);
        }),
      );
      if (edit !== EDITS / 10 && edit !== EDITS / 2 && edit !== EDITS) continue;
      globalThis.gc?.();
      const label = `edit + references, to no. ${edit} (peer: parse)`;
      rows.push({
        label,
        milliseconds: quantile(times.splice(0), 0.5),
        peerMilliseconds: quantile(parses, 0.5),
        megabytes: process.memoryUsage.rss() / 2 ** 20,
      });
    }
    await engine.dispose();
    return { rows };
  },
};

console.log(JSON.stringify(await SCENARIOS[scenario]()));
