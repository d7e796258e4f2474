import { expect, test } from "vitest";
import { remedyFor } from "../../infra/remedies.js";
import { existingAccount, idOf } from "./support/fake-azure.js";

const TOPIC = idOf("shop.prod", "Microsoft.EventGrid/systemTopics", "shoplogs-f345");
const SUBSCRIPTION = `${TOPIC}/eventSubscriptions/data-0`;
const TOPIC_TAKEN =
  `Code="InvalidRequest" Message="There is an existing tracked system topic ${TOPIC} for the given source ` +
  `${existingAccount("shoplogs").id}. Only one system topic is allowed per source."`;

test.each([
  [TOPIC_TAKEN, `az resource delete --ids "${TOPIC}"`],
  [TOPIC_TAKEN, "Defender for Storage"],
  [`cannot create already existing resource '${SUBSCRIPTION}'`, `az resource delete --ids "${SUBSCRIPTION}"`],
  ['Status=409 Code="RoleAssignmentExists"', "Remove that assignment"],
  ['Code="Managed Identity Authorization Error"', "again later"],
])("the remedy for %s has %s", (error, remedy) => {
  expect(remedyFor(error, { isAttached: false })).toContain(remedy);
});

test("an attached account's topic is to be used, never deleted", () => {
  const remedy = remedyFor(TOPIC_TAKEN, { isAttached: true });
  expect(remedy).toContain(`systemTopicId to ${TOPIC}`);
  expect(remedy).not.toMatch(/delete/i);
});

test("any other failure gets no advice", () => {
  expect(remedyFor(`Code="ScopeLocked" Message="${TOPIC} is locked."`, { isAttached: false })).toBeUndefined();
});
