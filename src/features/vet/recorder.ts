/** Turns the acts of one stage into effects: each once, with its subject and its weight. */
import type { Step } from "../../base/answers";
import type { Category, Severity } from "../../base/effects";
import type { PackageEffect, Stage } from "../../base/packages";
import { isAbsolute, isInside, resolvePath } from "../../base/paths";
import { shorten } from "../../base/words";
import type { Hop, Reached } from "../../effects/effects";
import { type Act, Chance, chanceOf, type Run } from "../../effects/sites";
import { GAP, type Sketch } from "../../graph/frameworks/sketches";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { isCategory } from "../../knowledge/entries";
import { isBuildTool, runsSource } from "../../knowledge/packaging";
import { byWeight, type Finding, RANKS, statementOf } from "../check/findings";
import { arrows, chainOf, locate, locateStatement, phrase } from "../check/wording";
import { describeSubject, fileReadBy, isDecoded, NULL_DEVICE, sharedStart, Subjects } from "./subjects";
import type { Entrance, Scene } from "./walk";
import type { Way, Ways } from "./ways";
import { GRAVE, maintainerCommandAround, severityOf, type Whereabouts, worstFirst } from "./weights";

const LONGEST_SUBJECT = 200;
/** Of the alternatives for one call's subject. */
const MOST_SUBJECTS = 8;

/** Where a run starts. */
export interface Origin {
  readonly file: SourceFile;
  /** The function that a build tool calls. Absent for a top level. */
  readonly hook?: string;
  /** The calls from there to the run, if that is a callback. */
  readonly lead?: Way;
  readonly via: readonly Step[];
  /** What must happen for it to run, if that is something that neither an install nor an import does. */
  readonly onlyFor?: string;
  readonly isOnFirstImport: boolean;
}

export class Recorder {
  private readonly found = new Map<string, PackageEffect>();
  /** The statements, with a category each, that have an effect. */
  private readonly told = new Set<string>();
  private readonly usual = new Map<SourceFile, Map<string, Finding>>();

  constructor(
    private readonly scene: Scene,
    private readonly stage: Stage,
    /** Runs a file whose text is executed, and tells whether it could be read. */
    private readonly execute: (path: string, entrance: Entrance) => boolean,
  ) {}

  /** Worst first. */
  get effects(): PackageEffect[] {
    return [...this.found.values()].sort(worstFirst);
  }

  add(key: string, effect: PackageEffect): void {
    const known = this.found.get(key);
    if (!known || RANKS[effect.severity] > RANKS[known.severity]) this.found.set(key, effect);
  }

  note(run: Run, act: Act, ways: Ways, origin: Origin): void {
    const { behaviour, library } = act;
    const { analysis, unread, root } = this.scene;
    const { file } = run;
    // What a build tool does with the package's own files is what an install is for.
    if (!isCategory(behaviour) || (this.stage === "install" && isBuildTool(library ?? "") && !GRAVE.has(behaviour)))
      return;
    if (behaviour === "unknown-call") {
      const { hops } = ways.shortest(run);
      const own = [...hops, { file, node: act.node }].findLast((each) => isInside(each.file.path, root))!;
      if (!this.entranceAt(own, hops, origin).onlyFor) unread.addCall(own, act.label);
    } else if (!GRAVE.has(behaviour) && behaviour !== "file-read" && behaviour !== "dynamic-code") {
      this.record(file, act, ways.shortest(run), GAP, origin);
    } else {
      const nearest = new Subjects(analysis);
      const subjects = isMethodOfObject(act) && behaviour === "process" ? [] : nearest.of(file, act, undefined);
      // Only a subject that rests on a parameter differs from one way to the next.
      for (const way of nearest.needs ? ways.all(run) : [ways.shortest(run)]) {
        const along = nearest.needs ? new Subjects(analysis).of(file, act, way.frame) : subjects;
        const isFew = along.length > 0 && along.length <= MOST_SUBJECTS;
        for (const subject of isFew ? along : [sharedStart(along)]) this.record(file, act, way, subject, origin);
      }
    }
  }

  /** What is set up, such as a `__del__`, and was not seen to run. */
  noteLatent({ act, file, hops }: Reached, ways: Ways, origin: Origin): void {
    const [subject = GAP] = new Subjects(this.scene.analysis).of(file, act, undefined);
    const setUp = hops.at(0) ?? file.place(act.node);
    const run = ways.runs.find((each) => each.file === setUp.file && each.file.facts.contains(each.node, setUp.node));
    const way = { hops: [...(run ? ways.shortest(run).hops : []), ...hops], chance: Chance.Remote, frame: undefined };
    this.record(file, act, way, subject, origin);
  }

  /** How a file is entered that is imported or executed at a place. */
  entranceAt(place: Place, hops: readonly Hop[], origin: Origin): Entrance {
    const { via, isOnFirstImport } = origin;
    const places = this.stage === "install" ? [...(origin.lead?.hops ?? []), ...hops, place] : [];
    const command = places.map(maintainerCommandAround).find(Boolean);
    return { via, isOnFirstImport, onlyFor: origin.onlyFor ?? (command && `setup.py ${command}`) };
  }

  private record(file: SourceFile, act: Act, way: Way, sketch: Sketch, origin: Origin): void {
    const { stage, scene } = this;
    const category = act.behaviour as Category;
    const site = file.place(act.node);
    const hops = [...(origin.lead?.hops ?? []), ...way.hops];
    const start = hops.at(0) ?? site;
    const statement = { file: start.file, node: statementOf(start.file, start.node) };
    const entrance = this.entranceAt(site, way.hops, origin);
    if (category === "dynamic-code" && !entrance.onlyFor && this.isFollowed(site, act, sketch, entrance)) return;
    const place = `${statement.file.path} ${statement.node} ${category}`;
    const hasSubject = sketch !== GAP;
    // `file.write()` and `process.wait()` go on with what has been told.
    if (!hasSubject && this.told.has(place) && (!GRAVE.has(category) || isMethodOfObject(act))) return;
    const finding = stage === "import" ? this.findingAt(statement, category) : undefined;
    const chance: Chance = Math.max(origin.lead?.chance ?? Chance.Certain, way.chance, chanceOf(act));
    const whereabouts = this.whereabouts(sketch);
    const state = (finding?.reached.act ?? act).entry?.state;
    const weight = severityOf({ stage, category, chance, whereabouts, usual: finding?.severity, state });
    if (!weight || (isMethodOfObject(act) && !hasSubject && category === "file-read")) return;
    const severity: Severity = entrance.onlyFor ? "hint" : weight;
    const reached =
      finding && !hasSubject && !GRAVE.has(category) && !origin.lead ? finding.reached : { act, file, hops, chance };
    const subject = hasSubject ? shorten(describeSubject(sketch, scene.root), LONGEST_SUBJECT) : null;
    const does = phrase(reached.act, reached.chance === Chance.Certain && chance === Chance.Certain);
    const calls = [origin.hook, arrows(reached.hops, reached.act.label)].filter(Boolean).join(" → ");
    const only = entrance.onlyFor ? `, only for ${entrance.onlyFor}` : "";
    this.told.add(place);
    this.add(`${hasSubject ? `${statement.file.path} ${category} ${subject}` : `${place} ${file.path} ${act.node}`}`, {
      ...locateStatement(statement),
      category,
      severity,
      message: `${does}${only}: ${calls}${subject === null ? "" : ` (${subject})`}`,
      does: does + only,
      call: reached.act.label,
      subject,
      module: scene.analysis.names.modules.of(origin.file.path).name,
      isOnFirstImport: origin.isOnFirstImport,
      via: origin.via,
      chain: chainOf(reached),
    });
  }

  /** Code that is the text of one of the package's files is followed there. Any other is unread. */
  private isFollowed(site: Place, act: Act, sketch: Sketch, entrance: Entrance): boolean {
    const { unread, root } = this.scene;
    const written = act.library === "runpy.run_path" && !sketch.includes(GAP) ? sketch : fileReadBy(sketch);
    // Python 2's `exec` statement calls no library.
    const isSource = act.library === undefined || runsSource(act.library);
    if (isSource && written !== undefined && this.whereabouts(written) === "package") {
      const step = { ...locate(site), text: `executes ${describeSubject(written, root)}` };
      return this.execute(resolvePath(root, written), { ...entrance, via: [...entrance.via, step] });
    }
    const { facts } = site.file;
    const argument = facts.kind(site.node) === Kind.Call ? facts.child(site.node, 1) : -1;
    // A constant's code is a part of the file's own.
    if (argument >= 0 && facts.hasChildren(argument) && facts.kind(facts.firstChild(argument)) === Kind.Embedded)
      return true;
    if (act.library?.startsWith("ctypes.")) unread.addAt(site, "computed", `it uses native code, with ${act.label}`);
    else if (isDecoded(sketch)) unread.addAt(site, "decoded", "it decodes code and executes it");
    else unread.addAt(site, "computed", `it runs code that is not in the source, with ${act.label}`);
    return false;
  }

  /** A build runs in the package's root. */
  private whereabouts(path: Sketch): Whereabouts {
    const { root } = this.scene;
    if (/^~(?:\/|$)/.test(path)) return "home";
    if (path === NULL_DEVICE) return "nowhere";
    const isAnchored = isAbsolute(path) || (this.stage === "install" && /^[\w.]/.test(path));
    return isAnchored && isInside(resolvePath(root, path), root) ? "package" : "elsewhere";
  }

  /** The weightiest finding of `check`. */
  private findingAt({ file, node }: Place, category: Category): Finding | undefined {
    let findings = this.usual.get(file);
    if (!findings) {
      const lightestFirst = this.scene.effects.findings(file).toSorted(byWeight).reverse();
      findings = new Map(lightestFirst.map((each) => [`${each.statement} ${each.category}`, each]));
      this.usual.set(file, findings);
    }
    return findings.get(`${node} ${category}`);
  }
}

function isMethodOfObject({ entry, library = "" }: Act): boolean {
  return entry?.file === "stream" || /^(?:subprocess\.Popen|socket\.socket)\.(?!__init__)/.test(library);
}
