// Gives local log files distinct source names. A source name is the key under which a file's results are stored, so two
// files with the same name would replace each other's results.
import { sep } from "node:path";

/** A local file to read, with its source name. */
export interface LogFile {
  /** The absolute path, with symbolic links resolved. */
  readonly path: string;
  readonly name: string;
  /** Whether the file is a temporary copy of input from a pipe. Its name is then made from a hash of its contents. */
  readonly isSpooled?: boolean;
}

/**
 * Returns the form in which names are compared. Source names become folder names, in which Windows and macOS ignore
 * differences of case or Unicode normalisation.
 */
export const foldName = (name: string): string => name.normalize().toLowerCase();

/**
 * Returns the names that a file may get, shortest first, by adding parent folders: `a.log`, `web1/a.log`,
 * `logs/web1/a.log`.
 */
function candidateNames({ path, name }: LogFile): string[] {
  const parents = path.split(sep).filter(Boolean).slice(0, -name.split("/").length);
  return [name, ...parents.map((_, index) => [...parents.slice(-1 - index), name].join("/"))];
}

/** Returns the file's shortest candidate name that `isFree` accepts. If there is none, a number is added: `a.log~1`. */
export function freeName(file: LogFile, isFree: (folded: string) => boolean): string {
  let name = candidateNames(file).find((name) => isFree(foldName(name)));
  for (let number = 1; name === undefined; number++) {
    if (isFree(foldName(`${file.name}~${number}`))) name = `${file.name}~${number}`;
  }
  return name;
}

/**
 * Returns the files with distinct names. Every file in a clash gets a longer name, and none keeps the short one, so
 * that the order of the arguments does not matter.
 */
export function withDistinctNames(files: readonly LogFile[]): LogFile[] {
  const wanted = countNames(files.map(({ name }) => name));
  const clashing = files.filter(({ name }) => wanted.get(foldName(name))! > 1);
  const contested = countNames(clashing.flatMap(candidateNames));
  const taken = new Set(wanted.keys());

  const names = new Map<LogFile, string>();
  for (const file of clashing.sort((a, b) => (a.path < b.path ? -1 : 1))) {
    const name = freeName(file, (folded) => !taken.has(folded) && (contested.get(folded) ?? 0) <= 1);
    taken.add(foldName(name));
    names.set(file, name);
  }
  return files.map((file) => ({ ...file, name: names.get(file) ?? file.name }));
}

function countNames(names: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of names.map(foldName)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}
