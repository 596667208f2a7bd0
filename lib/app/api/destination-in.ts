import {
  destinationNamed,
  destinationsOf,
  type VersionedSettings,
} from '../../activation/destinations/tenant-destinations.ts';
import { type DestinationSummary, summarizeDestination } from '../../activation/syncs/health.ts';
import { requestActivation } from '../../activation/syncs/request.ts';
import type { DestinationRef } from '../../activation/syncs/state.ts';
import { log } from '../../core/log.ts';
import type { ApiRequest } from './route.ts';

type DestinationRequest = Omit<ApiRequest, 'params' | 'query' | 'body'> & { params: { name: string } };

/** The destination that the path names. */
export async function destinationIn({
  db,
  tenant,
  settings,
  params: { name },
}: DestinationRequest): Promise<DestinationRef & { settings: VersionedSettings }> {
  return { tenant, destination: name, settings: destinationNamed(await destinationsOf(db, tenant, settings), name) };
}

export async function summaryOf(request: DestinationRequest): Promise<DestinationSummary> {
  const { destination, settings } = await destinationIn(request);
  return summarizeDestination(request, destination, settings);
}

/** Asks `activate` to act on a change that is already stored, and returns the destination as it stands. */
export async function wakeDestination(request: DestinationRequest): Promise<DestinationSummary> {
  const { activateQueue, tenant, correlation_id } = request;
  const summary = await summaryOf(request);
  await requestActivation(activateQueue, { tenant, destination: summary.name, correlation_id }).catch((error) =>
    log.error('A change to a destination waits for the sweep', error),
  );
  return summary;
}
