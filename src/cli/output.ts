import { once } from "node:events";
import { fstatSync, writeFileSync } from "node:fs";
import type { IndexStatus } from "../base/answers";
import { count, plain } from "../base/words";

export const enum ExitStatus {
  Done = 0,
  Findings = 1,
  BadUsage = 2,
  /** A fault of ours. */
  Failure = 3,
}

/** Ends the command with status 2 and this message. */
export class UsageError extends Error {}

export { plain };

/** Code or a diff: exact for a file or a pipe, and made safe for a terminal. */
export function plainLines(text: string): string {
  return process.stdout.isTTY
    ? text.replace(/[^\t\n]+?(?=\t|\r?\n|$)/g, (part) => (part === "\r" ? part : plain(part)))
    : text;
}

const hasColour = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
const styled =
  (code: number) =>
  (text: string): string =>
    hasColour ? `\x1b[${code}m${text}\x1b[0m` : text;

export const style = {
  bold: styled(1),
  dim: styled(2),
  red: styled(31),
  green: styled(32),
  yellow: styled(33),
  cyan: styled(36),
};

let isProgressShown = false;

/** One line on a terminal's standard error, which the next output wipes. */
export function showProgress({ phase, indexed, files }: IndexStatus): void {
  if (!process.stderr.isTTY) return;
  if (phase === "ready") return clearProgress();
  process.stderr.write(
    `\r\x1b[K${phase === "indexing" ? `Reading ${indexed} of ${count(files, "file")}…` : "Following values…"}`,
  );
  isProgressShown = true;
}

export function clearProgress(): void {
  if (isProgressShown) process.stderr.write("\r\x1b[K");
  isProgressShown = false;
}

let needsReader = true;
let isOutputLost = false;

/** For a command that writes files: it goes on to its end, whatever becomes of its output. */
export function outliveReader(): void {
  needsReader = false;
}

export function watchOutput(): void {
  process.stdout.on("error", loseOutput);
  // There is nowhere left to say so.
  process.stderr.on("error", () => {});
}

function loseOutput(error: NodeJS.ErrnoException): void {
  // A reader that has had enough, such as `head`, is no error.
  if (!isOutputLost && error.code !== "EPIPE") fail(`the output cannot be written: ${error.message}`);
  isOutputLost = true;
  if (needsReader) process.exit();
}

/** Waits for a slow reader, so that a long output does not pile up in memory. */
export async function write(text: string | Uint8Array): Promise<void> {
  clearProgress();
  if (isOutputLost) return;
  try {
    // Node's stream does not notice when a full disk takes only a part.
    if (fstatSync(process.stdout.fd).isFile()) writeFileSync(process.stdout.fd, text);
    else if (!process.stdout.write(text)) await once(process.stdout, "drain");
  } catch (error) {
    loseOutput(error as NodeJS.ErrnoException);
  }
}

export function writeLines(lines: readonly string[]): Promise<void> {
  return write(lines.map((line) => `${line}\n`).join(""));
}

export function warn(message: string): void {
  clearProgress();
  process.stderr.write(`pyglass: ${plain(message)}\n`);
}

/** Names a part of the job that was not done. The rest goes on, and the command ends with status 2. */
export function fail(message: string): void {
  warn(message);
  process.exitCode = ExitStatus.BadUsage;
}

/** JSON leaves the C1 controls as they are, and some terminals obey them. */
export function toJson(value: unknown): string {
  return JSON.stringify(value).replace(/[\x7f-\x9f]/g, plain);
}

export function writeJson(value: unknown): Promise<void> {
  return write(`${toJson(value)}\n`);
}

/** Writes `{...head, key: [...], ...tail()}` a batch at a time, since the whole may be more than a string can hold. */
export async function writeJsonList(
  head: object,
  key: string,
  batches: AsyncIterable<readonly unknown[]>,
  tail: () => object,
): Promise<void> {
  let separator = "";
  await write(toJson({ ...head, [key]: [] }).slice(0, -2));
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    await write(separator + toJson(batch).slice(1, -1));
    separator = ",";
  }
  await write(`],${toJson(tail()).slice(1)}\n`);
}
