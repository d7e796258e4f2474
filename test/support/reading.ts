// Reading a text without the pipeline.
import { resolveSettings } from "../../shared/base/settings.js";
import { detectFormat } from "../../shared/formats/detect.js";
import { DocumentReader } from "../../shared/formats/document-reader.js";
import { rowsIn } from "../../shared/formats/parse.js";
import { formatsById } from "../../shared/formats/registry.js";

/** Three requests, which tests write in each format. */
export const THREE = [
  {
    time: "2026-03-02T08:00:01Z",
    clientIp: "198.51.100.7",
    method: "GET",
    uri: "/shelf",
    status: 200,
    bytesSent: 500,
    durationMs: 20,
  },
  {
    time: "2026-03-02T08:00:02Z",
    clientIp: "198.51.100.8",
    method: "GET",
    uri: "/map",
    status: 404,
    bytesSent: 120,
    durationMs: 130,
  },
  {
    time: "2026-03-02T08:00:03Z",
    clientIp: "198.51.100.9",
    method: "POST",
    uri: "/loan",
    status: 503,
    bytesSent: 80,
    durationMs: 4500,
  },
];

export const THREE_ROWS = THREE.map((row) => ({ ...row, time: Date.parse(row.time), isError: row.status >= 400 }));

/**
 * All that a text's reader finds, with the rows under their table's name.
 * @param inPieces Makes each line a segment, whose reader has only the stored state of the one before.
 */
export function read(text, { inPieces = false, ...given } = {}) {
  const settings = resolveSettings(given);
  const found = { rejected: [], errors: [], warnings: [], skipped: 0 };
  const sink = {
    rows: (batch) => (found[batch.table] ??= []).push(...rowsIn(batch)),
    errorLine: (line, directives) => found.errors.push(`${directives}${line}`),
    skipped: (_, count = 1) => (found.skipped += count),
    rejected: (line, reason, text) => found.rejected.push({ line, reason, text }),
    warn: (message) => found.warnings.includes(message) || found.warnings.push(message),
  };
  let position = detectFormat({ head: Buffer.from(text), isAllInHead: true }, [], settings);
  const pieces = inPieces ? text.split(/(?<=\n)/) : [text];
  for (const [index, piece] of pieces.entries()) {
    const reader = new DocumentReader(formatsById().get(position.format), position, sink, settings);
    reader.read({ bytes: Buffer.from(piece), isTooLong: false });
    if (index === pieces.length - 1) reader.finish();
    position = JSON.parse(JSON.stringify(reader.position()));
  }
  return found;
}

export const csvOf = (rows, separator = ",", lineEnd = "\n") =>
  rows
    .map((cells) => cells.map((cell) => (/^[\w./:-]*$/.test(cell) ? cell : `"${String(cell).replaceAll('"', '""')}"`)))
    .map((cells) => cells.join(separator) + lineEnd)
    .join("");
