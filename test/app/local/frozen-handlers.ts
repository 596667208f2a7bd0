import { GetQueueUrlCommand, SQSClient } from '@aws-sdk/client-sqs';
import { lambda } from '../../../lib/platform/aws/lambda.ts';
import { openDatabase } from '../../../lib/platform/db/database.ts';

const db = openDatabase(async () => ({ connectionString: process.env.DATABASE_URL }));
// One attempt, so that a retry does not hide a dead socket.
const sqs = new SQSClient({ endpoint: process.env.SERVICE_URL, maxAttempts: 1 });

const USES = {
  query: (sql) => db.query(sql),
  locked: (sql) => db.locked(sql, (session) => session.query(sql)),
  sdk: () => sqs.send(new GetQueueUrlCommand({ QueueName: 'any' })),
  fetch: async () => (await fetch(process.env.SERVICE_URL, { method: 'POST', body: '{}' })).text(),
};

/** Each use has a connection of its own, if there is none to take. */
export const use = lambda(async (uses) => {
  await Promise.all(uses.map(([name, sql]) => USES[name](sql)));
  return process.pid;
});

let hasFired = false;

export function hasTimerFired() {
  setTimeout(() => {
    hasFired = true;
  }, 1000);
  return hasFired;
}
