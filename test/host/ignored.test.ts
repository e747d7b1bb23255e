/** Ignore files and excludes. Git is the oracle. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { NodeFiles } from "../../src/host/node/files";
import { Discovery, type DiscoveryOptions } from "../../src/index/discovery";
import { project } from "../support/command";

type Project = ReturnType<typeof project>;

const find = ({ path }: Project, root: string, options: Partial<DiscoveryOptions> = {}) =>
  new Discovery(new NodeFiles(), { roots: [path(root)], ...options }).find();
const found = (made: Project, root = ".", options = {}) =>
  find(made, root, options).paths.map((each) => each.slice(made.path(root).length + 1));
const ofGit = ({ shell }: Project, root = ".") =>
  shell(`cd ${root} && git ls-files -z --cached --others --exclude-standard '*.py'`)
    .stdout.split("\0")
    .slice(0, -1)
    .sort();

const SOURCES = ["", "a/", "a/b/", "a/b/a/", "a/[c]/", "b/"].flatMap((folder) => [
  `${folder}x.py`,
  `${folder}y_gen.py`,
]);
const sources = Object.fromEntries(SOURCES.map((name) => [name, ""]));

test("the files found are git's, from the top and from a folder below it", () => {
  const part = fc.constantFrom("a", "b", "*", "**", "x.py", "*_gen.py", "*.py", "?", "[ab]", "\\[c]", "X.py");
  const pattern = fc
    .tuple(
      fc.constantFrom("", "", "!", "!", "/", "!/"),
      fc.array(part, { minLength: 1, maxLength: 2 }),
      fc.constantFrom("", "", "/", " ", "\r"),
    )
    .map(([start, parts, end]) => start + parts.join("/") + end);
  const file = fc.array(pattern, { maxLength: 3 }).map((lines) => `${lines.join("\n")}\n`);
  fc.assert(
    fc.property(file, file, file, file, fc.subarray(SOURCES, { maxLength: 2 }), (top, a, b, exclude, tracked) => {
      const made = project({ ...sources, ".gitignore": top, "a/.gitignore": a, "a/b/.gitignore": b, exclude });
      made.shell(
        `git init -q; mkdir -p .git/info; mv exclude .git/info; git add -f ${tracked.map((each) => `':(literal)${each}'`).join(" ")}`,
      );
      expect(found(made)).toEqual(ofGit(made));
      expect(find(made, ".").ignored).toHaveLength(SOURCES.length - found(made).length);
      if (made.shell("git check-ignore --no-index a").status === 1) expect(found(made, "a")).toEqual(ofGit(made, "a"));
    }),
    { seed: 10, numRuns: Number(process.env.RUNS ?? 60) },
  );
}, 120_000);

test.each([
  ["version 4", "git init -q; git add -f a/b; git update-index --index-version 4"],
  ["extended flags", "git init -q; git add -f -N a/b"],
  ["SHA-256", "git init -q --object-format=sha256; git add -f a/b"],
])("a tracked file is not ignored, in an index with %s", (_, script) => {
  const made = project({ ...sources, ".gitignore": "a/\n" });
  made.shell(script);
  expect(found(made)).toContain("a/b/a/y_gen.py");
  expect(found(made)).toEqual(ofGit(made));
});

test("a linked work tree shares the excludes, and a nested repository has its own rules", () => {
  const made = project({ "main/x.py": "", "main/.gitignore": "*_gen.py\n", "main/inner/y_gen.py": "" });
  made.shell(`cd main; git init -q; git init -q inner; mkdir -p .git/info; echo z.py > .git/info/exclude; git add x.py
    git -c user.name=n -c user.email=e commit -qm m; git worktree add -q ../linked; touch ../linked/z.py`);
  expect(found(made, "linked")).toEqual(["x.py"]);
  expect(found(made, "main")).toEqual(["inner/y_gen.py", "x.py"]);
});

test("a root that is ignored is read, and outside a work tree nothing above the root counts", () => {
  const made = project({ ".gitignore": "*\n", "a/x.py": "" });
  expect(found(made, "a")).toEqual(["x.py"]);
  made.shell("git init -q");
  expect(found(made, "a")).toEqual(["x.py"]);
});

test("an exclude matches from the root, unless it is absolute", () => {
  const made = project({ "build/p/x.py": "", "build/p/build/y.py": "" });
  const without = (glob: string) => found(made, "build/p", { exclude: [glob] });
  expect(without("**/build/**")).toEqual(["x.py"]);
  expect(without("!**/.env")).toEqual(["build/y.py", "x.py"]);
  expect(without("y.py")).toEqual(["build/y.py", "x.py"]);
  expect(without(made.path("build/p/x.py"))).toEqual(["build/y.py"]);
});

test.each([
  [Buffer.from("\ufeffx.py\n", "utf16le"), "UTF-16"],
  ["a.py\rx.py\r", "CR alone"],
])("an ignore file that git cannot read is named", (content, cause) => {
  const made = project({ ".gitignore": content, "x.py": "" });
  made.shell("git init -q");
  expect(found(made)).toEqual(ofGit(made));
  expect(find(made, ".").skipped).toMatchObject([{ reason: expect.stringContaining(cause) }]);
});
