import { Random } from "../../scripts/generator/random.js";

export const seeded = (seed) => new Random(seed);
