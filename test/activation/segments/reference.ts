import { hash } from 'node:crypto';
import { startOfDay } from '../../../lib/core/values/time.ts';
import { NOW, TIMEZONE } from './world.ts';

// What docs/activation/segment-rules.md says that a rule means, one person at a time. It shares no code with lib/activation/segments.

const MINUTES = { minute: 1, hour: 60, day: 1440, week: 10_080 };
const NUMBER_FIELDS = /^(order_count|total_spent|average_order_value|predictions\..*|quantity|price|total|amount)$/;
const ORDERINGS = {
  eq: (a, b) => a === b,
  gt: (a, b) => a > b,
  gte: (a, b) => a >= b,
  lt: (a, b) => a < b,
  lte: (a, b) => a <= b,
};
const dayOf = new Intl.DateTimeFormat('en-CA', { timeZone: TIMEZONE }).format;

export function holds(rule, person) {
  return combine(rule, (test) => {
    if (test.field) return compares(test, person);
    if (test.segment) return person.segments.includes(test.segment);
    if (test.split) {
      const position = (Number.parseInt(hash('md5', `${test.split.seed}:${person.id}`).slice(0, 8), 16) % 10_000) / 100;
      return position >= test.split.from && position < test.split.to;
    }
    if (test.sequence) {
      const [first, ...rest] = test.sequence;
      return recent(first, person).some((start) => follows(rest, [start], person));
    }
    const done = recent(test, person);
    if (!test.count && !test.sum) return done.length > 0 === Boolean(test.did);
    const { field, ...sumBounds } = test.sum ?? {};
    const cents = field && done.reduce((sum, row) => sum + Math.round((asNumber(valueIn(row, field)) ?? 0) * 100), 0);
    const within = (total, bounds) =>
      Object.entries(bounds).every(([sign, bound]) => ORDERINGS[sign](total, Number(bound)));
    return within(new Set(done.map(({ subject }) => subject)).size, test.count ?? {}) && within(cents / 100, sumBounds);
  });
}

function combine(rule, leaf) {
  if (rule.all) return rule.all.every((part) => combine(part, leaf));
  if (rule.any) return rule.any.some((part) => combine(part, leaf));
  return rule.not ? !combine(rule.not, leaf) : leaf(rule);
}

function follows([step, ...rest], earlier, person) {
  if (!step) return true;
  const from = Date.parse(earlier.at(-1).occurred_at);
  const until = from + lengthOf(step.within);
  const next = matching(step, person).filter(({ subject, occurred_at }) => {
    const at = Date.parse(occurred_at);
    return at >= from && at <= until && earlier.every((row) => row.subject !== subject);
  });
  if (step.did) return next.some((row) => follows(rest, [...earlier, row], person));
  return next.length === 0 && (!step.within || until <= NOW) && follows(rest, earlier, person);
}

function recent(step, person) {
  return matching(step, person).filter(({ occurred_at }) => Date.parse(occurred_at) >= NOW - lengthOf(step.within));
}

function matching({ did, did_not, name, where }, { events, checkouts, payments, ...person }) {
  const orders = person.orders.filter(({ cancelled_at }) => !cancelled_at);
  return {
    event: events,
    order: orders,
    product: orders.flatMap((order) => order.lines.map((line) => ({ ...order, ...line }))),
    checkout: checkouts,
    payment: payments.filter(({ status }) => status === 'succeeded'),
    failed_payment: payments.filter(({ status }) => status === 'failed'),
  }[did ?? did_not].filter(
    (row) => (!name || row.name === name) && (!where || combine(where, (test) => compares(test, row))),
  );
}

function lengthOf(duration) {
  if (!duration) return Number.POSITIVE_INFINITY;
  const [count, unit] = duration.split(' ');
  return count * MINUTES[unit.replace(/s$/, '')] * 60_000;
}

function valueIn(row, field) {
  if (field === 'country') return row.traits.country;
  const [key, ...rest] = field.split('.');
  return row?.[field] ?? (rest.length > 0 ? valueIn(row?.[key], rest.join('.')) : undefined);
}

function compares({ field, ...comparisons }, row) {
  const value = valueIn(row, field) ?? undefined;
  const equals = (operand) => ordered(field, value, 'eq', operand);
  return Object.entries(comparisons).every(([operator, operand]) => {
    if (operator === 'exists') return (value !== undefined) === operand;
    if (operator === 'ne' || operator === 'not_in') return ![operand].flat().some(equals);
    if (operator === 'in') return operand.some(equals);
    if (ORDERINGS[operator]) return ordered(field, value, operator, operand);
    if (value === undefined) return false;
    if (operator === 'starts_with') return asText(value).startsWith(asText(operand));
    if (operator === 'ends_with') return asText(value).endsWith(asText(operand));
    return (Array.isArray(value) ? value.map(asText) : asText(value)).includes(asText(operand));
  });
}

function ordered(field, value, operator, operand) {
  if (value === undefined) return false;
  const test = (a, b) => a !== undefined && ORDERINGS[operator](a, b);
  if (operand === 'now') return test(asTime(value), NOW.getTime());
  if (/ ago$/.test(operand)) return test(asTime(value), NOW - lengthOf(operand));
  if (/^in /.test(operand)) return test(asTime(value), NOW.getTime() + lengthOf(operand.slice(3)));
  if (field.endsWith('_at')) {
    return operand.length === 10 ? test(dayOf(asTime(value)), operand) : test(asTime(value), Date.parse(operand));
  }
  if (/^\d{4}-\d\d-\d\d$/.test(operand) && asTime(value) !== undefined) return test(dayOf(asTime(value)), operand);
  const isNumeric =
    NUMBER_FIELDS.test(field) || typeof operand === 'number' || (operator !== 'eq' && asNumber(operand) !== undefined);
  if (isNumeric) return test(asNumber(value), Number(operand));
  // By code point, which JavaScript's own < is not.
  return test(Buffer.compare(Buffer.from(asText(value)), Buffer.from(asText(operand))), 0);
}

function asText(value) {
  return (Array.isArray(value) ? JSON.stringify(value).replaceAll(',', ', ') : String(value)).toLowerCase();
}

function asNumber(value) {
  return /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : undefined;
}

function asTime(value) {
  if (!/^\d{4}-/.test(value) || !new Date(value).toISOString().startsWith(value)) return undefined;
  return Date.parse(value.length === 10 ? startOfDay(value, TIMEZONE) : value);
}
