// Checks that a name can be used for a blob in Azure, before a request or an upload is made with it.

const MAX_NAME_LENGTH = 1024;

/** Returns why a URL made from this name would reach another blob, or none. Returns undefined if the name is valid. */
export function faultOfBlobName(name: string): string | undefined {
  if (name === "") return "it is empty";
  if (name.length > MAX_NAME_LENGTH) return `it is longer than ${MAX_NAME_LENGTH} characters`;
  if (/\p{Surrogate}/u.test(name)) return "it is not valid Unicode";
  if (name.includes("\\")) return "Blob Storage reads a backslash as a slash";
  if (/(^|\/)\.\.?(\/|$)/.test(name)) return 'a URL reads "." and ".." as steps to another folder';
  return undefined;
}

/** Throws a BlobNameError if the name cannot be used for a blob. */
export function checkBlobName(name: string): void {
  const fault = faultOfBlobName(name);
  if (fault) throw new BlobNameError(`${JSON.stringify(name)} cannot be used as a blob name: ${fault}. Rename it.`);
}

/** The error for a name that no blob's URL can have. */
export class BlobNameError extends Error {
  override name = "BlobNameError";
}
