// The App* tables, as diagnostic settings and workspace export write them: flat records with a `Type`.
import type { Row } from "../../columns/tables.js";
import { durationIn, severityIn, statusIn, successIn, type TableRow, weightIn } from "./rows.js";
import { booleanIn, type JsonObject, numberIn, textIn } from "./values.js";

/** Nothing if the record is of a type that has no table. */
export function workspaceRow(record: JsonObject, time: number, minErrorStatus: number): TableRow | undefined {
  const common = commonOf(record, time);
  const name = textIn(record.Name);
  const durationMs = durationIn(record.DurationMs);
  const resultCode = textIn(record.ResultCode);
  const success = successIn(record.Success, record.ResultCode, minErrorStatus);
  const call = { id: textIn(record.Id), name, resultCode, success, durationMs };
  const severity = severityIn(record.SeverityLevel);
  const message = textIn(record.Message);
  // Object spread is several times slower, and this runs for every record.
  const extend = Object.assign;

  switch (textIn(record.Type ?? record.category)?.toLowerCase()) {
    case "apprequests":
      return {
        table: "requests",
        row: extend(common, call, { url: textIn(record.Url), status: statusIn(resultCode) }),
      };
    case "appdependencies": {
      const called = { type: textIn(record.DependencyType), target: textIn(record.Target), data: textIn(record.Data) };
      return { table: "dependencies", row: extend(common, call, called) };
    }
    case "appexceptions": {
      const exception = {
        type: textIn(record.ExceptionType) ?? textIn(record.OuterType),
        message: textIn(record.OuterMessage) ?? message ?? textIn(record.InnermostMessage),
        problemId: textIn(record.ProblemId),
      };
      return { table: "exceptions", row: extend(common, exception, { severity }) };
    }
    case "apptraces":
      return { table: "traces", row: extend(common, { message, severity }) };
    case "appevents":
      return { table: "events", row: extend(common, { name }) };
    case "apppageviews":
      return { table: "page_views", row: extend(common, { name, url: textIn(record.Url), durationMs }) };
    case "appavailabilityresults": {
      const test = { name, location: textIn(record.Location), message, success: booleanIn(record.Success), durationMs };
      return { table: "availability", row: extend(common, test) };
    }
    case "appmetrics": {
      // Here ItemCount is the number of measurements, and not a sampling weight.
      const [value, count, min, max] = [record.Sum, record.ItemCount, record.Min, record.Max].map(numberIn);
      return { table: "metrics", row: extend(common, { weight: 1, name, value, count, min, max }) };
    }
    case "appperformancecounters": {
      const counter = {
        category: textIn(record.Category),
        name: textIn(record.Counter) ?? name,
        instance: textIn(record.Instance),
        value: numberIn(record.Value),
      };
      return { table: "performance_counters", row: extend(common, counter) };
    }
    default:
      return undefined;
  }
}

export const resourceIdOf = (record: JsonObject): string | undefined => textIn(record.resourceId ?? record._ResourceId);

function commonOf(record: JsonObject, time: number): Omit<Row<"events">, "name"> {
  return {
    time,
    weight: weightIn(record.ItemCount) ?? 1,
    operationId: textIn(record.OperationId),
    operationName: textIn(record.OperationName),
    parentId: textIn(record.ParentId),
    role: textIn(record.AppRoleName),
    roleInstance: textIn(record.AppRoleInstance),
    city: textIn(record.ClientCity),
    country: textIn(record.ClientCountryOrRegion),
    isSynthetic: textIn(record.SyntheticSource) !== undefined,
    resourceId: resourceIdOf(record),
  };
}
