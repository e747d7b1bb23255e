/** Event loops, executors and futures. A coroutine stands for its result. */
import { holding, indexed, LIST } from "../rules/containers";
import { callsWithRest } from "./functions";
import { mapped } from "./iteration";
import { firstArgument, type Model, type Models, withCallers } from "./model";

export function concurrencyModels(): Models {
  const awaitsCall = (index: number): Model =>
    withCallers({
      ...callsWithRest(index),
      result: (call) => call.resultOf(call.at(index), call.callbackWithRest(index)),
    });
  return {
    "asyncio.run asyncio.create_task asyncio.ensure_future asyncio.wait_for": firstArgument,
    "asyncio.as_completed asyncio.shield *.run_until_complete": withCallers(firstArgument),
    "asyncio.gather": withCallers({
      result: (call) => call.container(call.invocation.arguments.starred.length > 0 ? LIST : "builtins.tuple"),
      entries: (call) =>
        call.invocation.arguments.starred.length > 0
          ? holding(() => call.allPositional)
          : indexed(Array.from({ length: call.count }, (_, index) => () => call.at(index))),
    }),
    "asyncio.to_thread": awaitsCall(0),
    "*.run_in_executor": awaitsCall(1),
    "*Executor.map": withCallers(mapped()),
    "*Executor.submit": withCallers({
      ...callsWithRest(0),
      result: (call) => call.container("concurrent.futures.Future"),
      entries: (call) => holding(() => call.resultOf(call.at(0), call.callbackWithRest(0))),
    }),
    "*.submit *.call_soon *.call_soon_threadsafe": callsWithRest(0),
    "*.call_later *.call_at": callsWithRest(1),
  };
}
