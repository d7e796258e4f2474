// The messages between the local Functions host (worker.ts) and its worker processes (worker-main.ts). They follow a
// small part of the gRPC protocol that Azure uses for the same purpose.

/** A function's trigger: a queue, or a timer with its schedule. */
export interface Binding {
  readonly type: string;
  readonly queueName?: string;
  readonly connection?: string;
  readonly schedule?: string;
}

/** A function as the app registered it. */
export interface FunctionMetadata {
  readonly name: string;
  readonly bindings: Readonly<Record<string, Binding>>;
}

/** A value that is passed to a function, as plain text or as JSON text. */
export type TypedData = { readonly string: string } | { readonly json: string };

/** The host's request to run a function once. */
export interface Invocation {
  readonly id: string;
  readonly functionName: string;
  readonly input: TypedData;
  readonly triggerMetadata: Readonly<Record<string, TypedData>>;
}

/** One line that a function has logged. */
export interface LogEntry {
  readonly level: string;
  readonly text: string;
}

/**
 * A message from a worker to the host: the app has loaded, a function has logged a line, or an invocation has ended.
 */
export type WorkerMessage =
  | { readonly kind: "loaded"; readonly functions: readonly FunctionMetadata[] }
  | { readonly kind: "log"; readonly entry: LogEntry }
  | { readonly kind: "done"; readonly id: string; readonly failure?: string };
