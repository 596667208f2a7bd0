import { stringify } from 'yaml';
import type { SegmentEffect } from '../../../activation/segments/effects.ts';
import type { Explanation, RuleVerdict } from '../../../activation/segments/explain.ts';
import type { Preview } from '../../../activation/segments/preview.ts';
import type { SegmentSummary } from '../../../activation/segments/states.ts';
import type { ValueOffers } from '../../../activation/segments/values.ts';
import type { FieldOffer, Vocabulary } from '../../../activation/segments/vocabulary.ts';
import { formatPath } from '../../../core/config/explain.ts';
import type { Rule } from '../../../records/segments/rule.ts';
import type { Answer } from '../../client/typed.ts';
import { counted, nameOf, printable, table } from '../print.ts';

export function segmentsText(segments: SegmentSummary[]): string {
  if (segments.length === 0) return 'There are no segments. To start, see: tributary segments templates';
  return table(
    ['name', 'members', 'status', 'origin', 'title', 'description'],
    segments.map((one) => [
      one.name,
      one.size,
      one.status,
      one.origin,
      one.title === one.name ? '' : one.title,
      one.description,
    ]),
  );
}

/** All but the definition is in comments, so that the output is a file for `segments edit`. */
export function segmentText(segment: SegmentSummary): string {
  const { name, title, version, origin, size, status, error, description, where, follows_clock, dependents } = segment;
  const users = [...dependents.segments, ...dependents.destinations];
  return [
    `# ${name} (${origin}): ${status === 'pending' ? 'its members are being worked out' : counted(size, 'member')}`,
    title !== name && `# Called ${title}`,
    version !== null && `# Version ${version}. To keep from overwriting a later one, edit with --if-version ${version}`,
    error && `# Frozen. ${error}`,
    follows_clock && '# It follows the clock, every five minutes',
    users.length > 0 && `# Used by ${users.join(', ')}`,
    ...stringify({ description: description ?? undefined, where })
      .trimEnd()
      .split('\n'),
  ]
    .filter((line) => typeof line === 'string')
    .map(printable)
    .join('\n');
}

export function previewText(preview: Answer<'POST /segments/preview'> & { where?: Rule }): string {
  const { where, effects, unmatched = [] } = preview;
  const slips = unmatched.map((path) => {
    const value = path.reduce((part: unknown, key) => Object(part)[key], where);
    return printable(`Nobody has ${JSON.stringify(value)}, at ${formatPath(['where', ...path])}.`);
  });
  return [peopleText(preview), ...slips, ...(effects ? [effectsText(effects)] : [])].join('\n');
}

export function effectsText(effects: SegmentEffect[]): string {
  return table(
    ['segment', 'entering', 'leaving', 'sent to'],
    effects.map(({ name, entering, leaving, destinations }) => [name, entering, leaving, destinations.join(', ')]),
  );
}

export function valuesText({ values, is_partial }: ValueOffers): string {
  const rows = values.map(({ value, people, title }) => [value, people, title]);
  const found = rows.length > 0 ? table(['value', 'people', 'title'], rows) : 'No value was found.';
  return is_partial ? `${found}\nNot everyone was looked at, so there may be more.` : found;
}

function peopleText({ count, total_spent, lifetime_value, currency, sample }: Preview): string {
  const predicted = lifetime_value === null ? '' : `, with a predicted lifetime value of ${lifetime_value} ${currency}`;
  const summary = `${counted(count, 'person', 'people')}, who spent ${total_spent} ${currency}${predicted}.`;
  if (sample.length === 0) return summary;
  const rows = sample.map((one) => [one.id, nameOf(one), one.traits.email, one.order_count, one.total_spent]);
  return `${summary}\n${table(['id', 'name', 'email', 'orders', 'spent'], rows)}`;
}

export function explanationText({ segment, profile_id, is_member, entered_at, verdict }: Explanation): string {
  return [
    is_member ? `${profile_id} has been in ${segment} since ${entered_at}.` : `${profile_id} is not in ${segment}.`,
    ...(is_member === verdict.holds ? [] : ['That will change when the segment is next worked out:']),
    ...verdictLines(verdict, '  '),
  ].join('\n');
}

function verdictLines({ kind, holds, parts, rule, seen = {} }: RuleVerdict, indent: string): string[] {
  const mark = `${indent}${holds ? 'yes' : 'no '}  `;
  if (parts) return [mark + kind, ...parts.flatMap((part) => verdictLines(part, `${indent}  `))];
  const found = Object.entries(seen).map(([name, value]) => `${name} ${value === null ? 'none' : oneLine(value)}`);
  return [printable(`${mark}${oneLine(rule)}  <- ${found.join(', ')}`)];
}

function oneLine(value: unknown): string {
  if (typeof value === 'string') return value;
  return stringify(value, { collectionStyle: 'flow', lineWidth: 0 }).trim().replace(/\n\s*/g, ' ');
}

export function vocabularyText({ fields, activities, events }: Vocabulary): string {
  const typeOf = ({ type, values }: FieldOffer): string => values?.join(', ') ?? type;
  return [
    table(
      ['field', 'holds'],
      fields.map((offer) => [offer.field, typeOf(offer)]),
    ),
    table(
      ['did', 'fields'],
      activities.map(({ name, fields }) => [name, fields.map(({ field }) => field).join(', ')]),
    ),
    table(
      ['event', 'properties'],
      events.map(({ name, properties }) => [name, properties.join(', ')]),
    ),
  ].join('\n\n');
}
