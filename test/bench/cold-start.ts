import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { PurgeQueueCommand } from '@aws-sdk/client-sqs';
import { buildSync } from 'esbuild';
import { deployedProject } from '../../lib/app/deploy/secrets.ts';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { readService } from '../../lib/app/local/wiring.ts';
import { fullOrder } from '../support/full-order.ts';
import { scratchFile, scratchFolder } from '../support/scratch.ts';
import { projectWith } from '../support/tenant.ts';
import { count, elapsed, report, sideBySide } from './measure.ts';
import { signedOrder } from './orders.ts';

const BARE = `
  import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
  const sqs = new SQSClient();
  export async function handler({ body }) {
    await sqs.send(new SendMessageCommand({ QueueUrl: process.env.INGEST_QUEUE, MessageBody: body }));
    return { statusCode: 200 };
  }`;

const WITH_SECRET = `
  import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
  ${BARE.replace('await sqs', `await new SSMClient().send(new GetParameterCommand({ Name: '/tributary/bench/SHOP' })); await sqs`)}`;

const PARAMETERS = { '/tributary/bench/SHOP': 'secret', '/tributary/bench/OLD_SHOP': 'old' };

const INVOKE = `
  require(process.argv[1]).handler(JSON.parse(process.argv[2]), { getRemainingTimeInMillis: () => 10_000 })
    .then(({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1))`;

/**
 * From the start of a new Node process to the answer to its first webhook, each side bundled as a deploy bundles it. As
 * on AWS, that request reads the source's secrets from SSM.
 */
export default async function coldStart({ cloud }) {
  const QueueUrl = cloud.queueUrl('ingest');
  let reads = 0;
  const ssm = createServer(async (request, response) => {
    const { Name } = await json(request);
    reads++;
    response.end(JSON.stringify({ Parameter: { Name, Value: PARAMETERS[Name] } }));
  });
  const env = {
    ...process.env,
    ...{ AWS_ENDPOINT_URL: cloud.endpoint, INGEST_QUEUE: QueueUrl, REALTIME_QUEUE: QueueUrl, SPOOL_BUCKET: 'spool' },
    AWS_ENDPOINT_URL_SSM: await listen(ssm, 0),
    TRIBUTARY_BUNDLE: scratchFile('bundle.json', JSON.stringify(deployedProject(projectWith('acme'), 'bench'))),
  };
  const event = JSON.stringify(signedOrder(fullOrder(1), 'secret'));
  const bundles = [
    bundle({ entryPoints: ['functions/webhook.ts'] }),
    ...[BARE, WITH_SECRET].map((contents) => bundle({ stdin: { contents, resolveDir: '.' } })),
  ];
  const starts = bundles.map(
    (file) => () => elapsed(() => promisify(execFile)(process.execPath, ['-e', INVOKE, file, event], { env })),
  );

  await starts[0]();
  console.log(`cold-start: the first webhook makes ${reads} calls to SSM, side by side`);
  for (const [side, baseline] of [
    [1, 'a bare SDK send'],
    [2, 'a bare SDK send after one read from SSM'],
  ]) {
    const seconds = await sideBySide(21, starts[0], starts[side]);
    const shown = [bundles[0], bundles[side]].map(
      (file, index) => `${count(seconds[index] * 1000)} ms, ${count(statSync(file).size / 1000)} KB`,
    );
    report(`cold-start: the webhook function, against ${baseline}`, ...shown, seconds[0] / seconds[1], { atMost: 1.3 });
  }
  await Promise.all([close(ssm), cloud.sqs.send(new PurgeQueueCommand({ QueueUrl }))]);
}

function bundle(input) {
  const { format, target, minify, keepNames, define, external } = readService().custom.esbuild;
  const outfile = join(scratchFolder(), 'handler.cjs');
  buildSync({ ...input, outfile, bundle: true, platform: 'node', format, target, minify, keepNames, define, external });
  return outfile;
}
