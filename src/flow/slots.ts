/** The kinds of slot that value flow keeps in its solver. Each comment starts with the one or two parts of the key. */
export const enum SlotKind {
  // Inputs hold nothing. A computation depends on them, and an edit invalidates them.

  /** Unit: the code of an outermost function, or all of a file's that lies outside its functions. */
  Code,
  /** File: any of its code. */
  FileCode,
  /** Class: its ancestors, its descendants and its fields. */
  ClassShape,
  /** Name: which classes have a member of that name. */
  MemberName,
  /** No key: which classes there are, and what each derives from. */
  ClassTree,
  /** Decorator: what it is known to be by its name. */
  DecoratorMeaning,
  /** No key: anything outside the bodies of functions, in any file. */
  Declarations,

  // Tasks offer to these, so only the flow of the whole program has them.

  /** Parameter: what its callers pass. */
  Argument,
  /** Object, name: what is stored in the attribute from outside the object's class. */
  StoredAttribute,
  /** Site, key: what is stored in a container after it is made. */
  StoredItem,
  /** Name: the objects that have a `StoredAttribute` of that name. */
  StoredObjects,
  /** Site: the keys that have a `StoredItem`, as texts. */
  StoredKeys,
  /** Task: the functions and classes that its calls run under another name than their own. */
  IndirectCallees,

  /** Unit, number: hands on the arguments and stores of a few statements. */
  Task,

  // These are derived when something reads them. First, those that mostly follow from declarations.

  /** Value, name. */
  Attribute,
  /** Class or instance, name: what a library base or `__getattr__` gives. */
  Fallback,
  /** Value, text: the attributes whose names fit a text that is partly known. */
  NamedBy,
  /** Annotation, what `Self` stands for. */
  Annotation,
  /** Class value: the instances that calling it makes. */
  Made,
  /** Name, the other names that are used on the same object: the instances that fit. */
  Guess,
  /** Class value: the functions that calling it runs. */
  Constructors,
  /** Instance: what calling it runs. */
  Callees,
  /** Class value, name: the functions that a store to the attribute runs. */
  Setters,
  /** Text: the modules whose names fit. */
  Modules,
  /** Module node, text: what importing that name gives the file. */
  Imported,

  // Then those that evaluate code.

  /** Binding, context. */
  Variable,
  /** Function value: what it returns to any caller. */
  Result,
  /** Class or instance, name: what a special method returns, whatever its arguments are. */
  SpecialResult,
  /** Container, key. */
  Items,
  /** Class or instance: what iterating over it gives. */
  Elements,
}

export function isDerived(kind: SlotKind): boolean {
  return kind > SlotKind.Task;
}

/** Such a slot lists keys, and no limit applies to it. */
export function isIndex(kind: SlotKind): boolean {
  return kind >= SlotKind.StoredObjects && kind <= SlotKind.IndirectCallees;
}

/** The costlier a computation, the more rounds it waits, so that what it reads has settled and it is repeated less often. */
const ROUNDS_PER_EVALUATION = 2;
const ROUNDS_PER_TASK = 8;

/** From this round on, what is still empty counts as unknown, and the classes of unknown objects are guessed. */
export const GUESSING_ROUND = 5 * ROUNDS_PER_TASK;

export function roundFor(kind: SlotKind, earliest: number): number {
  const period = kind === SlotKind.Task ? ROUNDS_PER_TASK : kind >= SlotKind.Variable ? ROUNDS_PER_EVALUATION : 1;
  return Math.ceil(earliest / period) * period;
}
