import type { Forecast } from '../../../activation/syncs/dry-run.ts';
import type { DestinationSummary } from '../../../activation/syncs/health.ts';
import type { PastDelivery, RejectedRow } from '../../../activation/syncs/history.ts';
import type { Lift, LiftEffect } from '../../../activation/syncs/lift.ts';
import type { PastSync } from '../../../activation/syncs/syncs.ts';
import { counted, printable, table } from '../print.ts';

const FIGURES = ['segment', 'status', 'held', 'confirmed', 'accepted', 'sending', 'removing', 'rejected'] as const;

export function destinationsText(destinations: DestinationSummary[]): string {
  if (destinations.length === 0)
    return 'There are no destinations. Add one to tributary.yml, or with: tributary destinations create';
  return destinations.map(destinationText).join('\n\n');
}

export function destinationText(destination: DestinationSummary): string {
  const { name, type, health, reason, next_attempt_at, synced_at, last_test, settings, audiences } = destination;
  const isSaid = health === 'test_failed' || audiences.some((audience) => audience.reason === reason);
  const rows = audiences.map((audience) => [...FIGURES.map((name) => audience[name]), byReason(audience.excluded)]);
  return lines(
    `${name} (${type}): ${health}${synced_at ? `, last synced ${synced_at}` : ''}`,
    settings.url && `  ${printable(settings.url)}`,
    reason && !isSaid && `  ${printable(reason)}`,
    health === 'retrying' && next_attempt_at && `  The next attempt is at ${next_attempt_at}.`,
    health === 'untried' && `  Nothing has reached it yet. To try it: tributary destinations test ${name}`,
    health === 'paused' && `  To go on: tributary destinations resume ${name}`,
    last_test &&
      `  Its test at ${last_test.tested_at} ${last_test.is_ok ? 'passed' : `failed. ${printable(last_test.message)}`}`,
    rows.length > 0
      ? table([...FIGURES, 'excluded'], rows)
      : `  It has no segments. Add one with: tributary destinations attach ${name} <segment>`,
    ...audiences.map(({ segment, reason }) => reason && `  ${segment}: ${printable(reason)}`),
    ...audiences.map(
      ({ segment, status, brake }) =>
        status === 'braked' &&
        `  ${segment} would lose ${brake?.dropping} of ${counted(brake?.held ?? 0, 'member')}. To let it: tributary destinations approve ${name} ${segment} --at-most ${brake?.dropping}`,
    ),
    ...destination.deleted_segments.map(
      ({ segment, held, reason }) =>
        `  It still holds ${counted(held, 'member')} of the deleted segment ${segment}.${reason ? ` ${printable(reason)}` : ''}`,
    ),
  );
}

/** The text for a command that should get people sent. It begins with whatever stands in the way. */
export function outlookText(destination: DestinationSummary): string {
  const { obstacle, audiences } = destination;
  const meant = audiences.filter((audience) => audience.status !== 'detached');
  return lines(
    obstacle && printable(obstacle),
    ...meant.map((audience) => audience.obstacle && `${audience.segment}: ${printable(audience.obstacle)}`),
    destinationText(destination),
  );
}

export function syncsText(syncs: PastSync[]): string {
  if (syncs.length === 0) return 'There has been no sync.';
  return table(
    ['at', 'segment', 'status', 'members', 'entered', 'exited', 'rejected', 'excluded', 'reason'],
    syncs.map((one) => [
      ...[one.started_at, segmentText(one), one.status, one.members, one.entered, one.exited, one.rejected],
      ...[byReason(one.excluded), failureText(one)],
    ]),
  );
}

function failureText({ reason, failures, last_failed_at }: PastSync): string {
  return `${reason ?? ''}${failures > 1 ? ` ${failures} attempts, the last at ${last_failed_at}.` : ''}`;
}

function segmentText({ segment, is_segment_deleted }: Pick<PastSync, 'segment' | 'is_segment_deleted'>): string {
  return is_segment_deleted ? `${segment} (deleted)` : segment;
}

export function deliveriesText(deliveries: PastDelivery[]): string {
  if (deliveries.length === 0) return 'Nothing has been sent.';
  return table(
    ['at', 'segment', 'change', 'profiles', 'status', 'rejected', 'other failures'],
    deliveries.map((one) => [
      one.created_at,
      segmentText(one),
      one.change,
      one.profiles,
      one.status,
      one.rejected,
      byReason(one.unnamed),
    ]),
  );
}

export function rejectionsText(rejections: RejectedRow[]): string {
  if (rejections.length === 0) return 'Nobody is set aside.';
  return table(
    ['segment', 'profile', 'change', 'at', 'reason'],
    rejections.map((one) => [segmentText(one), one.profile_id, one.change, one.rejected_at, one.reason]),
  );
}

export function forecastsText(forecasts: Forecast[], obstacle: string | null): string {
  const rows = forecasts.map(({ segment, status, members, entering, leaving, requests, excluded, rejected }) => [
    ...[segment, status, members, entering, leaving, requests],
    ...[byReason(excluded), byReason(rejected)],
  ]);
  return lines(
    table(['segment', 'status', 'members', 'entering', 'leaving', 'requests', 'excluded', 'rejected'], rows),
    ...forecasts.flatMap(({ segment, brake, is_exact }) => [
      brake &&
        `${segment} would wait for approval, since it loses ${brake.dropping} of ${counted(brake.held, 'member')}.`,
      !is_exact && `${segment} has too many rows to check each, so its figures are estimates.`,
    ]),
    obstacle && printable(obstacle),
    'Nothing was sent.',
  );
}

export function liftText(lift: Lift): string {
  const { treated, held_out, buyer_share, revenue_per_person, currency, crossed_over } = lift;
  const groups = Object.entries({ treated, 'held out': held_out });
  const unvalued = treated.orders_missing_rate + held_out.orders_missing_rate;
  return lines(
    table(
      ['group', 'people', 'buyers', `revenue (${currency})`, 'per person'],
      groups.map(([name, group]) => [name, group.people, group.buyers, group.revenue, group.revenue_per_person]),
    ),
    buyer_share && `Share who bought: ${effectText(buyer_share, (share) => (share * 100).toFixed(2), 'points')}`,
    revenue_per_person && `Revenue per person: ${effectText(revenue_per_person, String, currency)}`,
    lift.note,
    crossed_over > 0 && `The destination holds ${crossed_over} of the held-out, which makes any lift look smaller.`,
    unvalued > 0 && `Left out of revenue: ${counted(unvalued, 'order')} in a currency with no rate.`,
  );
}

function effectText<Value>(
  { difference, low, high, verdict }: LiftEffect<Value>,
  show: (value: Value) => string,
  unit: string,
): string {
  const meaning = verdict === 'unclear' ? 'no clear difference' : `${verdict} among the treated`;
  return `${meaning}, ${show(difference)} ${unit} (95% interval ${show(low)} to ${show(high)})`;
}

function byReason(counts: Record<string, number>): string {
  return Object.entries(counts)
    .map(([reason, count]) => `${count} ${reason}`)
    .join(', ');
}

function lines(...all: (string | false | null | undefined)[]): string {
  return all.filter(Boolean).join('\n');
}
