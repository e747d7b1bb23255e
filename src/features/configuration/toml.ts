import { parse, TomlError } from "smol-toml";
import { BadInput } from "../../base/errors";
import type { Json } from "../../base/extracts";

export class BadToml extends BadInput {
  /** `line` counts from zero. */
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

export function parseToml(text: string): Json {
  try {
    // Dates become their text, so that all is plain data.
    return JSON.parse(JSON.stringify(parse(text.replace(/\r(?!\n)/g, "\n")))) as Json;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new BadToml(
      `line ${error.line} is not valid TOML: ${error.message.split("\n")[0].replace("Invalid TOML document: ", "")}`,
      error.line - 1,
    );
  }
}
