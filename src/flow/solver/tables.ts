/** Rows of integers in typed arrays: compact, invisible to the garbage collector, and stored just as they are. */

const FIRST_ROWS = 64;

/** Row 0 is never handed out, so 0 can stand for "none" in a column that refers to a row. */
export class Table {
  protected cells: Int32Array;
  /** One more than the last row. */
  end: number;

  /** `stored` is what `contents` gave. */
  constructor(
    private readonly width: number,
    stored?: Int32Array,
  ) {
    this.cells = stored ?? new Int32Array(width * FIRST_ROWS);
    this.end = stored ? stored.length / width : 1;
  }

  get contents(): Int32Array {
    return this.cells.subarray(0, this.end * this.width);
  }

  /** Adds a row of zeros. */
  add(): number {
    if ((this.end + 1) * this.width > this.cells.length) {
      const larger = new Int32Array(this.width * (FIRST_ROWS + Math.ceil(this.end * 1.5)));
      larger.set(this.cells);
      this.cells = larger;
    }
    return this.end++;
  }

  get(row: number, column: number): number {
    return this.cells[row * this.width + column];
  }

  set(row: number, column: number, value: number): void {
    this.cells[row * this.width + column] = value;
  }
}

const KEY_WIDTH = 4;

/** Gives each distinct key of four integers a row of its own, which then serves as its id. */
export class KeyTable extends Table {
  /** An open-addressing hash table of rows, at most half full. */
  private buckets = new Int32Array(0);
  private usedBuckets = 0;

  constructor(stored?: Int32Array) {
    super(KEY_WIDTH, stored);
    this.rehash();
  }

  /** 0 if there is no such row. */
  find(first: number, second: number, third: number, fourth: number): number {
    return this.buckets[this.bucketOf(first, second, third, fourth)];
  }

  intern(first: number, second: number, third: number, fourth: number): number {
    let row = this.find(first, second, third, fourth);
    if (row === 0) this.rekey((row = this.add()), first, second, third, fourth);
    return row;
  }

  /** Gives a row another key. Its old bucket may stay, since a search compares each row's present key. */
  rekey(row: number, first: number, second: number, third: number, fourth: number): void {
    const at = row * KEY_WIDTH;
    this.cells[at] = first;
    this.cells[at + 1] = second;
    this.cells[at + 2] = third;
    this.cells[at + 3] = fourth;
    const bucket = this.bucketOf(first, second, third, fourth);
    if (this.buckets[bucket] !== 0) return;
    this.buckets[bucket] = row;
    if (2 * ++this.usedBuckets > this.buckets.length) this.rehash();
  }

  /** The bucket that holds a key, or the empty one where it belongs. */
  private bucketOf(first: number, second: number, third: number, fourth: number): number {
    const { buckets, cells } = this;
    const mask = buckets.length - 1;
    for (let bucket = mix(mix(mix(mix(0, first), second), third), fourth) & mask; ; bucket = (bucket + 1) & mask) {
      const at = buckets[bucket] * KEY_WIDTH;
      if (at === 0) return bucket;
      if (cells[at + 1] === second && cells[at] === first && cells[at + 2] === third && cells[at + 3] === fourth)
        return bucket;
    }
  }

  private rehash(): void {
    const { cells } = this;
    this.buckets = new Int32Array(2 ** Math.ceil(Math.log2(3 * (this.end + FIRST_ROWS))));
    this.usedBuckets = this.end;
    for (let row = 1, at = KEY_WIDTH; row < this.end; row++, at += KEY_WIDTH)
      this.buckets[this.bucketOf(cells[at], cells[at + 1], cells[at + 2], cells[at + 3])] = row;
  }
}

/** Lists of positive integers by id, three to a row after the id of those before. The empty list is 0. */
export class ListTable extends KeyTable {
  idOf(items: ArrayLike<number>, length = items.length): number {
    let id = 0;
    for (let at = 0; at < length; at += 3)
      id = this.intern(id, items[at], at + 1 < length ? items[at + 1] : 0, at + 2 < length ? items[at + 2] : 0);
    return id;
  }

  has(id: number, item: number): boolean {
    for (let row = id; row !== 0; row = this.get(row, 0))
      if (this.get(row, 1) === item || this.get(row, 2) === item || this.get(row, 3) === item) return true;
    return false;
  }

  items(id: number): number[] {
    const items: number[] = [];
    for (let row = id; row !== 0; row = this.get(row, 0)) {
      for (let column = 3; column > 0; column--) if (this.get(row, column) !== 0) items.push(this.get(row, column));
    }
    return items.reverse();
  }
}

/** Strings by id. 0 stands for no string. */
export class StringTable {
  private readonly ids = new Map<string, number>();
  /** One name is mostly asked for again at once, for each value of a set. */
  private latestText: string | undefined = undefined;
  private latestId = 0;

  constructor(readonly contents: string[] = [""]) {
    for (let id = 1; id < contents.length; id++) this.ids.set(contents[id], id);
  }

  idOf(text: string | undefined): number {
    if (text === undefined) return 0;
    if (text === this.latestText) return this.latestId;
    let id = this.ids.get(text);
    if (id === undefined) this.ids.set(text, (id = this.contents.push(text) - 1));
    this.latestText = text;
    return (this.latestId = id);
  }

  text(id: number): string {
    return this.contents[id];
  }

  optional(id: number): string | undefined {
    return id === 0 ? undefined : this.contents[id];
  }
}

/** Adds an integer to a hash. */
export function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1) + 0x7f4a7c15;
  return product ^ (product >>> 15);
}
