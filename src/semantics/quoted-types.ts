/** Where a string stands for a type, as in `def dock(at: "Berth")`. */
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";

/** Subscripts that make a type wherever they stand. `list["x"]` is left out, since a variable may be called `list`. */
const GENERICS =
  /^(?:Optional|Union|Annotated|Callable|ClassVar|Final|Type|List|Dict|Set|FrozenSet|Tuple|Sequence|Mapping|Itera(?:ble|tor))$/;

export function isQuotedType(facts: Facts, string: Node): boolean {
  for (let inner = string; ; inner = facts.parent(inner)) {
    const outer = facts.parent(inner);
    switch (facts.kind(outer)) {
      case Kind.Tuple: {
        // What follows the type in `Annotated[T, "note"]` is any value.
        const subscript = facts.parent(outer);
        const isAnnotated = facts.kind(subscript) === Kind.Subscript && genericOf(facts, subscript) === "Annotated";
        if (isAnnotated && inner !== facts.child(outer, 0)) return false;
        break;
      }
      case Kind.Subscript:
        if (genericOf(facts, outer) === "Literal") return false;
        if (GENERICS.test(genericOf(facts, outer))) return true;
        break;
      case Kind.List:
      case Kind.Binary:
      case Kind.Operation:
        break;
      default:
        return takesType(facts, outer, inner) && (facts.kind(outer) !== Kind.Arguments || inner !== string);
    }
  }
}

function genericOf(facts: Facts, subscript: Node): string {
  return facts.text(facts.object(subscript));
}

/** Whether a child of a node is a type. */
function takesType(facts: Facts, node: Node, child: Node): boolean {
  switch (facts.kind(node)) {
    case Kind.Function:
    case Kind.Arguments:
    case Kind.TypeAlias:
    case Kind.TypeParameters:
      return true;
    case Kind.Parameter:
      return facts.child(node, 1) === child;
    case Kind.AnnotatedAssign:
      return facts.child(node, 1) === child || facts.text(facts.child(node, 1)) === "TypeAlias";
    case Kind.Keyword:
      return /^(?:bound|default)$/.test(facts.text(node)) && calledName(facts, facts.parent(node)) === "TypeVar";
    default: {
      const called = calledName(facts, node);
      if (called === "cast" || called === "ForwardRef") return facts.child(node, 1) === child;
      return /^(?:TypeVar|NewType|assert_type)$/.test(called) && facts.child(node, 1) !== child;
    }
  }
}

function calledName(facts: Facts, node: Node): string {
  return facts.kind(node) === Kind.Call ? facts.text(facts.callee(node)) : "";
}
