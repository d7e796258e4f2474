// What the local host and its worker processes say to each other: a small part of Azure's gRPC protocol.

export interface Binding {
  readonly type: string;
  readonly queueName?: string;
  readonly connection?: string;
  readonly schedule?: string;
}

export interface FunctionMetadata {
  readonly name: string;
  readonly bindings: Readonly<Record<string, Binding>>;
}

export type TypedData = { readonly string: string } | { readonly json: string };

export interface Invocation {
  readonly id: string;
  readonly functionName: string;
  readonly input: TypedData;
  readonly triggerMetadata: Readonly<Record<string, TypedData>>;
}

export interface LogEntry {
  readonly level: string;
  readonly text: string;
}

export type WorkerMessage =
  | { readonly kind: "loaded"; readonly functions: readonly FunctionMetadata[] }
  | { readonly kind: "log"; readonly entry: LogEntry }
  | { readonly kind: "done"; readonly id: string; readonly failure?: string };
