import { type Finding, KINDS, NOTICES } from './finding.ts';

export interface Message {
  subject: string;
  lines: string[];
}

// Slack takes 50 blocks of 3,000 characters, and escaping can make a line five times as long.
const MAX_LINES = 40;
const MAX_LINE = 500;

/** However many alerts there are, one message. A flood of one kind does not crowd out another. */
export function composeMessage(tenant: string, stage: string, alerts: Pick<Finding, 'kind' | 'message'>[]): Message {
  const kinds = Object.keys(KINDS);
  const shown = [...Map.groupBy(alerts, ({ kind }) => kind).values()]
    .flatMap((ofKind) => ofKind.map((alert, rank) => ({ ...alert, rank })))
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MAX_LINES)
    .sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
  const lines = shown.map(({ kind, message }) => oneLine(`[${KINDS[kind]}] ${message}`));
  if (alerts.length > shown.length) lines.push(`And ${alerts.length - shown.length} more. See: tributary alerts`);

  const faults = alerts.filter(({ kind }) => !NOTICES.includes(kind)).length;
  const summary = faults === 0 ? 'report' : faults === 1 ? '1 alert' : `${faults} alerts`;
  return { subject: `Tributary ${tenant} (${stage}): ${summary}`, lines };
}

/** A column's name must not be able to pass for a line of its own. */
function oneLine(text: string): string {
  const line = text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\uFFFE\uFFFF]/gu, ' ');
  return line.length > MAX_LINE ? `${line.slice(0, MAX_LINE).toWellFormed()}…` : line;
}
