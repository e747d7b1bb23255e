/** The methods that Python's operators run. */

type Table = Readonly<Record<string, string | undefined>>;

/** The stem: `add` for `__add__`, `__radd__` and `__iadd__`. */
export const BINARY_METHODS: Table = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "@": "matmul",
  "/": "truediv",
  "//": "floordiv",
  "%": "mod",
  "**": "pow",
  "<<": "lshift",
  ">>": "rshift",
  "&": "and",
  "|": "or",
  "^": "xor",
};

export const UNARY_METHODS: Table = { "-": "__neg__", "+": "__pos__", "~": "__invert__" };

/** The left operand's method and the right one's. */
export const COMPARISON_METHODS: Readonly<Record<string, readonly [string | undefined, string] | undefined>> = {
  "==": ["__eq__", "__eq__"],
  "!=": ["__ne__", "__ne__"],
  "<": ["__lt__", "__gt__"],
  "<=": ["__le__", "__ge__"],
  ">": ["__gt__", "__lt__"],
  ">=": ["__ge__", "__le__"],
  in: [undefined, "__contains__"],
  "not in": [undefined, "__contains__"],
};

/** The builtins that run a method of their first argument. */
export const BUILTIN_METHODS: Table = {
  len: "__len__",
  iter: "__iter__",
  next: "__next__",
  str: "__str__",
  repr: "__repr__",
  hash: "__hash__",
  bool: "__bool__",
  abs: "__abs__",
  int: "__int__",
  float: "__float__",
  reversed: "__reversed__",
  format: "__format__",
  bytes: "__bytes__",
  round: "__round__",
  divmod: "__divmod__",
  pow: "__pow__",
  complex: "__complex__",
  ascii: "__repr__",
  dir: "__dir__",
  aiter: "__aiter__",
  anext: "__anext__",
  bin: "__index__",
  hex: "__index__",
  oct: "__index__",
  chr: "__index__",
  range: "__index__",
};

/** What the standard library's functions of these names run on their first argument. */
export const METHODS_OF_ARGUMENT: ReadonlyMap<string, readonly string[]> = new Map([
  ["open", ["__fspath__"]],
  ["fspath", ["__fspath__"]],
  ["Path", ["__fspath__"]],
  ["enter_context", ["__enter__", "__exit__"]],
  ["enter_async_context", ["__aenter__", "__aexit__"]],
]);

/** The builtins that run a method of their second argument's metaclass. */
export const CLASS_CHECKS: Table = {
  isinstance: "__instancecheck__",
  issubclass: "__subclasscheck__",
};

/** The builtins that loop over their first argument. */
export const ITERATING_BUILTINS: ReadonlySet<string> = new Set([
  "list",
  "tuple",
  "set",
  "frozenset",
  "sorted",
  "sum",
  "any",
  "all",
  "enumerate",
]);
