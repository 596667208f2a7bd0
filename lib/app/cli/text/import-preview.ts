import { startOf } from '../../../core/values/text.ts';
import type { Preview } from '../../../intake/imports/open-preview.ts';
import { detailName, effectNotes } from '../../../intake/imports/preview/effect-notes.ts';
import type { Effects } from '../../../intake/imports/preview/effects.ts';
import type { Report } from '../../../intake/imports/report.ts';
import type { CountedValue } from '../../../intake/imports/values.ts';
import { COUNTS_AS, linesOf, statusOf, valueText } from '../../../intake/imports/wording.ts';
import { table } from '../print.ts';

const LONGEST_CELL = 80;

type Column<Row> = [heading: string, cell: (row: Row) => string | null | undefined];

/** The first records as they will look, in the tenant's formats. */
export function looksText({ country, timezone, currency: home, people, orders, events }: Preview): string[] {
  const locale = country ? `en-${country}` : 'en';
  const time = (text: string): string =>
    new Date(text).toLocaleString(
      locale,
      text.includes('T')
        ? { dateStyle: 'medium', timeStyle: 'short', timeZone: timezone }
        : { dateStyle: 'medium', timeZone: 'UTC' },
    );
  // Intl takes a decimal string as it is, so no amount passes through a float.
  const money = (amount: string, currency: string | null): string =>
    new Intl.NumberFormat(locale, { style: 'currency', currency: currency ?? home }).format(amount as `${number}`);
  const pairs = (values: object, titleOf = detailName): string =>
    Object.entries(values)
      .map(([name, value]) => `${titleOf(name)}: ${valueText(value, time)}`)
      .join('; ');
  return [
    ...section('The first orders:', orders, [
      ['order', ({ id }) => id ?? '(no id)'],
      ['buyer', ({ buyer }) => buyer],
      ['placed', ({ placed_at }) => placed_at && time(placed_at)],
      ['status', statusOf],
      ['total', ({ total, currency }) => total && money(total, currency)],
      ['spent', ({ spent, currency }) => money(spent, currency)],
      ['lines', (order) => linesOf(order, (price) => money(price, order.currency)).join(', ')],
    ]),
    ...section('The first events:', events, [
      ['event', ({ name }) => name],
      ['person', ({ person }) => person],
      ['time', ({ occurred_at }) => occurred_at && time(occurred_at)],
      ['properties', ({ properties }) => pairs(properties, String)],
    ]),
    ...section('The first people:', people, [
      ['name', ({ name }) => name],
      ['email', ({ email }) => email],
      ['phone', ({ phone }) => phone],
      ['ids', ({ ids }) => pairs(ids)],
      ['consent', ({ consent }) => pairs(consent)],
      ['traits', ({ traits }) => pairs(traits)],
    ]),
  ];
}

const DOUBTS: Partial<Record<CountedValue['basis'], string>> = { guessed: ' (a guess)', unknown: ' (not understood)' };

export function valuesText(values: CountedValue[]): string[] {
  const countsAs = ({ counts_as, basis }: CountedValue): string =>
    counts_as ? `${COUNTS_AS[counts_as]}${DOUBTS[basis] ?? ''}` : 'Not understood';
  const titles = {
    statuses: 'Statuses. Change one with --status "TEXT=paid|cancelled|refunded|ignored":',
    consents: 'Consent. Change one with --consent "TEXT=subscribed|unsubscribed|unknown":',
  };
  return Object.entries(titles).flatMap(([option, title]) =>
    section(
      title,
      values.filter((value) => value.option === option),
      [
        ['column', ({ column }) => column],
        ['value', ({ text }) => text || '(blank)'],
        ['rows', ({ rows }) => String(rows)],
        ['counts as', countsAs],
      ],
    ),
  );
}

export function effectsText({ effects, not_compared, preview, replaces }: Report): string[] {
  if (!effects) return not_compared ? ['', `It could not be compared with the tenant's data. ${not_compared}`] : [];
  const { spent_change } = effects;
  return [
    '',
    `Compared with the tenant's data${replaces?.length ? ' without the import that it replaces' : ''}${effects.is_estimate ? ', roughly' : ''}:`,
    ...changesText(effects),
    ...(Number(spent_change)
      ? [`  All that people have spent would change by ${spent_change} ${preview?.currency}.`]
      : []),
    ...effectNotes(effects, String).flatMap(({ text, examples = [] }) => [
      `  ${text}`,
      ...examples.map((example) => `    ${example}`),
    ]),
  ];
}

function changesText({ people, orders, events }: Effects): string[] {
  return Object.entries({ People: people, Orders: orders, Events: events })
    .filter(([, changes]) => Object.values(changes).some(Boolean))
    .map(
      ([name, changes]) => `  ${name}: ${changes.new} new, ${changes.changed} changed, ${changes.unchanged} unchanged`,
    );
}

/** A titled table, without the columns that no row fills. */
function section<Row>(title: string, rows: Row[], columns: Column<Row>[]): string[] {
  if (rows.length === 0) return [];
  const filled = columns.filter(([, cell]) => rows.some(cell));
  const cut = (text: string): string => (text.length > LONGEST_CELL ? `${startOf(text, LONGEST_CELL - 1)}…` : text);
  const lines = table(
    filled.map(([heading]) => heading),
    rows.map((row) => filled.map(([, cell]) => cut(cell(row) ?? ''))),
  );
  return ['', title, ...lines.split('\n')];
}
