import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { longId } from '../../../lib/sources/salesforce/ids.ts';
import { day, exactJson } from '../../support/webhooks.ts';

export const CRM = { type: 'salesforce', secrets: ['env:APP'] };

export const sfId = (prefix, number) => longId(`${prefix}Ab${String(number).padStart(10, '0')}`);

/** Committed that many seconds into 1 March. An update names all of its fields as changed, unless `header` says otherwise. */
export function changeEvent(changeType, entityName, ids, fields = {}, second = 0, header = {}) {
  const paths = Object.entries(fields).flatMap(([name, value]) =>
    value && typeof value === 'object' ? Object.keys(value).map((part) => `${name}.${part}`) : name,
  );
  const ChangeEventHeader = {
    ...{ entityName, changeType, recordIds: [ids].flat(), changedFields: changeType === 'UPDATE' ? paths : [] },
    ...{ transactionKey: `t${second}`, sequenceNumber: 1, commitNumber: 1000 + second },
    commitTimestamp: Date.parse(day(1, second)),
    ...header,
  };
  return { source: 'crm', body: exactJson({ ChangeEventHeader, ...fields }) };
}

export function simpleEvent(event_type, object_type, record_id, rest, second = 0) {
  const event = { event_id: `e${second}`, event_type, object_type, record_id, event_timestamp: day(1, second) };
  return { source: 'crm', body: JSON.stringify({ ...event, ...rest }) };
}

/** Takes every envelope off the ingest queue. */
export async function drain({ cloud: { sqs, queueUrl } }) {
  const QueueUrl = queueUrl('ingest');
  const envelopes = [];
  while (true) {
    const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    if (Messages.length === 0) return envelopes;
    for (const { Body, ReceiptHandle } of Messages) {
      envelopes.push(...Body.split('\n').map((line) => JSON.parse(line)));
      await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
    }
  }
}
