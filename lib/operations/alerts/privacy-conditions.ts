import { type Erasure, findErasures } from '../../pipeline/erasures/store.ts';
import { warningOf } from '../privacy/erasure/warning.ts';
import { findDataRequests } from '../privacy/export/requests.ts';
import { type AlertCondition, type AlertFinding, type AlertPass, minutesBefore } from './finding.ts';

export const privacyConditions: AlertCondition[] = [dataRequests, slowErasures, unapprovedErasures, doubtfulErasures];

/** Tributary cannot hand a person their data, so someone must hear of the request while there is time. */
async function dataRequests({ db, tenant }: AlertPass): Promise<AlertFinding[]> {
  return (await findDataRequests(db, tenant, { open: true })).map(({ id, source, due_at }) => ({
    kind: 'data_request',
    key: id,
    message: `${source}: A customer's data is due by ${due_at.slice(0, 10)}. Run: tributary export-person --request ${id} --to FILE`,
  }));
}

/**
 * An erasure that waits for a paused destination or a parked file never fails, so without this alert it could wait for
 * ever.
 */
async function slowErasures({ db, tenant, now }: AlertPass): Promise<AlertFinding[]> {
  return (await findErasures(db, tenant, { status: 'running' }))
    .filter(({ requested_at, decided_at }) => new Date(decided_at ?? requested_at) < minutesBefore(now, 24 * 60))
    .map(({ id }) => ({
      kind: 'erasure',
      key: id,
      message: `An erasure has not ended after a day. See: tributary erasures ${id}`,
    }));
}

/**
 * `shop/redact` needs an admin's approval, since Shopify sends it after any uninstall, even when another app has taken
 * over.
 */
async function unapprovedErasures({ db, tenant }: AlertPass): Promise<AlertFinding[]> {
  return (await findErasures(db, tenant, { status: 'awaiting_approval' })).map(({ id, source }) => ({
    kind: 'erasure_approval',
    key: id,
    message:
      `${source}: Shopify sent shop/redact, which asks for every customer of this source to be erased. Nothing is until ` +
      `an admin approves. Run: tributary approve-erasure ${id} --yes, or if the app was only replaced: tributary decline-erasure ${id}`,
  }));
}

/** Finds erasures that ended with a warning in the last day, since on AWS nobody is watching when an erasure ends. */
async function doubtfulErasures({ db, tenant, now }: AlertPass): Promise<AlertFinding[]> {
  const ended = await db.query<Erasure>('select * from tributary.erasures where tenant = $1 and finished_at > $2', [
    tenant,
    minutesBefore(now, 24 * 60),
  ]);
  return ended.flatMap((erasure): AlertFinding[] => {
    const warning = warningOf(erasure);
    if (!warning?.needsAttention) return [];
    return [
      { kind: 'erasure_warning', key: erasure.id, message: `${warning.message} See: tributary erasures ${erasure.id}` },
    ];
  });
}
