export { useGraphOf } from "../../graph/use-graph/builder";
export { Configurations } from "../configuration/configuration";
export { entries } from "./entries";
export { impact } from "./impact";
export { Subjects } from "./subjects";
export { unused } from "./unused";
