/**
 * The nodes of a file's facts: a syntax tree in source order, reduced to what analysis needs.
 * Each comment gives the children; `[text]` is the node's string, `x?` may be missing and `x|-` is `Absent` if missing.
 */
export const enum Kind {
  /** An empty slot. */
  Absent,
  /** What did not parse: the statements and expressions that could be saved. */
  Broken,

  /** statement... */
  Module,
  /** statement... */
  Block,
  /** value */
  ExpressionStatement,
  /** target..., value */
  Assign,
  /** target, annotation, value? */
  AnnotatedAssign,
  /** [operator without `=`] target, value */
  AugmentedAssign,
  /** value? */
  Return,
  /** value... (an exception and its cause, or Python 2's three parts) */
  Raise,
  /** target... */
  Delete,
  /** test, message? */
  Assert,
  Pass,
  Break,
  Continue,
  /** Label... */
  Global,
  /** Label... */
  Nonlocal,
  /** Alias... */
  Import,
  /** [module, with its leading dots] Label (the module as written), then Alias... or one StarImport */
  ImportFrom,
  /** Branch..., Block? */
  If,
  /** test, Block, Block? */
  While,
  /** target, iterable, Block, Block? */
  For,
  /** Block, Handler..., Else?, Finally? */
  Try,
  /** WithItem..., Block */
  With,
  /** subject, Case... */
  Match,
  /** [name] Decorators, Name, TypeParameters|-, Parameters, return annotation|-, Block */
  Function,
  /** [name] Decorators, Name, TypeParameters|-, Arguments, Absent, Block */
  Class,
  /** Name, TypeParameters|-, value */
  TypeAlias,
  /** Python 2: value... (with `Flag.Redirected`, the first is the stream) */
  Print,
  /** Python 2: code, namespace... */
  Exec,

  /** [imported name, dotted after `import`] Name (the one bound; `a` for `import a.b`) */
  Alias,
  StarImport,
  /** [text] A name that is neither read nor bound. */
  Label,
  /** test, Block */
  Branch,
  /** type|-, target|-, Block */
  Handler,
  /** Block */
  Else,
  /** Block */
  Finally,
  /** manager, target? */
  WithItem,
  /** Pattern, guard|-, Block */
  Case,
  /** The values that it reads, the Names that it captures, and a Label for each `name=` of a class pattern. */
  Pattern,
  /** Decorator... It spans from the statement's start to the `def`, `async`, `class` or `lambda` keyword. */
  Decorators,
  /** value */
  Decorator,
  /** The bounds and defaults, which are evaluated lazily. */
  TypeParameters,
  /** Parameter... */
  Parameters,
  /** [name] Name (a Tuple in Python 2's `def f((a, b))`), annotation|-, default|-. Its flags are a `ParameterFlag`. */
  Parameter,
  /** A class's bases: as the arguments of a Call. */
  Arguments,
  /** [name] value */
  Keyword,
  /** key, value */
  Pair,
  /** target, iterable */
  ForClause,
  /** test */
  IfClause,
  /** value, FormattedString (the format)? Its flags are a `Conversion`. */
  Interpolation,
  /** [operator] right operand. It starts at the operator; `Facts.leftOperand` gives the other side. */
  Operation,
  /**
   * statement... The code that `exec` or `eval` gets as a constant; it hangs below that argument.
   * Its spans lie in the string literal, wherever in the file that is.
   */
  Embedded,

  /** [name] */
  Name,
  /** [name] object */
  Attribute,
  /** callee, argument... (values, Keyword, Star, DoubleStar) */
  Call,
  /** object, index */
  Subscript,
  /** lower|-, upper|-, step|- */
  Slice,
  /** value */
  Star,
  /** value */
  DoubleStar,
  /** [value] Adjacent literals are joined. With `Flag.Long` the text is missing: use `SourceFile.stringValue`. */
  String,
  /** String or Interpolation... */
  FormattedString,
  /** [as written] */
  Number,
  /** [`None`, `True`, `False` or `...`] */
  Constant,
  /** element... */
  List,
  /** element... */
  Tuple,
  /** element... */
  Set,
  /** Pair or DoubleStar... */
  Dict,
  /** [`list`, `set`, `dict` or `generator`] element (which may be a Star), Pair or DoubleStar, then ForClause and IfClause... */
  Comprehension,
  /** value, test, alternative */
  Conditional,
  /** [`and` or `or`] operand... */
  Boolean,
  /** [`not`, `-`, `+`, `~`, or `repr` for Python 2's backticks] operand */
  Unary,
  /** first operand, Operation... applied from left to right, so a long sum is not deep */
  Binary,
  /** first operand, Operation... (`is not` and `not in` are one operator each) */
  Compare,
  /** value */
  Await,
  /** value? */
  Yield,
  /** value */
  YieldFrom,
  /** Name, value */
  Walrus,
  /** [`<lambda>`] As Function, with no Name and a Block that holds one Return. */
  Lambda,
}

export const enum Flag {
  /** Name, Attribute, Subscript, Tuple, List, Star: it is a target. */
  Store = 1,
  /** Name, Attribute, Subscript: it is deleted. */
  Delete = 2,
  /** Function, For, With, ForClause. */
  Async = 1,
  /** Function, Lambda: it yields. */
  Generator = 2,
  /** String: each character of the text is a byte. */
  Bytes = 1,
  /** String: too long to keep in the facts. */
  Long = 2,
  /** String: it has a `\N{...}` escape, or it is part of a template string, so its value is not known. */
  Inexact = 4,
  /** Alias: it has `as`. */
  Renamed = 1,
  /** Import, ImportFrom: it starts with `lazy`. */
  Lazy = 1,
  /** Print: `print >>stream`. */
  Redirected = 1,
  /** Pattern: it matches any subject. */
  Irrefutable = 1,
}

export const enum ParameterFlag {
  PositionalOnly,
  Positional,
  VarPositional,
  KeywordOnly,
  VarKeyword,
}

export const enum Conversion {
  None,
  Str,
  Repr,
  Ascii,
}

/** The children of a Function, a Lambda and a Class. */
export const enum Part {
  Decorators,
  Name,
  TypeParameters,
  /** A class's Arguments. */
  Parameters,
  Returns,
  Body,
}
