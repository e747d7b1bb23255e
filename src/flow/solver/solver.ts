/**
 * Sets that grow in rounds. It knows no Python: a slot, a set and a value are integers that a `Problem` gives meaning to.
 *
 * In round N a computation sees every slot as it was after round N - 1, and offers sets to slots. At the end of the round
 * each slot merges all its offers at once. So what a slot holds after any round depends on the problem alone, and not on
 * the order of the work, even where a limit refuses values or a rule is not monotone.
 *
 *     def run(action): action()       # round 2: reads `action`, and finds `job`
 *     run(job)                        # round 1: offers {job} to `action`
 *
 * Every offer and every change is kept with its round. After an edit the rounds are replayed, but only for the computations
 * that were invalidated and those that read a slot whose history comes out differently. The result is that of a fresh
 * solve. Values in a cycle cannot keep each other alive, since each rests on an earlier round.
 */
import { KeyTable, Table } from "./tables";

export type Slot = number;
/** 0 is the empty set. */
export type SetId = number;

export interface Problem {
  /** Whether slots of a kind are computed once something reads them. Such a computation offers only to its own slot. */
  isDerived(kind: number): boolean;
  /** The first round, from `round` on, in which slots of a kind may be computed. */
  roundFor(kind: number, round: number): number;
  /** Reads slots through the solver, and gives what it offers: a slot, a set, the next slot, and so on. */
  compute(slot: Slot): readonly number[];
  union(left: SetId, right: SetId): SetId;
  /** What a slot holds after a round. It must include `held`, and not depend on the order of `offered`. */
  merge(slot: Slot, held: SetId, offered: readonly SetId[], round: number): SetId;
}

export interface Offer {
  readonly by: Slot;
  readonly round: number;
  readonly set: SetId;
}

/** A slot's state. Its lists are linked through the rows of the other tables, newest first. */
const enum State {
  History,
  OffersReceived,
  OffersMade,
  Readers,
  Reads,
  /** The next round in which it is computed, or in which it merges; 0 for none. */
  ComputeRound,
  MergeRound,
  IsStarted,
  /** The last reader that is known to be in `Readers`. */
  KnownReader,
  Width,
}

const enum Change {
  Next,
  Round,
  Set,
  Width,
}

/** `Set` is all that one computation has offered to one slot up to `Round`. A withdrawn offer has round 0. */
const enum Offered {
  NextReceived,
  NextMade,
  By,
  To,
  Round,
  Set,
  Width,
}

const enum Read {
  NextReader,
  NextRead,
  Reader,
  Source,
  Width,
}

/** The round of a question from outside, which sees the end. */
const LAST_ROUND = 2 ** 30;

export class Solver {
  private readonly keys: KeyTable;
  private readonly states: Table;
  private readonly changes: Table;
  private readonly offers: Table;
  private readonly reads: Table;
  private freeChanges = 0;
  private freeOffers = 0;
  /** By round. An entry is stale unless its slot's state names that round. */
  private readonly agenda: { readonly computes: Slot[]; readonly merges: Slot[] }[] = [];
  private pending = 0;
  private lowestRound = LAST_ROUND;
  private round = LAST_ROUND;
  /** What the running computations have read, innermost last, and the round that the innermost waits for. */
  private readonly running: Slot[] = [];
  private wakeRound = LAST_ROUND;
  private isLookingBack = false;
  /** How often a slot has been computed. */
  computations = 0;

  /** `stored` is what `contents` gave. */
  constructor(
    private readonly problem: Problem,
    stored: readonly Int32Array[] = [],
  ) {
    this.keys = new KeyTable(stored[0]);
    this.states = new Table(State.Width, stored[1]);
    this.changes = new Table(Change.Width, stored[2]);
    this.offers = new Table(Offered.Width, stored[3]);
    this.reads = new Table(Read.Width, stored[4]);
  }

  /** The whole state, if it is settled. */
  get contents(): Int32Array[] {
    return [this.keys, this.states, this.changes, this.offers, this.reads].map((table) => table.contents);
  }

  get isSettled(): boolean {
    return this.pending === 0;
  }

  slot(kind: number, first: number, second = 0): Slot {
    const slot = this.keys.intern(kind, first, second, 0);
    if (slot === this.states.end) this.states.add();
    return slot;
  }

  /** 0 if nothing has used that slot. */
  existingSlot(kind: number, first: number, second = 0): Slot {
    return this.keys.find(kind, first, second, 0);
  }

  slotsWhere(isWanted: (kind: number) => boolean): Slot[] {
    const slots: Slot[] = [];
    for (let slot = 1; slot < this.keys.end; slot++) if (isWanted(this.kindOf(slot))) slots.push(slot);
    return slots;
  }

  kindOf(slot: Slot): number {
    return this.keys.get(slot, 0);
  }

  firstOf(slot: Slot): number {
    return this.keys.get(slot, 1);
  }

  secondOf(slot: Slot): number {
    return this.keys.get(slot, 2);
  }

  /** A computation gets the set of the round before. A question gets the latest, and starts nothing while work is pending. */
  read(slot: Slot): SetId {
    const isQuestion = this.round === LAST_ROUND;
    if (!this.states.get(slot, State.IsStarted) && this.problem.isDerived(this.kindOf(slot))) {
      if (isQuestion && !this.isSettled) return 0;
      // Its history does not depend on when it is first wanted, so it can catch up now.
      this.start(slot);
      while (this.step(this.round - 1));
    }
    this.dependOn(slot);
    return this.heldAfter(slot, this.round - 1);
  }

  /** What a slot holds so far. It starts nothing. */
  latest(slot: Slot): SetId {
    return this.heldAfter(slot, LAST_ROUND);
  }

  /** The running computation is to be repeated if this slot is invalidated. */
  dependOn(slot: Slot): void {
    if (this.round !== LAST_ROUND && !this.isLookingBack) this.running.push(slot);
  }

  /** Whether a round has come. If not, the running computation is repeated then. */
  hasReached(round: number): boolean {
    if (this.round < round) this.wakeRound = Math.min(this.wakeRound, round);
    return this.round >= round;
  }

  /** Has a slot computed from the first round on. */
  start(slot: Slot): void {
    this.states.set(slot, State.IsStarted, 1);
    this.scheduleCompute(slot, 1);
  }

  /** Something that a slot stands for has changed, so all that depended on it starts again. */
  invalidate(slot: Slot): void {
    this.scheduleReaders(slot, 1);
  }

  /** Works until nothing changes, or for `steps` steps. Returns whether it is settled. */
  run(steps = Infinity): boolean {
    for (let left = steps; left > 0 && this.step(LAST_ROUND); left--);
    return this.isSettled;
  }

  offersTo(slot: Slot): Offer[] {
    const { offers } = this;
    const found: Offer[] = [];
    for (let row = this.states.get(slot, State.OffersReceived); row; row = offers.get(row, Offered.NextReceived)) {
      const round = offers.get(row, Offered.Round);
      if (round) found.push({ by: offers.get(row, Offered.By), round, set: offers.get(row, Offered.Set) });
    }
    return found;
  }

  /** Runs `work` with the slots as a computation of that round saw them. The solver must be settled. */
  lookBack<T>(round: number, work: () => T): T {
    const [outerRound, wasLookingBack] = [this.round, this.isLookingBack];
    [this.round, this.isLookingBack] = [round, true];
    try {
      return work();
    } finally {
      [this.round, this.isLookingBack] = [outerRound, wasLookingBack];
      if (!wasLookingBack) this.run();
    }
  }

  private heldAfter(slot: Slot, round: number): SetId {
    const { changes } = this;
    let row = this.states.get(slot, State.History);
    while (row && changes.get(row, Change.Round) > round) row = changes.get(row, Change.Next);
    return row && changes.get(row, Change.Set);
  }

  /** The first round, from `round` on, after which a slot holds more; as far as is known. */
  private nextChange(slot: Slot, round: number): number {
    const { changes } = this;
    let next = LAST_ROUND;
    let row = this.states.get(slot, State.History);
    for (; row && changes.get(row, Change.Round) >= round; row = changes.get(row, Change.Next))
      next = changes.get(row, Change.Round);
    return next;
  }

  /** Does the next piece of work, unless it lies after `lastRound`. Within a round, merges come last. */
  private step(lastRound: number): boolean {
    for (; this.pending > 0 && this.lowestRound <= lastRound; this.lowestRound++) {
      const round = this.lowestRound;
      const { computes, merges } = this.agenda[round];
      const isCompute = computes.length > 0;
      const slot = isCompute ? computes.pop() : merges.pop();
      if (slot === undefined) continue;
      this.pending--;
      const column = isCompute ? State.ComputeRound : State.MergeRound;
      if (this.states.get(slot, column) !== round) return true;
      this.states.set(slot, column, 0);
      if (isCompute) this.compute(slot, round);
      else this.merge(slot, round);
      return true;
    }
    return false;
  }

  private compute(slot: Slot, round: number): void {
    const { running, round: outerRound, wakeRound: outerWakeRound, isLookingBack } = this;
    const firstRead = running.length;
    this.round = round;
    this.wakeRound = LAST_ROUND;
    this.isLookingBack = false;
    this.computations++;
    try {
      const offered = this.problem.compute(slot);
      this.withdrawOffers(slot, round);
      this.recordOffers(slot, round, offered);
      // In a replay, later changes are on record already and will not announce themselves.
      let next = this.wakeRound;
      for (let at = firstRead; at < running.length; at++)
        next = Math.min(next, this.nextChange(running[at], round) + 1);
      this.recordReads(slot, firstRead);
      if (next < LAST_ROUND) this.scheduleCompute(slot, next);
    } finally {
      running.length = firstRead;
      this.round = outerRound;
      this.wakeRound = outerWakeRound;
      this.isLookingBack = isLookingBack;
    }
  }

  /** What a computation offered from this round on, before an edit, it must now offer again. */
  private withdrawOffers(slot: Slot, round: number): void {
    const { offers, states } = this;
    let row = states.get(slot, State.OffersMade);
    for (; row && offers.get(row, Offered.Round) >= round; row = offers.get(row, Offered.NextMade)) {
      this.scheduleMerge(offers.get(row, Offered.To), offers.get(row, Offered.Round));
      offers.set(row, Offered.Round, 0);
    }
    states.set(slot, State.OffersMade, row);
  }

  private recordOffers(slot: Slot, round: number, offered: readonly number[]): void {
    const { offers, states } = this;
    const newest = states.get(slot, State.OffersMade);
    const isOwnOnly = offered.length === 2 && offers.get(newest, Offered.To) === offered[0];
    const earlier = newest && offered.length > 0 && !isOwnOnly ? this.latestOffers(slot) : undefined;
    for (let at = 0; at < offered.length; at += 2) {
      const target = offered[at];
      const before = isOwnOnly ? offers.get(newest, Offered.Set) : (earlier?.get(target) ?? 0);
      const set =
        before === 0 || before === offered[at + 1] ? offered[at + 1] : this.problem.union(before, offered[at + 1]);
      if (set === before) continue;
      const row = this.freeOffers || offers.add();
      this.freeOffers = offers.get(row, Offered.NextReceived);
      offers.set(row, Offered.NextReceived, states.get(target, State.OffersReceived));
      offers.set(row, Offered.NextMade, states.get(slot, State.OffersMade));
      offers.set(row, Offered.By, slot);
      offers.set(row, Offered.To, target);
      offers.set(row, Offered.Round, round);
      offers.set(row, Offered.Set, set);
      states.set(target, State.OffersReceived, row);
      states.set(slot, State.OffersMade, row);
      this.scheduleMerge(target, round);
    }
  }

  private latestOffers(slot: Slot): Map<Slot, SetId> {
    const { offers } = this;
    const latest = new Map<Slot, SetId>();
    for (let row = this.states.get(slot, State.OffersMade); row; row = offers.get(row, Offered.NextMade)) {
      if (!latest.has(offers.get(row, Offered.To)))
        latest.set(offers.get(row, Offered.To), offers.get(row, Offered.Set));
    }
    return latest;
  }

  /** A read is never forgotten. One that an edit has made needless costs a computation, and changes nothing. */
  private recordReads(reader: Slot, firstRead: number): void {
    const { reads, states, running } = this;
    let areAllMarked = false;
    for (let at = firstRead; at < running.length; at++) {
      const source = running[at];
      if (!areAllMarked && states.get(source, State.KnownReader) !== reader) {
        for (let row = states.get(reader, State.Reads); row; row = reads.get(row, Read.NextRead))
          states.set(reads.get(row, Read.Source), State.KnownReader, reader);
        areAllMarked = true;
      }
      if (states.get(source, State.KnownReader) === reader) continue;
      const row = reads.add();
      reads.set(row, Read.NextReader, states.get(source, State.Readers));
      reads.set(row, Read.NextRead, states.get(reader, State.Reads));
      reads.set(row, Read.Reader, reader);
      reads.set(row, Read.Source, source);
      states.set(source, State.Readers, row);
      states.set(reader, State.Reads, row);
      states.set(source, State.KnownReader, reader);
    }
  }

  private merge(slot: Slot, round: number): void {
    const { offers, states } = this;
    const offered: SetId[] = [];
    let nextRound = LAST_ROUND;
    for (let row = states.get(slot, State.OffersReceived), previous = 0; row;) {
      const [offerRound, next] = [offers.get(row, Offered.Round), offers.get(row, Offered.NextReceived)];
      if (offerRound === round) offered.push(offers.get(row, Offered.Set));
      else if (offerRound > round) nextRound = Math.min(nextRound, offerRound);
      if (offerRound !== 0) {
        previous = row;
      } else {
        if (previous) offers.set(previous, Offered.NextReceived, next);
        else states.set(slot, State.OffersReceived, next);
        offers.set(row, Offered.NextReceived, this.freeOffers);
        this.freeOffers = row;
      }
      row = next;
    }
    const before = this.heldAfter(slot, round - 1);
    const after = offered.length > 0 ? this.problem.merge(slot, before, offered, round) : before;
    // Where a replay gives the set that is on record, the edit has no effect past this slot.
    if (after !== this.heldAfter(slot, round)) {
      this.rewriteHistory(slot, round, after === before ? 0 : after);
      this.scheduleReaders(slot, round + 1);
    }
    nextRound = Math.min(nextRound, this.nextChange(slot, round + 1));
    if (nextRound < LAST_ROUND) this.scheduleMerge(slot, nextRound);
  }

  /** Drops the changes from `round` on, and records `set` for that round unless it is 0. */
  private rewriteHistory(slot: Slot, round: number, set: SetId): void {
    const { changes, states } = this;
    let newest = states.get(slot, State.History);
    while (newest && changes.get(newest, Change.Round) >= round) {
      const dropped = newest;
      newest = changes.get(dropped, Change.Next);
      changes.set(dropped, Change.Next, this.freeChanges);
      this.freeChanges = dropped;
    }
    if (set !== 0) {
      const row = this.freeChanges || changes.add();
      this.freeChanges = changes.get(row, Change.Next);
      changes.set(row, Change.Next, newest);
      changes.set(row, Change.Round, round);
      changes.set(row, Change.Set, set);
      newest = row;
    }
    states.set(slot, State.History, newest);
  }

  private scheduleReaders(slot: Slot, round: number): void {
    const { reads } = this;
    for (let row = this.states.get(slot, State.Readers); row; row = reads.get(row, Read.NextReader))
      this.scheduleCompute(reads.get(row, Read.Reader), round);
  }

  /** Only the earliest round is noted: the work of that round finds the next. */
  private scheduleCompute(slot: Slot, earliest: number): void {
    const round = this.problem.roundFor(this.kindOf(slot), earliest);
    if (this.bringForward(slot, State.ComputeRound, round)) this.agenda[round].computes.push(slot);
  }

  private scheduleMerge(slot: Slot, round: number): void {
    if (this.bringForward(slot, State.MergeRound, round)) this.agenda[round].merges.push(slot);
  }

  private bringForward(slot: Slot, column: State, round: number): boolean {
    const due = this.states.get(slot, column);
    if (due !== 0 && due <= round) return false;
    this.states.set(slot, column, round);
    while (this.agenda.length <= round) this.agenda.push({ computes: [], merges: [] });
    this.pending++;
    this.lowestRound = Math.min(this.lowestRound, round);
    return true;
  }
}
