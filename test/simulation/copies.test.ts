import { testSeeds } from "./seeds.js";

testSeeds("copies", [
  ...["copy", "rename", "compress", "re-encode", "rotate", "copytruncate", "fork", "correct", "forget", "reprocess"],
  ...["version 1", "version 2", "restore", "privacy", "appended while read", "state damaged", "state folder deleted"],
]);
