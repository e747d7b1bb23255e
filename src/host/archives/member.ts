/** One entry of a zip or a tar, as the archive describes it. */
export interface Member {
  readonly name: string;
  readonly kind: "file" | "folder" | "link" | "other";
  readonly size: number;
  /** Never more than `size` bytes. Throws `BadInput` if the member is damaged. */
  read(): Uint8Array | Promise<Uint8Array>;
}
