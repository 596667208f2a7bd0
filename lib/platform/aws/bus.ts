import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { TributaryError } from '../../core/errors.ts';

export interface EventDetail {
  tenant: string;
  correlation_id: string;
  [field: string]: unknown;
}

export interface PlatformEvent {
  type:
    | 'flush.requested'
    | 'sweep.requested'
    | 'match.requested'
    | 'extract.requested'
    | 'import.requested'
    | 'report.requested'
    | 'lake.requested'
    | 'erasure.requested'
    | 'predict.requested'
    | 'export.requested'
    | 'rebuild.requested'
    | 'rebuild.continued'
    | 'test_record.requested'
    | 'profiles.changed'
    | 'segment.changed'
    | 'file.parked'
    // Wakes the named function, whose work was put off.
    | `${string}.resumed`;
  detail: EventDetail;
}

export interface Bus {
  publish(events: PlatformEvent[]): Promise<void>;
}

const ENTRIES_PER_CALL = 10;

export function openBus(EventBusName: string, client = new EventBridgeClient()): Bus {
  return {
    async publish(events) {
      for (let start = 0; start < events.length; start += ENTRIES_PER_CALL) {
        const Entries = events.slice(start, start + ENTRIES_PER_CALL).map(({ type, detail }) => ({
          EventBusName,
          Source: 'tributary',
          DetailType: type,
          Detail: JSON.stringify(detail),
        }));
        // The call succeeds even when entries fail.
        const result = await client.send(new PutEventsCommand({ Entries }));
        if (result.FailedEntryCount) {
          const code = result.Entries?.find((entry) => entry.ErrorCode)?.ErrorCode;
          throw new TributaryError('publish_failed', `EventBridge refused ${result.FailedEntryCount} events: ${code}.`);
        }
      }
    },
  };
}
