// The text of the simulation's logs, and the files that hold it. A file's contents are one text, or for a zip archive
// an object with the text of each member.
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";

/** Returns the texts of a file by member. The text of a plain file is a member with an empty name. */
export const membersOf = (contents) => (typeof contents === "string" ? { "": contents } : contents);

export const textsOf = (contents) => Object.values(membersOf(contents));

/** Returns the lines that have all five fields. A last line that is cut off inside its last field is one of them. */
export const rowsOf = (text) => text.split("\n").filter((line) => /^\d\S+ \S+ \S+ \d+ \d+$/.test(line));

export const uriOf = (row) => row.split(" ")[2];

/** Returns a row's time as it is written, so that the setting `timeZone` has no effect on it. */
export const timeOf = (row) => Date.parse(`${row.slice(0, 10)}T${row.slice(11, 19)}Z`);

/** Whether one of two texts is the start of the other. */
export const startAlike = (a, b) => a.startsWith(b) || b.startsWith(a);

const SAVED_AS = {
  gz: (text) => gzipSync(text),
  crlf: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  utf16: (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  // Members are stored uncompressed, because zlib works on another thread, whose timing no seed controls.
  zip: (members) => {
    const entries = Object.entries(members).map(([name, text]) => [name, Buffer.from(text)]);
    return zipSync(Object.fromEntries(entries), { level: 0, mtime: "2026-03-01T00:00:00" });
  },
};

/** Encodes a file's contents as the end of its name says. */
export const bytesOf = (name, contents) => (SAVED_AS[name.split(".").at(-1)] ?? Buffer.from)(contents);

/** Describes a file's new contents in a few words, such as `a.log = /u1z../u5z (5)`. */
export function describeChange([name, contents]) {
  if (!contents) return `${name} ${contents === "" ? "emptied" : "deleted"}`;
  const logs = Object.entries(membersOf(contents)).map(([member, text]) => {
    const uris = rowsOf(text).map(uriOf);
    return `${member} ${uris[0]}..${uris.at(-1)} (${uris.length}${text.endsWith("\n") ? "" : ", cut"})`.trim();
  });
  return `${name} = ${logs.join(" + ")}`;
}
