// Azure's built-in roles, by the ids in its documentation.
const ROLE_NAMES = {
  "acdd72a7-3385-48ef-bd42-f606fba81ae7": "Reader",
  "b7e6dc6d-f1e8-4753-8033-0f276bb0955b": "Blob Data Owner",
  "ba92f5b4-2d11-453d-a403-e96b0029c9fe": "Blob Data Contributor",
  "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1": "Blob Data Reader",
  "974c5e8b-45b9-4653-ba55-5f855dd0fb88": "Queue Data Contributor",
  "c6a89b2d-59bc-44d0-9896-0f6e12d7b80a": "Queue Data Message Sender",
  "0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3": "Table Data Contributor",
  "3913510d-42f4-4e42-8a64-420c390055eb": "Monitoring Metrics Publisher",
};

/** A principal's roles, as sorted lines such as "data/logs: Blob Data Reader". */
export function rolesOf(stack, principalId) {
  const shorten = (scope) =>
    scope
      .replace(stack.one("StorageAccount", "data").id, "data")
      .replace(stack.one("StorageAccount", "host").id, "host")
      .replace(stack.one("Component").id, "insights")
      .replace(/^.*\/storageAccounts\//, "")
      .replace(/blobServices\/default\/containers\/|queueServices\/default\/queues\//, "");
  return stack
    .all("RoleAssignment")
    .filter(({ inputs }) => inputs.principalId === principalId)
    .map(({ inputs }) => `${shorten(inputs.scope)}: ${ROLE_NAMES[inputs.roleDefinitionId.split("/").at(-1)]}`)
    .sort();
}
