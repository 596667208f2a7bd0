import { currency, id, text } from '../../records/fields.ts';
import { object, read } from '../../records/reader.ts';
import { minorUnits, toAmount } from './amount.ts';
import { about, type Mapper, reference, stage, time } from './shapes.ts';

const disputeShape = object({
  id,
  charge: reference,
  created: time,
  status: text,
  reason: text,
  currency,
  amount: minorUnits,
});

const OPEN = [
  'warning_needs_response',
  'warning_under_review',
  'needs_response',
  'under_review',
  'appeal_needs_response',
  'appeal_under_review',
];
const CLOSED = ['warning_closed', 'prevented', 'lost', 'won'];

export const mapDispute: Mapper = (payload, event) => {
  const { id, charge, created, status, reason, currency, amount } = read(disputeShape, payload);
  // A dispute does not say when it was decided. Only the time of an event does, and a listed object has none.
  const closed_at = CLOSED.includes(status ?? '') && !event.type.endsWith('.listed') ? event.created : undefined;
  const dispute = { id, order_id: charge, opened_at: created, closed_at, status, reason, currency };
  const subjects = [about('dispute', id, event), ...(charge ? [about('payment', charge, event)] : [])];
  return {
    progress: stage(status, [...OPEN, ...CLOSED]),
    facts: { disputes: subjects.map((subject) => ({ ...subject, ...dispute, amount: toAmount(amount, currency) })) },
  };
};
