import { testSeeds } from "./seeds.js";
import { NEW_CONTENTS } from "./simulate.js";

testSeeds("new contents", [...NEW_CONTENTS, "rows withdrawn", "title", "timeZone", "version 1", "version 2"]);
