/** The Modules tree: folders, packages, modules and their definitions. */
import type { Definition, ModuleInfo, SymbolId } from "../../base/answers";
import { baseName, isInside, parentOf, relativeTo } from "../../base/paths";
import { type Position, TOP_OF_FILE } from "../../base/positions";
import { count, shorten } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import { listPackage } from "../../host/importable";
import { isNotebook } from "../../host/notebooks";
import { actingStatements, describeDefinition, purityOf } from "../details";
import { definitionsAround } from "../navigation";
import type { Row } from "../protocol";
import { INIT, isFunction, moduleSubject, type Session } from "../session";
import { countOthers, sortSenders } from "../words";
import { archiveRows } from "./archives";
import { actingRow, ICONS, type Listing, note, SEVERITY_ICONS, skippedRow, symbolRow } from "./common";

const PACKAGING_FILES = ["setup.py", "setup.cfg", "pyproject.toml"];

export function workspaceRows(session: Session): Listing {
  const { engine, workspace } = session;
  const { folders, archives, libraries, skipped } = workspace;
  const rootRow = (root: string): Row => ({
    key: root,
    label: baseName(root),
    tooltip: root,
    folder: editableFolder(session, root),
    children: { kind: "folder", path: root, root },
  });
  const loose = engine.modules().filter(({ path }) => !workspace.rootOf(path) && !isLibrary(session, path));
  return {
    partial: engine.status().phase === "indexing" || workspace.loading,
    rows: [
      // What was opened on purpose comes first: revealed at the end of a long list, it would show nothing but its name.
      ...archives.all.map(({ uri, path, root, staleBecause }) => ({
        ...rootRow(root),
        label: baseName(path),
        description: staleBecause ? "archive, out of date" : "archive",
        icon: "file-zip",
        expanded: true,
        closes: uri,
        isArchive: true,
      })),
      ...libraries.map((path) => () => ({
        ...libraryRow(session, path),
        label: dottedName(session, path),
        description: "library",
        icon: "library",
        expanded: true,
        closes: path,
      })),
      ...(folders.length === 1
        ? folderRows(session, folders[0], folders[0]).rows
        : folders.map((root) => ({ ...rootRow(root), icon: "root-folder", expanded: true }))),
      ...loose.map((module) => () => moduleRow(session, module)),
      ...(skipped.length > 0
        ? [
            skippedRow(
              "Skipped",
              skipped.map(({ path, reason }) => ({ path: workspace.describe(path), reason })),
            ),
          ]
        : []),
    ],
  };
}

export function folderRows(session: Session, folder: string, root: string): Listing {
  const { workspace } = session;
  const folders = new Map<string, ModuleInfo | undefined>();
  const files: ModuleInfo[] = [];
  const nested = workspace.roots.filter((other) => other !== root && isInside(other, root));
  for (const module of workspace.engineAt(folder).modules()) {
    const { path } = module;
    if (!isInside(path, folder) || nested.some((other) => isInside(path, other))) continue;
    const end = path.indexOf("/", folder.length + 1);
    if (end < 0) files.push(module);
    else if (INIT.test(path) && parentOf(path).length === end) folders.set(path.slice(0, end), module);
    else if (!folders.has(path.slice(0, end))) folders.set(path.slice(0, end), undefined);
  }
  const archive = workspace.archives.all.find((each) => each.root === folder);
  const isProject = archive !== undefined || PACKAGING_FILES.some((name) => workspace.files.stat(`${folder}/${name}`));
  return {
    rows: [
      ...(archive ? archiveRows(session, archive) : []),
      ...[...folders]
        .sort(([a], [b]) => byName(a, b))
        .map(([path, init]) => () => ({
          ...packageRow(session, path, init, { kind: "folder", path, root }),
          folder: editableFolder(session, path),
        })),
      ...files.sort((a, b) => byName(a.path, b.path)).map((module) => () => moduleRow(session, module)),
      ...(isProject
        ? [
            {
              key: "metadata",
              label: "Package metadata",
              icon: "tag",
              children: { kind: "metadata", path: folder },
            } as const,
          ]
        : []),
    ],
  };
}

/** What is in an installed package, which is not indexed but read on demand. */
export function libraryRows(session: Session, folder: string): Listing {
  return {
    rows: listPackage(session.workspace.files, folder).map(({ name, path, source, isPackage }) => (): Row => {
      if (source === "none" && !isPackage)
        return { key: path, label: name, description: "compiled, no source", icon: "file-binary" };
      const row = isPackage
        ? libraryRow(session, path)
        : moduleRow(session, { id: path, path, name: dottedName(session, path) });
      return source === "stub" ? { ...row, description: "compiled, no source: its stub" } : row;
    }),
  };
}

export async function moduleRows(session: Session, path: string): Promise<Listing> {
  const outline = session.engine.outline(path);
  const skipped = session.workspace.archives.at(path)?.engine.status().skipped ?? session.workspace.skipped;
  const unread = skipped.find((file) => file.path === path);
  if (!outline || unread) return { rows: [note("This file cannot be read", unread?.reason)] };
  const acting = await session.background.build(() => actingStatements(session, path), 80);
  const hidden = outline.hiddenNames.map((cause): Row => ({
    key: "hidden",
    label: "May define other names",
    description: cause.reason,
    icon: "question",
    place: session.documents.place(cause),
  }));
  const rows = [
    ...(acting.value.length > 0 ? [actingRow(session, acting.value)] : []),
    ...hidden,
    ...outline.definitions.map((definition) => () => definitionRow(session, definition, true)),
  ];
  return { rows: rows.length > 0 ? rows : [note("No definitions")], partial: acting.partial };
}

/** A class's members; and under a class or a function, its implementors, call sites and calls. */
export async function definitionRows(session: Session, id: SymbolId, options: AskOptions): Promise<Listing> {
  const { engine } = session;
  const definition = engine.definition(id);
  if (!definition) return { rows: [] };
  const members = definition.children.map((child) => () => definitionRow(session, child, false));
  const counted = (row: Row, describe: () => Promise<string>) => (): Row => ({
    ...row,
    description: session.background.peek(`${row.key} ${id}`, describe),
  });
  const implementors = counted(
    {
      key: "section:implementors",
      label: "Implementors",
      icon: "type-hierarchy-sub",
      children: { kind: "implementors", id },
    },
    async () => {
      const { value } = await engine.implementors(id);
      const byName = value.filter(({ tier }) => tier === "by-name").length;
      return `${value.length - byName}${byName > 0 ? ` + ${count(byName, "by name", "by name")}` : ""}`;
    },
  );
  const senders = counted(
    { key: "section:senders", label: "Call sites", icon: "call-incoming", children: { kind: "senders", id } },
    async () => {
      const { value, partial, truncated } = await engine.senders(id);
      const extent = partial ? " so far" : truncated ? ", maybe more" : "";
      const sorted = sortSenders(value);
      return [sorted.calls.length.toLocaleString("en"), ...countOthers(sorted)].join(" + ") + extent;
    },
  );
  if (!isFunction(definition)) return { rows: [...members, implementors, senders] };
  const calls = (await engine.callees(id, options)).value.length;
  return {
    rows: [
      implementors,
      senders,
      {
        key: "section:callees",
        label: "Calls",
        description: String(calls),
        icon: "call-outgoing",
        children: calls > 0 ? { kind: "callees", id } : undefined,
      },
      ...members,
    ],
  };
}

/** Follows the keys that the rows above are given. */
export function keysTo(session: Session, path: string, position: Position): string[] {
  const { workspace } = session;
  const library = workspace.libraries
    .map((each) => (INIT.test(each) ? parentOf(each) : each))
    .find((each) => isInside(path, each));
  const root = library ?? workspace.rootOf(path) ?? path;
  const keys = workspace.folders.length === 1 && root === workspace.folders[0] ? [] : [root];
  let folder = root;
  if (root !== path) for (const name of relativeTo(path, root).split("/")) keys.push((folder = `${folder}/${name}`));
  return [...keys, ...definitionsAround(session, path, position).map(({ id }) => id)];
}

function isLibrary({ workspace }: Session, path: string): boolean {
  return workspace.libraries.some((library) => isInside(path, INIT.test(library) ? parentOf(library) : library));
}

/** `path` is a module's file, or a package's `__init__`, or a namespace package's folder. */
function libraryRow(session: Session, path: string): Row {
  const module = /\.pyi?$/.test(path) ? { id: path, path, name: dottedName(session, path) } : undefined;
  if (module && !INIT.test(path)) return moduleRow(session, module);
  const folder = module ? parentOf(path) : path;
  return packageRow(session, folder, module, { kind: "library", path: folder });
}

function dottedName({ workspace }: Session, path: string): string {
  return workspace
    .describe(path)
    .replace(/(\/__init__)?\.pyi?$/, "")
    .replaceAll("/", ".");
}

function packageRow(session: Session, path: string, init: ModuleInfo | undefined, children: Row["children"]): Row {
  const row = { key: path, label: baseName(path), tooltip: session.workspace.describe(path), children };
  if (!init) return { ...row, icon: "symbol-folder" };
  const { description, color, subject } = moduleRow(session, init);
  return { ...row, description, color, subject, icon: "package" };
}

function editableFolder({ uris }: Session, path: string): string | undefined {
  return uris.archives.some((archive) => isInside(path, archive)) ? undefined : uris.toUri(path);
}

function moduleRow(session: Session, module: ModuleInfo): Row {
  const { path } = module;
  const acting = actingStatements(session, path).length;
  return {
    key: path,
    label: baseName(path),
    tooltip:
      session.workspace.describe(path) +
      (acting > 0 ? `\n${count(acting, "statement acts", "statements act")} on import` : ""),
    icon: isNotebook(path) ? "notebook" : ICONS.module,
    ...(acting > 0 && { ...SEVERITY_ICONS.warning, description: "acts on import" }),
    place: session.documents.place({ path, range: TOP_OF_FILE }),
    subject: moduleSubject(module),
    children: { kind: "module", path },
  };
}

function definitionRow(session: Session, definition: Definition, topLevel: boolean): Row {
  const purity = purityOf(session, definition);
  const { id, name, qualifiedName, signature, docstring, kind } = definition;
  return {
    ...symbolRow(session, definition),
    label: name,
    description: describeDefinition(session, definition, topLevel),
    tooltip: [
      qualifiedName + shorten(signature, 400),
      docstring && shorten(docstring, 300),
      purity && purity.kind !== "pure" && `${purity.kind === "impure" ? "Impure" : "Purity unknown"}: ${purity.reason}`,
    ]
      .filter(Boolean)
      .join("\n\n"),
    children: kind === "variable" ? undefined : { kind: "definition", id },
  };
}

let collator: Intl.Collator | undefined;

/** `__init__.py` first, then as the Explorer sorts: whatever the case, and 2 before 10. */
function byName(a: string, b: string): number {
  collator ??= new Intl.Collator("en", { numeric: true });
  return Number(INIT.test(b)) - Number(INIT.test(a)) || collator.compare(a, b);
}
