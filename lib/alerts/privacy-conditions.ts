import { findErasures } from '../privacy/erasure/store.ts';
import { findDataRequests } from '../privacy/export/requests.ts';
import { type Condition, type Finding, minutesBefore, type Pass } from './finding.ts';

export const privacyConditions: Condition[] = [dataRequests, slowErasures];

/** Tributary cannot hand a person their data, so someone must hear of the request while there is time. */
async function dataRequests({ db, tenant }: Pass): Promise<Finding[]> {
  return (await findDataRequests(db, tenant, { open: true })).map(({ id, source, due_at }) => ({
    kind: 'data_request',
    key: id,
    message: `${source}: A customer's data is due by ${due_at.slice(0, 10)}. Run: tributary export-person --request ${id} --to FILE`,
  }));
}

/** One that waits for a paused destination or a parked file fails nothing, and would wait for ever. */
async function slowErasures({ db, tenant, now }: Pass): Promise<Finding[]> {
  return (await findErasures(db, tenant, { status: 'running' }))
    .filter(({ requested_at }) => new Date(requested_at) < minutesBefore(now, 24 * 60))
    .map(({ id }) => ({
      kind: 'erasure',
      key: id,
      message: `An erasure has not ended after a day. See: tributary erasures ${id}`,
    }));
}
