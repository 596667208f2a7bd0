import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { describeError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { type HttpPolicy, send } from '../http/client.ts';

const ATTEMPTS = 4;

const POLICY: HttpPolicy = {
  timeoutSeconds: 300,
  judge(result, attempt) {
    if ('status' in result && result.status === 200) return result;
    if (attempt < ATTEMPTS) return attempt / 2;
    throw new Error(`CloudFormation did not take the answer: ${'status' in result ? result.status : result.fault}`);
  },
};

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
  await send({ fetch }, ResponseURL, { method: 'PUT', body, redirect: 'follow' }, POLICY);
}
