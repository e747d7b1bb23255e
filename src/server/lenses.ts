/** Counts above each function and class. They are worked out only for the lenses that the client shows. */
import type { CodeLens } from "vscode-languageserver";
import { definitionsIn, flatten } from "./navigation";
import { LINKED_COMMANDS, type Subject } from "./protocol";
import { cancellable, handler, type Session, subjectOf } from "./session";
import { countImplementors, countSenders, sortSenders } from "./words";

interface LensData {
  readonly subject: Subject;
  readonly counts: "senders" | "implementors";
}

export function serveLenses(session: Session): void {
  const { connection, engine, documents, extension } = session;

  connection.onCodeLens(
    handler(session, "codeLens", ({ textDocument: { uri } }) =>
      flatten(definitionsIn(session, uri))
        .filter(({ kind }) => kind !== "variable")
        .flatMap((definition): CodeLens[] => {
          const { start } = documents.place(definition).range;
          const lens = (counts: LensData["counts"]): CodeLens => ({
            range: { start, end: start },
            data: { subject: subjectOf(definition), counts },
          });
          return definition.kind === "method" ? [lens("senders"), lens("implementors")] : [lens("senders")];
        }),
    ),
  );

  connection.onCodeLensResolve((lens, token) =>
    cancellable(async () => {
      const { subject, counts }: LensData = lens.data;
      const { value, partial, truncated } =
        counts === "senders"
          ? await engine
              .senders(subject.id, { token })
              .then((answer) => ({ ...answer, value: countSenders(sortSenders(answer.value)) }))
          : await engine
              .implementors(subject.id, { token })
              .then((answer) => ({ ...answer, value: countImplementors(answer.value) }));
      const title = partial ? `${value}…` : truncated ? `${value}, maybe more` : value;
      return { ...lens, command: { title, command: extension ? LINKED_COMMANDS[counts] : "", arguments: [subject] } };
    }),
  );
}
