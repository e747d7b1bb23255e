import { expect, test } from "vitest";
import { markdown } from "../../src/server/markup";
import { completeSettings } from "../../src/server/settings";
import { Uris } from "../../src/server/uris";

test.each([
  ["file:///a%20b/%23%25%C3%A9.py", "/a b/#%é.py"],
  ["file:///c%3A/src/a.py", "c:/src/a.py"],
  ["file://server/share/a.py", "//server/share/a.py"],
  ["untitled:Untitled-1", "/@/untitled/@@/Untitled-1"],
  ["vscode-vfs://github/o/r/a.py", "/@/vscode-vfs/@github/o/r/a.py"],
  ["memfs:/", "/@/memfs/@"],
])("%s is %s, and back", (uri, path) => {
  expect([new Uris(true).toPath(uri), new Uris(true).toUri(path)]).toEqual([path, uri]);
});

test("a drive's letter case does not matter, and an open document keeps the client's spelling", () => {
  const uris = new Uris(true);
  expect(uris.toUri(uris.remember("file:///C:/a.py"))).toBe("file:///C:/a.py");
  expect(uris.toPath("file:///C:/a.py")).toBe(uris.toPath("file:///c%3A/a.py"));
});

test("an archive's members get a read-only scheme", () => {
  const uris = Object.assign(new Uris(true), { archives: ["c:/a.whl"] });
  expect(uris.toUri("c:/a.whl/p.py")).toBe("pyglass-archive:/c%3A/a.whl/p.py");
  expect(uris.toPath("pyglass-archive:/c%3A/a.whl/p.py")).toBe("c:/a.whl/p.py");
});

test("an archive on a network share keeps its host, in any letter case", () => {
  const uris = new Uris(true);
  uris.archives = [uris.toPath("file://SERVER/share/d.whl")];
  const member = `${uris.archives[0]}/p.py`;
  expect([uris.toUri(member), uris.toPath(uris.toUri(member))]).toEqual([
    "pyglass-archive://server/share/d.whl/p.py",
    member,
  ]);
});

test("text from a file cannot leave its place in Markdown", () => {
  const markup = markdown(true);
  expect(markup.text("[a](command:b) <i>")).toBe("\\[a\\]\\(command:b) \\<i\\>");
  expect(markup.text("# __a_b__\n\n    http://c")).toBe("\\# \\_\\_a_b\\_\\_ http\\://c");
  expect(markup.text("a\u202eb")).toBe("a\\\\u202eb");
  expect(markup.block("x = '```'")).toBe("````python\nx = '```'\n````");
  expect(markup.command("a", "c", "100% (x)")).toBe("[a](command:c?%5B%22100%5Cu0025%20%28x%29%22%5D)");
});

test("a setting of the wrong type is named and left out", () => {
  const complaints: string[] = [];
  const settings = completeSettings({ exclude: "build", hoverCallers: 2, features: [] }, (text) =>
    complaints.push(text),
  );
  expect(settings).toMatchObject({ exclude: [], hoverCallers: 2, features: {} });
  expect(complaints).toEqual(["The setting pyglass.exclude must be a list of strings; it is ignored."]);
});
