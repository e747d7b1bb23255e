/** Sends each question to the engine that it is about. */
import type { Engine } from "./session";

/**
 * Stands for all engines. A call that names a file, a definition or a location in an archive goes to that archive's
 * engine. Every other call, such as a search by name or the list of modules, goes to the workspace's.
 */
export function routed(workspace: Engine, archiveEngineAt: (path: string) => Engine | undefined): Engine {
  const engineFor = (args: readonly unknown[]): Engine => {
    // A definition's id starts with its path.
    const paths = args
      .flat()
      .map((arg) => (typeof arg === "string" ? arg : (arg as { path?: string } | undefined)?.path));
    return paths.map((path) => (path ? archiveEngineAt(path) : undefined)).find(Boolean) ?? workspace;
  };
  const route = <Part extends object>(partOf: (engine: Engine) => Part, own: Partial<Part> = {}): Part =>
    new Proxy(partOf(workspace), {
      get(target, name) {
        if (Object.hasOwn(own, name)) return Reflect.get(own, name);
        const member: unknown = Reflect.get(target, name);
        if (typeof member !== "function") return member;
        return (...args: unknown[]): unknown => member.apply(partOf(engineFor(args)), args);
      },
    });
  return route((engine) => engine, {
    safety: route(({ safety }) => safety),
    packages: route(({ packages }) => packages),
    application: route(({ application }) => application),
  });
}
