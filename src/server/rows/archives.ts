/** What someone who vets an archive asks first: what in it runs by itself, and what cannot be read. */
import { baseName, isInside, relativeTo } from "../../base/paths";
import { TOP_OF_FILE } from "../../base/positions";
import { count, shorten } from "../../base/words";
import { actingStatementsSoFar } from "../details";
import type { Row } from "../protocol";
import type { Session } from "../session";
import type { OpenArchive } from "../workspace";
import { actingRow, categoriesOf, type Listing, SEVERITY_ICONS, skippedRow } from "./common";

/** Where an installer puts a `.pth` file beside the packages. */
const PATH_FILE = /^([^/]+\.data\/(pure|plat)lib\/)?[^/]+\.pth$/;

export function archiveRows(session: Session, { root, refused }: OpenArchive): Listing["rows"] {
  const members = filesBelow(session, root);
  const compiled = members
    .filter((path) => /\.(so|pyd)$/.test(path))
    .map((path): Row => ({ key: path, label: relativeTo(path, root), icon: "file-binary" }));
  const setup = `${root}/setup.py`;
  return [
    ...members.filter((path) => PATH_FILE.test(relativeTo(path, root))).flatMap((path) => startUpRows(session, path)),
    ...(members.includes(setup) ? [installRow(session, setup)] : []),
    () => importRow(session, root),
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
  ];
}

/** `site` runs the lines of a `.pth` file that start with `import`. */
function startUpRows({ workspace, documents }: Session, path: string): Row[] {
  const lines = new TextDecoder().decode(workspace.files.read(path)).split(/\r\n?|\n/);
  const children = lines.flatMap((text, line): Row[] => {
    const start = { line, character: 0 };
    return /^import[ \t]/.test(text)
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

function importRow(session: Session, root: string): Row {
  const { engine } = session;
  // Asking sooner would parse every module on this thread, beside the workers that are at it.
  const isIndexed = engine.status().phase !== "indexing";
  const modules = engine
    .modules()
    .filter(({ path }) => isInside(path, root))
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
  return {
    key: "acting",
    label: "Runs on import",
    description: isDone ? found : "looking…",
    ...(children.length > 0 ? { ...SEVERITY_ICONS.warning, children } : { icon: "info" }),
  };
}

function filesBelow(session: Session, folder: string): string[] {
  const [folders, files]: string[][] = [[folder], []];
  for (const each of folders)
    for (const { name, kind } of session.workspace.files.list(each))
      (kind === "folder" ? folders : files).push(`${each}/${name}`);
  return files.sort();
}
