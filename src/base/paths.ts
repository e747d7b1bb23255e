/** Operations on the engine's paths, which are absolute and use `/`. */

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The root is its own parent. */
export function parentOf(path: string): string {
  const slash = path.lastIndexOf("/");
  if (slash < 0) return path;
  return slash === 0 || (slash === 2 && path[1] === ":") ? path.slice(0, slash + 1) : path.slice(0, slash);
}

export function childOf(folder: string, name: string): string {
  return folder.endsWith("/") ? folder + name : `${folder}/${name}`;
}

export function isAbsolute(path: string): boolean {
  return /^(?:[A-Za-z]:)?\//.test(path);
}

/** Resolves `path` against `folder`, and removes `.` and `..`. */
export function resolvePath(folder: string, path: string): string {
  const whole = isAbsolute(path) ? path : childOf(folder, path);
  const root = /^(?:[A-Za-z]:)?\/{1,2}/.exec(whole)?.[0] ?? "";
  const parts: string[] = [];
  for (const part of whole.slice(root.length).split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "." && part !== "") parts.push(part);
  }
  return root + parts.join("/");
}

/** Whether `path` is `folder` or lies below it. */
export function isInside(path: string, folder: string): boolean {
  return (
    path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/" || folder.endsWith("/"))
  );
}

/** `path` from `folder` on, or all of it if it lies outside. */
export function relativeTo(path: string, folder: string): string {
  return isInside(path, folder) ? path.slice(folder.endsWith("/") ? folder.length : folder.length + 1) : path;
}

/** An order that does not depend on the locale. */
export function compareText(left: string, right: string): number {
  return left < right ? -1 : left > right ? 1 : 0;
}
