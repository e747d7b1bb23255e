/** Which versions and platforms have a module of the standard library, by the "What's New" and "Availability" notes. */
import { FUTURE_VERSION, isAtLeast, type Target, type Version } from "../base/target";
import { isPython2Module, STANDARD_MODULES, words } from "./python";

function byName(groups: Readonly<Record<Version, string>>): ReadonlyMap<string, Version> {
  return new Map(
    Object.entries(groups).flatMap(([version, names]) => [...words(names)].map((name) => [name, Number(version)])),
  );
}

const ADDED = byName({
  300: "builtins configparser copyreg html http queue reprlib socketserver tkinter winreg xmlrpc",
  302: "concurrent",
  303: "faulthandler ipaddress lzma venv",
  304: "asyncio enum pathlib selectors statistics tracemalloc",
  305: "typing zipapp",
  306: "secrets",
  307: "contextvars dataclasses",
  309: "graphlib zoneinfo",
  311: "tomllib",
  314: "annotationlib compression",
  315: "profiling",
});
const REMOVED = byName({
  312: "asynchat asyncore distutils imp smtpd",
  313: `aifc audioop cgi cgitb chunk crypt imghdr lib2to3 mailcap msilib nis nntplib ossaudiodev pipes sndhdr spwd sunau
    telnetlib uu xdrlib`,
  315: "sre_compile sre_constants sre_parse",
});
const ONLY_ON_WINDOWS = words("_overlapped _winapi _wmi msilib msvcrt nt winreg winsound");
const NOT_ON_WINDOWS = words("crypt fcntl grp nis posix pty pwd resource spwd syslog termios tty");
/** A build or a distribution may leave these out. */
const OPTIONAL = words("bz2 ctypes curses dbm ensurepip idlelib lzma readline sqlite3 ssl tkinter turtle zlib");

/** The version that no longer has a module. */
export function removedIn(topName: string): Version | undefined {
  return isPython2Module(topName) ? 300 : REMOVED.get(topName);
}

/** Whether every version of the target has dropped a module. */
export function isRemoved(topName: string, target: Target): boolean {
  const version = removedIn(topName);
  return version !== undefined && isAtLeast(target, version) === true;
}

/** Whether the target's Python comes with a standard module. Undefined if that is not decided. */
export function comesWith(topName: string, target: Target): boolean | undefined {
  const [added, removed] = [ADDED.get(topName), removedIn(topName)];
  const isWindows = target.platform && target.platform === "win32";
  const not = (answer: boolean | undefined): boolean | undefined => (answer === undefined ? undefined : !answer);
  const answers = [
    added === undefined || isAtLeast(target, added),
    removed === undefined || not(isAtLeast(target, removed)),
    ONLY_ON_WINDOWS.has(topName) ? isWindows : !NOT_ON_WINDOWS.has(topName) || not(isWindows),
  ];
  if (answers.includes(false)) return false;
  const isOptional = OPTIONAL.has(topName) || /^_(?!_)/.test(topName);
  return answers.includes(undefined) || isOptional ? undefined : true;
}

/** The standard modules that every Python 3 of today has, on every platform. */
export function usualStandardModules(): string[] {
  return [...STANDARD_MODULES].filter((name) => comesWith(name, { python: [308, FUTURE_VERSION] }));
}

/** The module that a dotted name stands for without being a file, in the standard library at `folder`. */
export function standardAlias(dotted: string, folder: string): string | undefined {
  if (dotted === "os.path") return folder.endsWith("/Lib") ? "ntpath" : "posixpath";
  return dotted === "collections.abc" ? "_collections_abc" : undefined;
}

export const STANDARD_ALIASES = ["os.path", "collections.abc"];
