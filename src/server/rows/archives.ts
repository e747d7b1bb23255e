/** What someone who vets an archive asks first: what in it runs by itself, and what cannot be read. */
import { baseName, relativeTo } from "../../base/paths";
import { TOP_OF_FILE } from "../../base/positions";
import { count, describeUnread, shorten } from "../../base/words";
import { PATH_FILE_CODE } from "../../host/environment";
import { actingStatementsSoFar } from "../details";
import type { Row } from "../protocol";
import type { Session } from "../session";
import type { OpenArchive } from "../archives";
import { actingRow, categoriesOf, type Listing, SEVERITY_ICONS, skippedRow } from "./common";

/** Where an installer puts a `.pth` file beside the packages. */
const PATH_FILE = /^([^/]+\.data\/(pure|plat)lib\/)?[^/]+\.pth$/;

export function archiveRows(session: Session, archive: OpenArchive): Listing["rows"] {
  const { root, refused, engine, staleBecause } = archive;
  const skipped = engine.status().skipped.map(({ path, reason }) => ({ path: relativeTo(path, root), reason }));
  const ignored = engine
    .ignored()
    .map(({ path }) => ({ path: relativeTo(path, root), reason: "an environment, or a tool's folder" }));
  const members = filesBelow(session, root);
  const compiled = members
    .filter((path) => /\.(so|pyd|pyc)$/.test(path))
    .map((path): Row => ({ key: path, label: relativeTo(path, root), icon: "file-binary" }));
  const setup = `${root}/setup.py`;
  return [
    ...(staleBecause
      ? [{ key: "stale", label: "This is an earlier copy", description: staleBecause, ...SEVERITY_ICONS.warning }]
      : []),
    ...members.filter((path) => PATH_FILE.test(relativeTo(path, root))).flatMap((path) => startUpRows(session, path)),
    ...(members.includes(setup) ? [installRow(session, setup)] : []),
    () => importRow(session, archive, refused.length + skipped.length + compiled.length),
    ...(compiled.length > 0
      ? [
          {
            key: "compiled",
            label: "Compiled",
            description: `${count(compiled.length, "file")} that cannot be read`,
            icon: "file-binary",
            children: compiled,
          },
        ]
      : []),
    ...(refused.length > 0 ? [skippedRow("Refused", refused)] : []),
    ...(skipped.length > 0 ? [skippedRow("Skipped", skipped)] : []),
    ...(ignored.length > 0
      ? [{ ...skippedRow("Ignored", ignored), description: count(ignored.length, "folder") }]
      : []),
  ];
}

/** `site` runs the lines of a `.pth` file that start with `import`. */
function startUpRows({ workspace, documents }: Session, path: string): Row[] {
  const lines = new TextDecoder().decode(workspace.filesAt(path).read(path)).split(/\r\n?|\n/);
  const children = lines.flatMap((text, line): Row[] => {
    const start = { line, character: 0 };
    return PATH_FILE_CODE.test(text)
      ? [
          {
            key: text,
            label: shorten(text, 200),
            icon: "code",
            place: documents.place({ path, range: { start, end: start } }),
          },
        ]
      : [];
  });
  return children.length > 0
    ? [
        {
          key: `start ${path}`,
          label: "Runs whenever Python starts",
          description: baseName(path),
          ...SEVERITY_ICONS.warning,
          children,
        },
      ]
    : [];
}

function installRow({ documents }: Session, path: string): Row {
  return {
    key: "install",
    label: "Runs on install",
    description: "setup.py",
    icon: "tools",
    place: documents.place({ path, range: TOP_OF_FILE }),
    children: { kind: "trace", path },
  };
}

function importRow(session: Session, { engine }: OpenArchive, unreadable: number): Row {
  const { phase, skipped, ignored } = engine.status();
  const isSkipped = new Set(skipped.map(({ path }) => path));
  // Asking sooner would parse every module on this thread, beside the workers that are at it.
  const isIndexed = phase !== "indexing";
  const modules = engine
    .modules()
    .filter(({ path }) => !isSkipped.has(path))
    .map((module) => ({ module, statements: isIndexed ? actingStatementsSoFar(session, module.path) : undefined }));
  const children = modules.flatMap(({ module: { name, path }, statements }): Row[] =>
    statements?.length
      ? [
          {
            ...actingRow(session, statements),
            key: path,
            label: name,
            description: categoriesOf(statements),
            expanded: false,
          },
        ]
      : [],
  );
  const isDone = modules.every(({ statements }) => statements);
  const found =
    children.length > 0
      ? `${children.length} of ${count(modules.length, "module")}`
      : `no warning in ${count(modules.length, "module")}`;
  const unread = describeUnread(unreadable, ignored);
  return {
    key: "acting",
    label: "Runs on import",
    description: isDone ? found + (unread && ` (${unread})`) : "looking…",
    ...(children.length > 0 ? { ...SEVERITY_ICONS.warning, children } : { icon: "info" }),
  };
}

function filesBelow(session: Session, folder: string): string[] {
  const [folders, files]: string[][] = [[folder], []];
  for (const each of folders)
    for (const { name, kind } of session.workspace.filesAt(each).list(each))
      (kind === "folder" ? folders : files).push(`${each}/${name}`);
  return files.sort();
}
