import { subjectOf } from '../../records/facts/kinds.ts';
import { currency, id, instant, money, text } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { aboutOrder, type Mapper } from './shapes.ts';

const disputeShape = object({
  id,
  order_id: maybe(id),
  initiated_at: instant,
  // A day with no time is taken at noon in UTC, which is that same day in nearly every zone.
  finalized_on: (input: unknown) => instant(/^\d{4}-\d\d-\d\d$/.test(String(input)) ? `${input}T12:00:00Z` : input),
  status: text,
  reason: text,
  currency: maybe(currency),
  amount: money,
});

export const mapDispute: Mapper = (payload, { source, sentAt }) => {
  const { id, order_id, initiated_at, finalized_on, status, reason, currency, amount } = read(disputeShape, payload);
  const isOpen = status === 'needs_response' || status === 'under_review';
  const dispute = {
    // A dispute has no time of its last change. An open dispute is dated by its start, so it never overrules its
    // verdict.
    as_of: isOpen && initiated_at && initiated_at < sentAt ? initiated_at : sentAt,
    closed_at: isOpen ? undefined : (finalized_on ?? sentAt),
    ...{ id, order_id, opened_at: initiated_at, status, reason, currency, amount },
  };
  const subjects = [
    subjectOf('dispute', source, id),
    ...(order_id ? [aboutOrder(source, order_id, sentAt).subject] : []),
  ];
  return { disputes: subjects.map((subject) => ({ ...dispute, subject })) };
};
