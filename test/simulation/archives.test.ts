import { testSeeds } from "./seeds.js";
import { ARCHIVES } from "./simulate.js";

testSeeds("archives", [...ARCHIVES, "rows withdrawn", "version 2"]);
