// Source names. Two files that shared one would replace each other's results.
import { sep } from "node:path";

export interface LogFile {
  /** Absolute, with no link in it. */
  readonly path: string;
  readonly name: string;
  /** A temporary copy of what came through a pipe. Its name is made from its contents. */
  readonly isSpooled?: boolean;
}

/** The form in which names are compared. They become folders, and Windows or macOS ignore case and Unicode form. */
export const foldName = (name: string): string => name.normalize().toLowerCase();

/** The name, then the name under more and more of its parent folders. */
function longerNames({ path, name }: LogFile): string[] {
  const parents = path.split(sep).filter(Boolean).slice(0, -name.split("/").length);
  return [name, ...parents.map((_, index) => [...parents.slice(-1 - index), name].join("/"))];
}

/** The shortest name for the file that `isFree`. If no parent folder makes it free, a number is added. */
export function freeName(file: LogFile, isFree: (folded: string) => boolean): string {
  let name = longerNames(file).find((name) => isFree(foldName(name)));
  for (let number = 1; name === undefined; number++) {
    if (isFree(foldName(`${file.name}~${number}`))) name = `${file.name}~${number}`;
  }
  return name;
}

/** All the files in a clash get longer names, so that the order of the arguments does not matter. */
export function withDistinctNames(files: readonly LogFile[]): LogFile[] {
  const wanted = tally(files.map(({ name }) => name));
  const clashing = files.filter(({ name }) => wanted.get(foldName(name))! > 1);
  const contested = tally(clashing.flatMap(longerNames));
  const taken = new Set(wanted.keys());

  const names = new Map<LogFile, string>();
  for (const file of clashing.sort((a, b) => (a.path < b.path ? -1 : 1))) {
    const name = freeName(file, (folded) => !taken.has(folded) && (contested.get(folded) ?? 0) <= 1);
    taken.add(foldName(name));
    names.set(file, name);
  }
  return files.map((file) => ({ ...file, name: names.get(file) ?? file.name }));
}

function tally(names: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const name of names.map(foldName)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}
