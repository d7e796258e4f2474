// Recognises Azure deployment errors whose own text does not say what to do, and words the remedy. hooks.ts prints it.

/** Whether an error means that a new identity or role has not taken effect yet, so that a later try may succeed. */
export const isRoleDelay = (error: string): boolean =>
  /Managed Identity Authorization Error|PrincipalNotFound/i.test(error);

/**
 * Returns the advice for a known error, or undefined for any other.
 * @param isAttached Whether the failed resource is for a user's existing storage account, whose topic others may depend
 * on.
 */
export function remedyFor(error: string, { isAttached }: { isAttached: boolean }): string | undefined {
  const id = /\/subscriptions\/[^\s'"]+\/systemTopics\/[^\s'".]+/i.exec(error)?.[0];
  const deleteIt = `Delete it with \`az resource delete --ids "${id ?? "<its id>"}"\`, and run \`pulumi up\` again.`;

  if (/Only one system topic is allowed/i.test(error)) {
    if (isAttached) return `The account has a system topic. Set its source's systemTopicId to ${id ?? "that topic"}.`;
    return (
      "The new account's only system topic is taken, most likely by Defender for Storage. " +
      `${deleteIt} Then turn the account's malware scanning off and on, so that it uses the pipeline's topic.`
    );
  }
  if (/cannot create already existing.*\/eventSubscriptions\//i.test(error)) {
    return `An earlier try left a failed event subscription behind. Give new roles ten minutes to take effect. ${deleteIt}`;
  }
  if (/RoleAssignmentExists/.test(error)) {
    return "The role is assigned already. Remove that assignment in the portal, and run `pulumi up` again.";
  }
  return isRoleDelay(error) ? "A new identity or role is not known yet. Run `pulumi up` again later." : undefined;
}
