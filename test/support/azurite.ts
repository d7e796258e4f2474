import { randomUUID } from "node:crypto";
import { afterAll, beforeAll } from "vitest";
import { type Azurite, startAzurite } from "../../dev/azurite.js";
import { collect } from "../../shared/base/collections.js";

/** One Azurite for the tests of a file. The object is filled in before the first of them. */
export function useAzurite() {
  const azurite = {} as Azurite;
  beforeAll(async () => void Object.assign(azurite, await startAzurite()));
  afterAll(() => azurite.stop());
  return azurite;
}

export async function newContainer(azurite: Azurite) {
  return (await azurite.blobs.createContainer(`test-${randomUUID()}`)).containerClient;
}

export const textOf = async (chunks: AsyncIterable<Uint8Array>) => Buffer.concat(await collect(chunks)).toString();
