/** What frameworks do with a program's code, by library name. None of it needs the framework's source. */
import { append, NOTHING, remember, unique } from "../base/collections";
import { lastPart } from "../base/words";
import { expandKey } from "./entries";
import { type Framework, type Names, type Rule, splitNames } from "./framework-rules";
import celery from "./frameworks/celery.json";
import click from "./frameworks/click.json";
import django from "./frameworks/django.json";
import fastapi from "./frameworks/fastapi.json";
import flask from "./frameworks/flask.json";
import jinja from "./frameworks/jinja.json";
import pydantic from "./frameworks/pydantic.json";
import pytest from "./frameworks/pytest.json";
import python from "./frameworks/python.json";
import qt from "./frameworks/qt.json";
import restFramework from "./frameworks/rest-framework.json";
import sqlalchemy from "./frameworks/sqlalchemy.json";
import tk from "./frameworks/tk.json";
import torch from "./frameworks/torch.json";
import typer from "./frameworks/typer.json";

export const SHIPPED_FRAMEWORKS = [
  ...[python, pytest, django, restFramework, flask, jinja, fastapi, celery],
  ...[click, typer, pydantic, sqlalchemy, qt, tk, torch],
] as readonly Framework[];

/** A rule with the name of its framework. */
export interface KnownRule extends Rule {
  readonly by: string;
}

/** One name of a framework's table. */
export interface Key {
  readonly dotted: string;
  /** Its first part, and its last. */
  readonly top: string;
  readonly last: string;
  readonly rule: KnownRule;
}

/** A variable whose value a framework takes as code to run. */
export interface Setting {
  readonly variable: string;
  readonly by: string;
  readonly when?: string;
}

const patterns = new Map<Names, RegExp>();

/** Whether a name is one of some `Names`. */
export function isAmong(name: string, names: Names | undefined): boolean {
  if (!names) return false;
  const source = (): string => expandNames(names).map(toRegex).join("|");
  return remember(patterns, names, () => new RegExp(`^(?:${source()})$`)).test(name);
}

export function expandNames(names: Names | undefined): string[] {
  return splitNames(names ?? "").flatMap(expandKey);
}

function toRegex(pattern: string): string {
  return pattern.replace(/\*\*\.|[^\p{L}\p{N}_]/gu, (sign) =>
    sign === "**." ? "(?:[^.]+\\.)*" : sign === "*" ? "[^.]*" : `\\${sign}`,
  );
}

export class Frameworks {
  private static shared: Frameworks | undefined;
  private tablesByTop: Map<string, [key: string, rule: KnownRule][]> | undefined;
  private readonly keysByTop = new Map<string, readonly Key[]>();
  private readonly rules = new Map<string, KnownRule | undefined>();

  private settingList: readonly Setting[] | undefined;

  private constructor(readonly all: readonly Framework[]) {}

  static standard(): Frameworks {
    return (Frameworks.shared ??= new Frameworks(SHIPPED_FRAMEWORKS));
  }

  /** Users' own tables, by the framework's name. They have been checked, and they win over ours. */
  with(tables: Readonly<Record<string, unknown>>): Frameworks {
    const added = Object.entries(tables).map(([name, table]) => ({ name, ...(table as Omit<Framework, "name">) }));
    return added.length > 0 ? new Frameworks([...this.all, ...added]) : this;
  }

  get hasUsersOwn(): boolean {
    return this.all.length > SHIPPED_FRAMEWORKS.length;
  }

  get settings(): readonly Setting[] {
    return (this.settingList ??= this.all.flatMap(({ name: by, settings = {} }) =>
      Object.entries(settings).flatMap(([names, when]) =>
        expandNames(names).map((variable) => ({ variable, by, when })),
      ),
    ));
  }

  covers(top: string): boolean {
    return this.tables.has(top);
  }

  rule(dotted: string): KnownRule | undefined {
    const known = this.rules.get(dotted);
    if (known || this.rules.has(dotted)) return known;
    const fitting = (this.tables.get(dotted.split(".", 1)[0]) ?? NOTHING).filter(([key]) => isAmong(dotted, key));
    const rule = fitting.length > 0 ? (Object.assign({}, ...fitting.map(([, each]) => each)) as KnownRule) : undefined;
    this.rules.set(dotted, rule);
    return rule;
  }

  /** The names that are described in a package. */
  keysIn(top: string): readonly Key[] {
    return remember(this.keysByTop, top, () =>
      (this.tables.get(top) ?? NOTHING).flatMap(([key, rule]) =>
        expandKey(key)
          .filter((dotted) => dotted.startsWith(`${top}.`))
          .map((dotted) => ({ dotted, top, last: lastPart(dotted), rule })),
      ),
    );
  }

  /** Whether any framework lists a name under a field. */
  lists(
    field: "protocols" | "managers" | "setUp" | "testFiles" | "testClasses" | "testFunctions",
    name: string,
  ): boolean {
    return this.all.some((framework) => isAmong(name, framework[field]));
  }

  private get tables(): ReadonlyMap<string, readonly [string, KnownRule][]> {
    if (this.tablesByTop) return this.tablesByTop;
    const tables = new Map<string, [string, KnownRule][]>();
    for (const { name: by, names = {} } of this.all) {
      for (const [key, rule] of Object.entries(names))
        for (const top of topsOf(key)) append(tables, top, [key, { ...rule, by }]);
    }
    return (this.tablesByTop = tables);
  }
}

function topsOf(key: string): string[] {
  const head = key.startsWith("{") ? key.slice(1, key.indexOf("}")).split(" ") : [key];
  return unique(head.map((name) => name.split(".", 1)[0]));
}
