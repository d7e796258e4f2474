import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { AVERAGE_TIME, filesUnder, resultsOf, rowsOf, SLOWEST, webLog, withoutNewColumns } from "./support.js";

let folder;
beforeAll(async () => {
  const logs = [1, 2, 3].map((day) => [`${day}.log`, webLog(`2024-03-0${day} 10:00:00 /orders/${day} 200 ${day}0`)]);
  folder = await resultsOf(Object.fromEntries(logs));
});

test("files from before the newer columns are read together with those after", async () => {
  await withoutNewColumns(folder, filesUnder(join(folder, "tables/web_requests/date=2024-03-02"))[0]);
  expect(await rowsOf(folder, "select uri, route from (select * from web_requests) order by time")).toEqual([
    { uri: "/orders/1", route: "/orders/{id}" },
    { uri: "/orders/2", route: null },
    { uri: "/orders/3", route: "/orders/{id}" },
  ]);
  expect(await rowsOf(folder, SLOWEST)).toHaveLength(3);
  expect(await rowsOf(folder, AVERAGE_TIME)).toEqual([{ Minutes: 0, Time: 20 }]);

  const files = `'${folder}/tables/web_requests/*/*.parquet'`;
  expect(await rowsOf(folder, `select sum(duration_ms) ms from read_parquet(${files})`)).toEqual([{ ms: 60 }]);
  expect(await rowsOf(folder, `select count(route) n from read_parquet(${files}, union_by_name = true)`)).toEqual([
    { n: 2 },
  ]);
});
