// npm run bench [name ...]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism, cpus } from 'node:os';
import { cloudAt } from '../../lib/app/local/cloud.ts';
import { startServices } from '../support/services.ts';

const BENCHMARKS = [
  'webhook',
  'cold-start',
  'intake',
  'seal',
  'clean',
  'load',
  'identity',
  'matching',
  'singer',
  'rebuild',
  'undo',
  'erasure',
  'segments',
  'reports',
  'predict',
  'activate',
  'console',
  'cost',
];

Object.assign(process.env, {
  AWS_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'bench',
  AWS_SECRET_ACCESS_KEY: 'bench',
  AWS_EC2_METADATA_DISABLED: 'true',
});
// The functions log as they do in production, and pay for it, but the lines are not shown.
const write = process.stdout.write.bind(process.stdout);
process.stdout.write = (text, ...rest) => String(text).startsWith('{"level"') || write(text, ...rest);

const servers = fork(new URL('./servers.ts', import.meta.url), { execArgv: [] });
const [{ postgresUrl, endpoint }] = await once(servers, 'message');
const services = await startServices(postgresUrl, cloudAt(endpoint));

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}\n`);
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : BENCHMARKS) {
    await (await import(`./${name}.ts`)).default(services);
  }
} finally {
  await services.stop();
  servers.disconnect();
}
