import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The folder of public logs with independently computed results. The tests that need it skip without it. */
export const CORPUS = process.env.LOGSLUICE_CORPUS;

export const corpusFile = (name) => readFileSync(join(CORPUS, name));

export const expectedIn = (folder) => (CORPUS ? Object.entries(JSON.parse(corpusFile(`${folder}/expected.json`))) : []);
