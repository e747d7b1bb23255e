/** Maps the client's URIs to the engine's paths, and back. */
import { URI } from "vscode-uri";
import { isInside } from "../base/paths";
import { ARCHIVE_SCHEME } from "./protocol";

/** What is not on the disk stands under this folder, as `/@/SCHEME/@AUTHORITY/PATH`. */
const ELSEWHERE = "/@/";

export class Uris {
  /** The paths of the archives that are mounted as folders. */
  archives: readonly string[] = [];
  /** Those on the search paths. */
  wheels: readonly string[] = [];
  private readonly known = new Map<string, string>();

  constructor(private readonly hasDisk: boolean) {}

  toPath(text: string): string {
    const uri = URI.parse(text);
    const path = uri.path.replace(/(.)\/+$/, "$1");
    // A host's name has no case, and a URI is always written with it in lower case.
    if (uri.scheme === ARCHIVE_SCHEME || (uri.scheme === "file" && this.hasDisk))
      return uri.authority ? `//${uri.authority.toLowerCase()}${path}` : withoutSlashBeforeDrive(path);
    return `${ELSEWHERE}${uri.scheme}/@${uri.authority}${path.startsWith("/") ? path.replace(/\/$/, "") : `@/${path}`}`;
  }

  toUri(path: string): string {
    let uri = this.known.get(path);
    if (uri === undefined) this.known.set(path, (uri = this.build(path).toString()));
    return uri;
  }

  /** Answers name an open document as the client spelled it. */
  remember(uri: string): string {
    const path = this.toPath(uri);
    this.known.set(path, uri);
    return path;
  }

  isOnDisk(path: string): boolean {
    return !path.startsWith(ELSEWHERE);
  }

  isInArchive(path: string): boolean {
    return [...this.archives, ...this.wheels].some((archive) => path !== archive && isInside(path, archive));
  }

  private build(path: string): URI {
    if (this.isInArchive(path)) return URI.file(path).with({ scheme: ARCHIVE_SCHEME });
    if (this.isOnDisk(path)) return URI.file(path);
    const [scheme, marked, ...rest] = path.slice(ELSEWHERE.length).split("/");
    // A second `@` marks a path that had no leading slash, as in `untitled:Untitled-1`.
    if (marked === "@@") return URI.from({ scheme, path: rest.join("/") });
    return URI.from({ scheme, authority: marked.slice(1), path: `/${rest.join("/")}` });
  }
}

function withoutSlashBeforeDrive(path: string): string {
  return path.replace(/^\/([a-z]):/i, (_, drive: string) => `${drive.toLowerCase()}:`);
}
