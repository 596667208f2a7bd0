import { type AlertFinding, KINDS, NOTICES } from './finding.ts';

export interface AlertMessage {
  subject: string;
  lines: string[];
}

// Slack takes 50 blocks of 3,000 characters, and escaping can make a line five times as long.
const MAX_LINES = 40;
const MAX_LINE = 500;

/**
 * Puts any number of alerts into one message. The kinds take turns at its lines, so a flood of one cannot crowd out
 * another.
 */
export function composeMessage(
  tenant: string,
  stage: string,
  alerts: Pick<AlertFinding, 'kind' | 'message'>[],
): AlertMessage {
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

/**
 * Removes line breaks and control characters, so that a sender's text, such as a column's name, cannot forge a line.
 */
function oneLine(text: string): string {
  const line = text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\uFFFE\uFFFF]/gu, ' ');
  return line.length > MAX_LINE ? `${line.slice(0, MAX_LINE).toWellFormed()}…` : line;
}
