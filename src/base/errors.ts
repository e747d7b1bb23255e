/** Input that cannot be read. The message is the cause, in words for the user, without the file's name. */
export class BadInput extends Error {
  override readonly name = "BadInput";
}

export function describeError(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
