/** What a build makes of the declared fields, once those of all the files are merged. */
import { clean } from "@renovatebot/pep440";
import { remember } from "../../base/collections";
import type { Json, MetadataField } from "../../base/extracts";
import { shorten } from "../../base/words";
import { unsure } from "../../interpret/values";
import { attemptField, type Fields, isTable, strings, tableAt, type Table } from "./fields";
import { isName, isSpecifier, parseRequirement, withMarkers } from "./requirements";

type AllFields = Required<Fields>;

/** Changes each value that a field may have. If one cannot be changed, the field is unknown. */
function mapField(field: MetadataField, change: (value: Json) => Json): MetadataField {
  const { location } = field;
  if (field.kind === "known") return { ...attemptField(() => change(field.value))!, location };
  const changed = attemptField(() =>
    (field.alternatives ?? []).map((each) => ({ ...each, value: each.value === null ? null : change(each.value) })),
  );
  if (changed?.kind !== "known")
    return field.kind === "unknown" ? { ...field, alternatives: undefined } : { ...changed!, location };
  const values = (changed.value as readonly Table[]).map(({ value }) => value ?? null);
  const alternatives = field.alternatives?.map((each, at) => ({ ...each, value: values[at] }));
  if (field.kind === "unknown") return { ...field, alternatives };
  const isConstant = new Set(values.map((value) => JSON.stringify(value))).size === 1;
  return isConstant ? { kind: "known", value: values[0], location } : { ...field, alternatives: alternatives! };
}

/** A build refuses a name, a version or a requirement that does not parse, so none is given as if it held. */
export function withValidValues(fields: AllFields): AllFields {
  const valid = (value: Json): Json => {
    const lists = isTable(value) ? Object.values(value) : [value];
    for (const each of lists.flatMap(strings)) parseRequirement(each.trim());
    return value;
  };
  const checked = (field: MetadataField, noun: string, isValid: (text: string) => boolean): MetadataField =>
    mapField(field, (value) =>
      value === null || isValid(String(value)) ? value : unsure(`${shorten(String(value), 80)} is no valid ${noun}`),
    );
  return {
    ...fields,
    name: checked(fields.name, "name", isName),
    version: checked(fields.version, "version", (text) => normal(text.trim()) !== undefined),
    install_requires: mapField(fields.install_requires, valid),
    setup_requires: mapField(fields.setup_requires, valid),
    extras_require: mapField(fields.extras_require, valid),
    python_requires: checked(fields.python_requires, "specifier", isSpecifier),
  };
}

/** To setuptools the key `name:marker` is the extra `name` under that marker, and `:marker` is no extra at all. */
export function withMarkersOfKeys(fields: AllFields, scriptHasSuchKey: boolean): AllFields {
  const { install_requires: always, extras_require: extras } = fields;
  const groups = (value: Json, isWanted: (name: string) => boolean): Map<string, string[]> => {
    const found = new Map<string, string[]>();
    for (const [key, lines] of Object.entries(tableAt(value) ?? {})) {
      const [name, marker = ""] = key.split(/:(.*)/s);
      if (!isWanted(name)) continue;
      const group = remember(found, name, () => []);
      for (const line of strings(lines)) group.push(marker ? withMarkers(line, [marker]) : line);
    }
    return found;
  };
  const added: MetadataField =
    extras.kind === "unknown" && !scriptHasSuchKey
      ? { kind: "known", value: [] }
      : mapField(extras, (value) => groups(value, (name) => !name).get("") ?? []);
  return {
    ...fields,
    install_requires: joined(always, added),
    extras_require: mapField(extras, (value) => Object.fromEntries(groups(value, Boolean))),
  };
}

function joined(first: MetadataField, second: MetadataField): MetadataField {
  const join = (left: Json, right: Json): Json => [...strings(left), ...strings(right)];
  const { location } = first;
  if (second.kind === "known") return mapField(first, (value) => join(value, second.value));
  if (first.kind === "known") return { ...mapField(second, (value) => join(first.value, value)), location };
  if (first.kind === "unknown") return { ...first, alternatives: undefined };
  if (second.kind === "unknown") return { ...second, alternatives: undefined };
  const isAlike = (at: number): boolean => first.alternatives[at].condition === second.alternatives.at(at)?.condition;
  if (!first.alternatives.every((_, at) => isAlike(at)))
    return { kind: "unknown", reason: "extras_require adds to it, under other conditions than its own", location };
  const alternatives = first.alternatives.map((each, at) => ({
    ...each,
    value: join(each.value, second.alternatives[at].value),
  }));
  return { ...first, alternatives };
}

/** The library joins the parts of a local version with commas. */
const normal = (version: string): string | undefined => clean(version)?.replaceAll(",", ".");

/** `options` are those of the command `egg_info`. */
export function withTags(version: MetadataField, options: Table): MetadataField {
  const [tag, date] = ["build", "date"].map((name) => options[`tag-${name}`] ?? options[`tag_${name}`] ?? "");
  const isDated = !/^(0|false|no?|f|off|)$/i.test(String(date));
  if (!tag && !isDated) return version;
  return mapField(version, (value) => {
    if (isDated) unsure("the build adds its date (tag_date)");
    const text = String(value);
    const isTagged = [String(tag), normal(`0${String(tag)}`)?.slice(1)].some((end) => end && text.endsWith(end));
    return normal(isTagged ? text : text + String(tag)) ?? unsure(`the tag ${String(tag)} makes no valid version`);
  });
}
