// Builds the text of a notice about a finding, for e-mail and for webhooks. A finding quotes routes and names from the
// logs, which anyone who sends a request can choose, so none of its text may become markup, a link or a mention.
import { EXPLAIN_NEEDS_TABLES, formatExplainCommand } from "../../findings/explain-command.js";
import type { Finding } from "../../findings/finding.js";

/** This limit and the next keep a message small: Slack takes 3,000 characters in a block, and Teams 28 KB in all. */
const MAX_LINE_CHARACTERS = 400;
const MAX_EVIDENCE_LINES = 6;

/** What a notice needs to know of the results, to give the command that explains its finding. */
export interface ResultsAccess {
  /** The value of `--from`, quoted for a shell. It must hold no secret. */
  readonly from: string;
  readonly hasTables: boolean;
}

/** The fields of an e-mail. The alert rule in infra/monitoring.ts reads them by name. */
interface EmailFields {
  readonly id: string;
  readonly from: string;
  readonly text: string;
  readonly explain: string | undefined;
}

const SLACK_HOST = /(^|\.)slack(-gov)?\.com$/;
const ZERO_WIDTH_SPACE = "\u200b";

/** Returns the text as one line of bounded length, with no character that controls the display. */
function toSafeLine(text: string): string {
  const characters = [...text.replaceAll(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, "\ufffd")];
  return characters.slice(0, MAX_LINE_CHARACTERS).join("") + (characters.length > MAX_LINE_CHARACTERS ? "…" : "");
}

const startOf = ({ from }: Finding): string => `${from.slice(0, 16).replace("T", " ")} UTC`;

/** Puts a zero-width space into each sequence that would start a link, a mention or a card's template. */
const defuseMarkup = (text: string): string =>
  text.replaceAll(/\](?=\()|:(?=\/\/)|@|\{(?=\{)/g, `$&${ZERO_WIDTH_SPACE}`);

/**
 * Returns the command that explains a finding, or the reason why none can. It holds no text from a log, so its URL is
 * not defused, which would keep it from being pasted.
 */
const explainLine = ({ id }: Finding, { from, hasTables }: ResultsAccess): string =>
  hasTables ? formatExplainCommand(id, from) : EXPLAIN_NEEDS_TABLES;

/**
 * Returns the fields that Azure Monitor puts in its e-mail. It does not promise to escape them, so they hold no HTML.
 */
export function emailFields(finding: Finding, access?: ResultsAccess): EmailFields {
  const withoutTags = (text: string): string =>
    defuseMarkup(toSafeLine(text)).replaceAll("<", "‹").replaceAll(">", "›");
  return {
    id: withoutTags(finding.id),
    from: startOf(finding),
    text: withoutTags(finding.text),
    explain: access && explainLine(finding, access),
  };
}

/**
 * Builds a webhook's JSON body. Slack shows `blocks`, Teams shows the card in `attachments`, and simpler receivers show
 * `text`. The body leaves out the finding's `cause` and `sql`, which can hold a client's address.
 * @param accountUrl Where the details can be had, if the pipeline is deployed.
 * @param access If given, the message ends with the command that explains the finding.
 */
export function webhookBody(finding: Finding, webhook: URL, accountUrl?: string, access?: ResultsAccess): object {
  const { id, kind, data, from, to, ongoing } = finding;
  const [sentence, ...evidence] = [finding.text, ...finding.evidence.slice(0, MAX_EVIDENCE_LINES)].map((text) =>
    defuseMarkup(toSafeLine(text)),
  );
  const lines = [
    sentence!,
    `It began at ${startOf(finding)}${ongoing ? ", and goes on" : ""}.`,
    ...evidence,
    ...(accountUrl ? [`Details: logsluice findings --from ${accountUrl}`] : []),
    ...(access ? [explainLine(finding, access)] : []),
  ];
  const text = `Logsluice: ${sentence}`.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const forSlack = {
    text,
    mrkdwn: false,
    unfurl_links: false,
    blocks: lines.map((text) => ({ type: "section", text: { type: "plain_text", text, emoji: false } })),
  };
  // To Slack, `attachments` means something else.
  if (SLACK_HOST.test(webhook.hostname)) return forSlack;

  // A TextRun, unlike a TextBlock, is never read as Markdown.
  const body = lines.map((text, index) => ({
    type: "RichTextBlock",
    inlines: [{ type: "TextRun", text, ...(index === 0 && { weight: "Bolder" }) }],
  }));
  const card = { type: "AdaptiveCard", version: "1.2", body };
  return {
    type: "message",
    attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content: card }],
    ...forSlack,
    finding: { id, kind, data, from, to, ongoing },
  };
}
