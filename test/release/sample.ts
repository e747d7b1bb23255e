/** A project as a user of 0.1.0 has it stored, and questions whose answers fill every list of the JSON. */

export const FILES = {
  "pyproject.toml": `# Ours.
[project]
name = "mill"
dynamic = ["version"]
dependencies = ["stone>=1"]

[tool.pyglass]   # Keep these in order.
scripts = [
  "bin/**",   # meant to be run
]

[tool.pyglass.severity]
# Nothing may leave the machine.
network = "error"
file-read = "off"
imports-acting-module = "warning"

[tool.pyglass.knowledge]
"stone.link" = { effect = "network", returns = "stone.Link" }   # a table
"stone.Link.{send close}" = "file-write"
"stone.sums.*" = "pure"

[[tool.pyglass.contracts]]
files = ["hooks/*.py"]
require = ["start()", "handle(event)"]
definitions-only = true
`,
  "setup.py": "import sys\nfrom setuptools import setup\nsetup(version='1' if sys.platform == 'win32' else '2')\n",
  "bin/go.py": "import wheel_house\nprint(wheel_house.turn(1))\n",
  "hooks/first.py": "def start(): ...\nfor each in range(2):\n    pass\n",
  "binary.py": "\0",
  "accepted.py": `# pyglass: ignore-file[output]
import os
print("ready")
os.system("a")  # pyglass: ignore[process, network]
# pyglass: ignore
os.system("b")
os.system("c")
`,
  "linked.py": "import stone, wheel_house\nlink = stone.link()\nlink.send()\nstone.sums.add()\nopen('x').read()\n",
  "wheel_house.py": `"""The wheel."""
import linked
SIZES = [2 * 3]
class Wheel:
    @staticmethod
    def grind(grain: int, fine=True) -> int:
        """Grinds."""
        return SIZES[grain]
def apply(step, grain):
    return step(grain)
def turn(grain):
    print(grain)
    return apply(Wheel.grind, grain)
`,
};

export const QUESTIONS = [
  "outline wheel_house.py --source --purity",
  "implementors grind",
  "callers grind --explain",
  "callees turn",
  "calls .",
  "paths grind",
  "check .",
  "trace wheel_house",
  "value wheel_house.py SIZES",
  "value linked.py link",
  "metadata .",
];

/** Each field that holds a plain value, with its type: `calls[].line:number`. */
export function fieldsOf(value: unknown, path = ""): string[] {
  if (value === null) return [path];
  if (typeof value !== "object") return [path, `${path}:${typeof value}`];
  const inner = Object.entries(value).flatMap(([key, each]) =>
    fieldsOf(each, Array.isArray(value) ? `${path}[]` : path ? `${path}.${key}` : key),
  );
  return [...new Set([path, ...inner])];
}
