/** `try` and `with`: which handlers run, and under which conditions. */
import type { Work } from "../base/work";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { isStandardModule } from "../knowledge/python";
import { type Condition, written } from "./conditions";
import { catches, catchesAny, Raised } from "./raised";
import type { ImportSystem } from "./system";
import { Exit, type Walker } from "./walker";

const IMPORT_ERRORS = /^(?:ImportError|ModuleNotFoundError)$/;

/** How a guarded block has ended. */
interface Attempt {
  /** Absent if it has raised. */
  readonly exit?: Exit;
  readonly raised?: Raised;
  /** What must hold for its imports to succeed. */
  readonly needs: readonly Condition[];
  /** Whether it got as far as it did without any condition. */
  readonly isSure: boolean;
}

export class Handlers {
  /** The exception of the handler that is running. */
  handled: Raised | undefined;

  constructor(
    private readonly system: ImportSystem,
    private readonly walker: Walker,
  ) {}

  *attempt(node: Node): Work<Exit> {
    const { facts } = this.walker.file;
    const last = facts.lastChild(node);
    if (facts.kind(last) !== Kind.Finally) return yield* this.withHandlers(node);
    const depth = this.system.conditions.length;
    let exit: Exit;
    try {
      exit = yield* this.withHandlers(node);
    } catch (error) {
      if (error instanceof Raised) yield* this.walker.block(facts.firstChild(last));
      throw error;
    }
    const rest = this.system.conditions.splice(depth);
    exit = (yield* this.walker.block(facts.firstChild(last))) || exit;
    this.system.conditions.push(...rest);
    return exit;
  }

  /** `suppress` is a handler. Another manager may swallow an exception too, unless it is the standard library's. */
  *manage(node: Node): Work<Exit> {
    const { system, walker } = this;
    const { file } = walker;
    const { facts } = file;
    const items = facts.children(node).slice(0, -1);
    for (const item of items) yield* walker.evaluate(item);
    const calls = items.map((item) => facts.operand(item));
    const nameOf = (call: Node): string | undefined => {
      const [only, ...others] = facts.kind(call) === Kind.Call ? system.names.resolve(file, facts.callee(call)) : [];
      return only?.kind === "library" && !others.length ? only.name : undefined;
    };
    const block = facts.lastChild(node);
    if (
      calls.every((call) =>
        /^(?:builtins\.open|warnings\.|tempfile\.|contextlib\.(?:redirect|chdir))/.test(nameOf(call) ?? ""),
      )
    )
      return yield* walker.block(block);
    const types = calls
      .filter((call) => nameOf(call) === "contextlib.suppress")
      .flatMap((call) => facts.children(call).slice(1));
    const isSuppress = types.length > 0;
    const { exit, raised } = yield* this.guarded(block, isSuppress && this.takesImportErrors(types));
    if (raised && isSuppress && catchesAny(system.names, file, types, raised.exception) === false) this.passOn(raised);
    return exit ?? Exit.FallsThrough;
  }

  /** Runs a block whose exceptions are not to be trusted. */
  *quietly(block: Node): Work<void> {
    yield* this.system.surely(() => this.guarded(block, false));
  }

  private *withHandlers(node: Node): Work<Exit> {
    const { system, walker } = this;
    const { file } = walker;
    const { facts } = file;
    const [block, ...clauses] = facts.children(node);
    const handlers = clauses.filter((clause) => facts.kind(clause) === Kind.Handler);
    if (handlers.length === 0) return yield* walker.block(block);
    const otherwise = clauses.find((clause) => facts.kind(clause) === Kind.Else);
    const types = handlers.map((handler) => facts.test(handler));
    const { exit, raised, needs, isSure } = yield* this.guarded(block, this.takesImportErrors(types));
    const takers = raised
      ? handlers.filter((each) => catches(system.names, file, facts.test(each), raised.exception) !== false)
      : [];
    if (raised && takers.length === 0) this.passOn(raised);
    if (raised && isSure && takers.length && catches(system.names, file, facts.test(takers[0]), raised.exception))
      return yield* this.handle(takers[0], raised);
    const finish = (): Work<Exit> => this.finish(exit, otherwise);
    const possible = handlers.flatMap((handler) => {
      const condition = takers.includes(handler) ? this.raises(block, handler) : this.entered(block, handler, needs);
      return condition ? [{ handler, condition }] : [];
    });
    if (exit !== undefined && possible.length === 0) return yield* finish();
    const ways = [];
    if (exit !== undefined) {
      const way = yield* walker.branch(needs, finish);
      const left = { text: () => possible.map(({ condition }) => condition.text()).join(" or ") };
      ways.push(way.exit ? { exit: way.exit, rest: left } : way);
    }
    for (const { handler, condition } of possible)
      ways.push(yield* walker.branch([condition], () => this.handle(handler)));
    return walker.join(ways, true);
  }

  private *finish(exit: Exit | undefined, otherwise: Node | undefined): Work<Exit> {
    if (exit || otherwise === undefined) return exit ?? Exit.FallsThrough;
    return yield* this.walker.block(this.walker.file.facts.firstChild(otherwise));
  }

  /** With `takesImportErrors`, what follows an import that may fail runs only if it does not. */
  private *guarded(block: Node, takesImportErrors: boolean): Work<Attempt> {
    const { system, walker } = this;
    const { facts } = walker.file;
    const { conditions, risk: outer } = system;
    const depth = conditions.length;
    const needs: Condition[] = [];
    if (takesImportErrors) system.risk = undefined;
    system.guards++;
    try {
      let exit = Exit.FallsThrough;
      for (let node = facts.firstChild(block); node < facts.after(block) && !exit; node = facts.after(node)) {
        exit = walker.isLeftOut ? walker.exitWithin(block) : yield* walker.statement(node);
        const { risk } = system;
        if (!takesImportErrors || risk === undefined) continue;
        system.risk = undefined;
        needs.push({ text: () => risk });
        conditions.push(needs.at(-1)!);
      }
      // What a `return` in it has left in force stays so.
      conditions.push(...conditions.splice(depth).filter((each) => !needs.includes(each)));
      return { exit, needs, isSure: needs.length === 0 };
    } catch (error) {
      if (!(error instanceof Raised)) throw error;
      conditions.length = depth;
      return { raised: error, needs, isSure: error.depth <= depth };
    } finally {
      system.guards--;
      if (takesImportErrors) system.risk = outer;
    }
  }

  private passOn(raised: Raised): void {
    if (raised.depth <= this.system.conditions.length) throw raised;
    this.system.doubt(raised);
  }

  private *handle(handler: Node, raised?: Raised): Work<Exit> {
    const { walker } = this;
    const [type, target, block] = walker.file.facts.children(handler);
    const outer = this.handled;
    this.handled = raised;
    try {
      for (const part of [type, target]) yield* walker.evaluate(part);
      return yield* walker.block(block);
    } finally {
      this.handled = outer;
    }
  }

  private takesImportErrors(types: readonly Node[]): boolean {
    return catchesAny(this.system.names, this.walker.file, types, "ModuleNotFoundError") === true;
  }

  /** When a handler runs, though no exception was seen. Undefined if it does not. */
  private entered(block: Node, handler: Node, needs: readonly Condition[]): Condition | undefined {
    const { facts } = this.walker.file;
    const type = facts.test(handler);
    if (needs.length && this.takesImportErrors([type]))
      return { text: () => `not (${needs.map(({ text }) => text()).join(" and ")})` };
    const types = facts.kind(type) === Kind.Tuple ? facts.children(type) : [type];
    if (!types.every((each) => IMPORT_ERRORS.test(facts.text(each)))) return this.raises(block, handler);
    return facts.all(Kind.Call, block).some((call) => this.mayImport(call)) ? this.raises(block, handler) : undefined;
  }

  /** Whether a call may import in a way that is not seen. */
  private mayImport(call: Node): boolean {
    const { file } = this.walker;
    const meanings = this.system.names.resolve(file, file.facts.callee(call));
    const isPlain = (name: string): boolean =>
      isStandardModule(name.split(".", 1)[0]) && !/import|^(?:pkgutil|runpy|pickle)\.|\.(?:exec|eval)$/.test(name);
    return !meanings.length || !meanings.every((each) => each.kind === "library" && isPlain(each.name));
  }

  private raises(block: Node, handler: Node): Condition {
    const { file } = this.walker;
    const { facts } = file;
    const type = facts.test(handler);
    const what = (): string => (facts.kind(type) === Kind.Absent ? "" : ` ${written(file, type)}`);
    return { text: () => `the try at line ${file.range(facts.parent(block)).start.line + 1} raises${what()}` };
  }
}
