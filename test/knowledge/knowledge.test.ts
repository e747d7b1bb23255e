import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { entryProblem, expandKey } from "../../src/knowledge/entries";
import { Knowledge } from "../../src/knowledge/knowledge";

const knowledge = Knowledge.standard();
const read = (file: string) => JSON.parse(readFileSync(`src/knowledge/data/${file}`, "utf8"));
const writtenFiles = readdirSync("src/knowledge/data").filter(
  (file) => !["types.json", "loaded-files.json", "packaging.json", "reflection.json"].includes(file),
);

test.each([
  ["builtins.print", "output"],
  ["posixpath.join", "pure"],
  ["pathlib.PosixPath.write_text", "file-write"],
  ["pathlib.Path.with_suffix", "pure"],
  ["pathlib.Path", "pure"],
  ["io.StringIO.write", "mutates"],
  ["io.TextIOWrapper.write", "file-write"],
  ["sys.stdout.write", "output"],
  ["http.server.HTTPServer.serve_forever", "blocking"],
  ["threading.Timer.start", "blocking"],
  ["builtins.KeyError", "pure"],
  ["collections.OrderedDict.update", "mutates"],
  ["collections.Counter.most_common", "pure"],
  ["tkinter.Tk.__init__", "blocking"],
  ["tkinter.Frame.mainloop", "blocking"],
  ["logging.handlers.RotatingFileHandler", "file-write"],
  ["PySide6.QtWidgets.QApplication.exec", "blocking"],
  ["urllib2.urlopen", "network"],
  ["nowhere.run", undefined],
  ["constructor.toString", undefined],
])("%s is %s", (name, effect) => expect(knowledge.entry(name).effect).toBe(effect));

test("types follow inheritance and Self", () => {
  expect(knowledge.returns("pathlib.Path")).toBe("pathlib.Path");
  expect(knowledge.returns("pathlib.Path.joinpath")).toBe("pathlib.Path");
  expect(knowledge.attribute("pathlib.Path.parent")).toBe("pathlib.Path");
  expect(knowledge.returns("builtins.str.join")).toBe("builtins.str");
  expect(knowledge.returns("re.compile")).toBe("re.Pattern");
  expect(knowledge.attribute("sys.stdout")).toBe("sys.stdout");
  expect(knowledge.returns("os.getpid")).toBeUndefined();
});

test("callbacks say when they run", () => {
  expect(knowledge.callbacks("builtins.sorted")).toEqual([{ keyword: "key", when: "now" }]);
  expect(knowledge.callbacks("threading.Thread")).toContainEqual({ keyword: "target", when: "later" });
});

test("a user's entry wins, and leaves the shipped ones alone", () => {
  const own = knowledge.with({ "builtins.print": "pure", "acme.{launch stop}": "process" });
  expect(own.entry("builtins.print")).toMatchObject({ effect: "pure", stream: undefined });
  expect(own.entry("acme.stop").effect).toBe("process");
  expect(knowledge.entry("builtins.print").effect).toBe("output");
});

test("a bad entry is explained", () => {
  expect(entryProblem("a.b", "loud")).toMatch(/must be one of output/);
  expect(entryProblem("a.b", { efect: "output" })).toMatch(/unknown key "efect"/);
  expect(entryProblem("a.b", { when: { matches: "(" } })).toMatch(/regular expression/);
  expect(entryProblem("a.b", { when: { matches: "(a+)+$" } })).toMatch(/none of a group/);
  expect(entryProblem("a b", "output")).toMatch(/not a dotted name/);
});

test.each(writtenFiles)("%s follows the schema, and uses canonical names", (file) => {
  const entries = Object.entries<{ alias?: string }>(read(file));
  expect(
    entries.map(([key, value]) => entryProblem(key, value) && `${key} ${entryProblem(key, value)}`).filter(Boolean),
  ).toEqual([]);
  expect(readFileSync(`src/knowledge/data/${file}`, "utf8").match(/^ {2}"/gm)).toHaveLength(entries.length);
  const names = entries.filter(([, value]) => !value.alias).flatMap(([key]) => expandKey(key));
  expect(names.filter((name) => knowledge.canonical(name) !== name)).toEqual([]);
});

const FIND_MISSING = `
import json, pkgutil, sys
def exists(name):
    try:
        pkgutil.resolve_name(name)
    except ImportError:  # An optional part, such as tkinter, that this build lacks.
        return name.split(".")[0] in sys.stdlib_module_names
    except AttributeError:
        owner, _, member = name.rpartition(".")
        # To typeshed these are classes; in CPython they are functions that make the classes of the same name.
        if owner in ("multiprocessing.Queue", "multiprocessing.SimpleQueue"):
            return exists(name.replace(".", ".queues.", 1))
        # These have their attributes only once they are called.
        for maker, made in (("logging.RootLogger.", "logging:root."), ("decimal.getcontext.", "decimal:DefaultContext.")):
            if name.startswith(maker):
                return exists(name.replace(maker, made))
        # IOBase stands for any open file, but leaves reading and writing to its subclasses.
        return owner == "io.IOBase" and hasattr(sys.stdin, member)
    return True
print(json.dumps([name for name in json.load(sys.stdin) if not exists(name)]))
`;

test("each standard-library entry names something in CPython", () => {
  const keys = ["builtins.json", "standard-data.json", "standard-system.json"].flatMap((file) =>
    Object.keys(read(file)),
  );
  const names = [...keys.flatMap(expandKey).map((name) => name.replace(/\.\*$/, "")), "os.no_such_function"];
  const missing = execFileSync("python3", ["-W", "ignore", "-c", FIND_MISSING], { input: JSON.stringify(names) });
  expect(JSON.parse(missing.toString())).toEqual(["os.no_such_function"]);
});
