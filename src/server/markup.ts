/** Writes a hover as Markdown or as plain text. Whatever comes from the user's files stays text. */
import { plain } from "../base/words";
import { LINKED_COMMANDS, type Place } from "./protocol";

export interface Markup {
  readonly kind: "markdown" | "plaintext";
  text(text: string): string;
  strong(text: string): string;
  block(python: string): string;
  link(label: string, place: Place): string;
  /** Empty where the client has no such command. */
  command(label: string, command: string, argument: unknown): string;
  readonly rule: string;
}

export const PLAIN: Markup = {
  kind: "plaintext",
  text: (text) => text,
  strong: (text) => text,
  block: (python) => python,
  link: (label) => label,
  command: () => "",
  rule: "",
};

export function markdown(hasCommands: boolean): Markup {
  const command = (label: string, name: string, argument: unknown): string =>
    `[${escape(label)}](command:${name}?${encode(JSON.stringify([argument]))})`;
  return {
    kind: "markdown",
    text: escape,
    strong: (text) => `**${escape(text)}**`,
    block(python) {
      const fence = fenceFor(python);
      return `${fence}python\n${python}\n${fence}`;
    },
    link: (label, place) =>
      hasCommands
        ? command(label, LINKED_COMMANDS.open, place)
        : `[${escape(label)}](${place.uri.replace(/[()\s<>]/g, encode)}#L${place.range.start.line + 1})`,
    command: hasCommands ? command : PLAIN.command,
    rule: "---",
  };
}

/**
 * Only what could start markup or a link, since terminal editors show the backslashes. One line can start no block.
 * In a link's label VS Code unescapes brackets and parses again, so a parenthesis after one is escaped too.
 */
function escape(text: string): string {
  return plain(text.replace(/\s+/g, " "))
    .trim()
    .replace(
      /[\\`*[\]<>&|~$@]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=\])\(|(?<=www)\.|^[-+=#]|(?<=^\d+)[.)]/gi,
      "\\$&",
    );
}

function fenceFor(text: string): string {
  return "`".repeat((text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), 3));
}

/** VS Code decodes a command's arguments twice, so a `%` in them must be written as a JSON escape. */
function encode(text: string): string {
  return encodeURIComponent(text.replaceAll("%", "\\u0025")).replace(
    /[()]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
}
