/** What counts as a test. Every feature that sets tests apart from the program asks here. */
import { memoized } from "../base/collections";
import type { Analysis } from "../flow/analysis";
import type { Place, SourceFile } from "../index/source-file";
import { nameOf } from "./symbols";

/** A `test` folder further down may be the program's own, as `django/test` is. */
const TEST_PATH = /^\/test\/|\/tests\/|\/(?:test_[^/]*|[^/]*_test|tests|conftest)\.py$/;

const testFiles = memoized(({ project }: Analysis) =>
  memoized(({ path }: SourceFile) => TEST_PATH.test(path.slice(project.rootOf(path)?.length ?? path.lastIndexOf("/")))),
);

/** Whether a runner would run a function as a test. */
export function isTest(_analysis: Analysis, place: Place): boolean {
  return place.file.facts.isFunction(place.node) && nameOf(place).startsWith("test");
}

/** A test, or what stands beside tests to serve them: set-up, a fixture, a helper. */
export function isTestCode(analysis: Analysis, place: Place): boolean {
  return testFiles(analysis)(place.file) || isTest(analysis, place);
}
