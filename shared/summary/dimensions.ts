// What rows can be grouped by.
import type { ColumnName } from "../rows/tables.js";

export interface Dimension {
  readonly column: ColumnName;
  /** For the column `time`: the value is the period of the day, counted from 0, and each has this many minutes. */
  readonly minutes?: number;
  /** Its heading in a CSV file. */
  readonly name: string;
  /** Its heading in the report. */
  readonly title: string;
  /** Which of the report's rules take private details out of a value. @default "name" */
  readonly privacy?: "name" | "prose";
}

export const DIMENSIONS = {
  minute: { column: "time", minutes: 1, name: "minute", title: "Minute" },
  uri: { column: "uri", name: "uri", title: "URI" },
  status: { column: "status", name: "status", title: "Status" },
  operation: { column: "name", name: "name", title: "Operation" },
  dependency: { column: "name", name: "name", title: "Dependency" },
  type: { column: "type", name: "type", title: "Type" },
  target: { column: "target", name: "target", title: "Target" },
  message: { column: "message", name: "message", title: "Message", privacy: "prose" },
  city: { column: "city", name: "city", title: "City" },
  country: { column: "country", name: "country", title: "Country" },
} as const satisfies Record<string, Dimension>;
