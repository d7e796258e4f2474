import { testSeeds } from "./seeds.js";

testSeeds("names", [
  ...["grow, cut in mid-line", "append", "correct", "shorten", "empty", "delete", "not a log"],
  ...["continued", "vanished", "forget", "reprocess", "sweep", "changed while read", "container not listed"],
  ...["state damaged", "state folder deleted"],
]);
