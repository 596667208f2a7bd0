import { setTimeout as sleep } from 'node:timers/promises';
import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { describeError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';

const ATTEMPTS = 4;

/** Runs `work` for a custom resource. CloudFormation is always answered, and a deletion never fails. */
export async function runForStack(event: CloudFormationCustomResourceEvent, work: () => Promise<void>): Promise<void> {
  let outcome = { Status: 'SUCCESS', Reason: '' };
  try {
    await work();
  } catch (error) {
    log.error('Deploy step failed', error);
    if (event.RequestType !== 'Delete') outcome = { Status: 'FAILED', Reason: describeError(error).slice(0, 1000) };
  }
  const { StackId, RequestId, LogicalResourceId, ResponseURL } = event;
  const answer = { ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId: LogicalResourceId };
  // As bytes, so that no content type is sent: the URL is signed for none.
  const body = Buffer.from(JSON.stringify(answer));
  for (let attempt = 1; ; attempt++) {
    const status = await fetch(ResponseURL, { method: 'PUT', body }).then(({ status }) => status, describeError);
    if (status === 200) return;
    if (attempt === ATTEMPTS) throw new Error(`CloudFormation did not take the answer: ${status}`);
    await sleep(attempt * 500);
  }
}
